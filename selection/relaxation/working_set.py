"""The relaxation over any number of rows: solve on a few, add those that violate, repeat."""

from dataclasses import replace

import numpy as np

from sensorsel.selection import pace
from sensorsel.selection.algebra.basis import Basis
from sensorsel.selection.algebra.ground import ground_of
from sensorsel.selection.algebra.rows import Rows, square_norms
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.feasible.quota import Quota
from sensorsel.selection.pricing.greedy import greedy, largest, spread
from sensorsel.selection.pricing.pool import Pool, Search, batch_size
from sensorsel.selection.pricing.sieve import Price
from sensorsel.selection.relaxation.dense import Relaxation, relax, relax_tightly
from sensorsel.selection.relaxation.first_active import first_active
from sensorsel.selection.relaxation.goal import Goal, Relaxed
from sensorsel.selection.relaxation.rounds import Rounds

MAX_ROUNDS = 200


def solve_tightly(pool: Pool, goal: Goal) -> Search[Relaxed | None]:
    """The factorization bound, for a goal without quotas; None where it is the plain one."""
    ground = ground_of(pool.rows, goal.known, sum(goal.counts))
    return None if ground is None else (yield from solve_relaxation(pool, goal, ground))


def solve_relaxation(pool: Pool, goal: Goal, ground: Basis | None = None) -> Search[Relaxed]:
    """The pool must hold enough rows for the counts, and span every row that is held back."""
    k, n, is_whole = sum(goal.counts), pool.rows.shape[1], not pool.holders(goal.counts)

    def solve(rows: Indices | slice, quota: Quota, aim: float, z: Floats | None) -> Relaxation:
        if ground is not None:
            return relax_tightly(pool.rows[rows], quota, ground, aim, z)
        return relax(pool.rows[rows], quota, goal.known, pool.cost_of(rows), goal.solver, aim, z)

    dense = len(pool) <= (max(2 * k + n, 200) if ground is None else 2 * k + 20) or k == 0
    if dense and is_whole:
        solution = solve(slice(None), pool.quota(goal.counts), goal.tolerance, None)
        return Relaxed(pool.keys, solution, ground)
    rounds = Rounds(goal, n, ground is not None, is_whole)
    active, start = (np.arange(len(pool)), None) if dense else _opening(pool, goal, ground, rounds)
    for _ in range(MAX_ROUNDS):
        keys, own = pool.keys[active], pool.quota(goal.counts).subset(active)
        solution, cost = solve(active, own, rounds.tolerance, start), pool.cost_of(active)
        if (leverages := solution.leverages) is None or not rounds.is_wide:
            leverages = square_norms(pool.rows[active] @ solution.whitener)
        floors = own.floors(leverages if cost is None else leverages - cost)
        unseen = yield from _fetch(pool, goal, solution.whitener, rounds.asked(floors), rounds)

        active, quota = pool.find(keys), pool.quota(goal.counts)
        outside, gradient = np.delete(np.arange(len(pool)), active), np.empty(len(pool))
        gradient[active] = leverages
        gradient[outside] = Rows(pool.rows, kept=outside).leverages(solution.whitener)
        gradient -= 0.0 if pool.cost is None else pool.cost
        gap = quota.best_sum(gradient, unseen) - float(gradient[active] @ solution.weights)
        # Large costs may have raised the tolerance.
        aim = solution.tolerance if solution.tolerance > rounds.tolerance else goal.tolerance
        found = Relaxed(keys, replace(solution, gap=gap, tolerance=aim), ground)
        pace.step(f"certified gap {gap:.1e}")
        excess = gradient - (floors[0] if quota.groups is None else floors[quota.groups])
        violators = outside[excess[outside] > 0]
        if gap <= 2 * aim or (not len(violators) and rounds.tolerance == goal.tolerance):
            break

        whitened, most = (
            pool.rows[violators] @ solution.whitener,
            2 * rounds.batch * rounds.eagerness,
        )
        carrying = rounds.carrying(solution.weights, leverages, own)
        excess[violators[spread(whitened, gradient[violators], most)]] = np.inf
        excess[active[carrying]] = excess[active[own.top(solution.weights + carrying)]] = np.inf
        weights = np.zeros(len(pool))
        weights[active] = solution.weights
        # Rows just short of the floor are the likeliest violators of the next round.
        active = largest(excess, int(np.isposinf(excess).sum() * 1.15) + 10)
        start = weights[active]
        rounds.advance(gap, bool(len(violators)), carrying)
    return found


def gradient_at(pool: Pool, solution: Relaxation) -> Floats:
    leverages = Rows(pool.rows).leverages(solution.whitener)
    return leverages if pool.cost is None else leverages - pool.cost


def _opening(
    pool: Pool, goal: Goal, ground: Basis | None, rounds: Rounds
) -> tuple[Indices, Floats | None]:
    """The first rows, and their weights if there is a guess at them."""
    if ground is not None:
        return np.sort(greedy(pool.rows @ ground.whitener, Quota((2 * rounds.batch,)))), None
    if rounds.is_wide and len(pool) <= 4 * rounds.batch:
        return np.arange(len(pool)), None
    active = first_active(pool, goal)
    if goal.hint is None or not goal.is_crowded(pool.rows.shape[1]):
        return active, None
    active = np.union1d(active, pool.find(goal.hint))
    return active, np.isin(pool.keys[active], goal.hint).astype(np.float64)


def _fetch(
    pool: Pool, goal: Goal, whitener: Floats, floors: Floats, rounds: Rounds
) -> Search[Floats]:
    """Ask for the rows above each group's floor. Return the most that any other has there."""
    unseen = np.full(len(floors), -np.inf)
    if holders := pool.holders(goal.counts):
        wanted = 2 * batch_size(sum(goal.counts), len(whitener)) * rounds.eagerness
        count = max(wanted // max(len(holders), 2 - rounds.is_wide), 16)
        yield {at: Price(whitener, float(floors[group]), count, True) for at, group in holders}
        for owner, group in holders:
            unseen[group] = max(unseen[group], pool.ceilings[owner])
    return unseen
