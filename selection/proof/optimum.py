"""Close the gap between a choice and its relaxation, as far as a number of nodes allows."""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.selection.algebra.basis import Basis
from sensorsel.selection.algebra.ground import gain_over_identity
from sensorsel.selection.arrays import Indices
from sensorsel.selection.pricing.greedy import largest
from sensorsel.selection.pricing.pool import Pool, Search
from sensorsel.selection.pricing.sieve import Price
from sensorsel.selection.proof.branching import BETTER, CLOSE, Limits, Tree
from sensorsel.selection.relaxation.dense import Relaxation
from sensorsel.selection.relaxation.goal import Goal, Relaxed
from sensorsel.selection.relaxation.working_set import gradient_at
from sensorsel.selection.rounding.from_weights import round_by_swaps

MOST_ROWS, MOST_NUMBERS = 20_000, 1_000_000
# Beside the relaxed information. It makes every choice regular, and can only raise a bound.
RIDGE = 1e-9


class Optimum(NamedTuple):
    keys: Indices
    upper: float
    nodes: int


def prove(
    pool: Pool, goal: Goal, relaxed: Relaxed, own: Indices, limits: Limits
) -> Search[Optimum]:
    """The keys `own` stay, unless a better choice is found. The goal has no quotas, and `relaxed`
    has full rank."""
    k, solution = len(own), relaxed.solution
    if k == 0:
        return Optimum(own, solution.upper, 0)
    frame = relaxed.ground or _frame(goal, solution)

    def score_of(keys: Indices) -> float:
        return frame.log_volume + gain_over_identity(pool.rows[pool.find(keys)] @ frame.whitener)

    def best(keys: Indices) -> Indices:
        return keys if score_of(keys) > score_of(own) + BETTER else own

    if solution.upper - score_of(own) <= limits.gap:
        return Optimum(own, solution.upper, 0)
    keys = yield from round_by_swaps(pool, goal, relaxed, relaxed if relaxed.ground else None)
    keys = best(keys) if limits.gap <= CLOSE else keys  # a mere bound must not depend on `own`
    gap = solution.upper - score_of(keys)
    # A choice with a row of gradient g scores at least (the k-th largest) − g below the bound.
    most = max(min(MOST_ROWS, MOST_NUMBERS // len(frame.whitener)), 2 * k)
    last = float(np.sort(gradient_at(pool, solution))[-k])
    unseen = -math.inf
    if holders := pool.holders(goal.counts):
        price = Price(solution.whitener, last - gap, most, varied=False)
        yield {owner: price for owner, _ in holders}
        unseen = max((pool.ceilings[at] for at, _ in pool.holders(goal.counts)), default=unseen)
    gradient = gradient_at(pool, solution)
    rivals = largest(gradient, min(most, int(np.count_nonzero(gradient > last - gap))))
    table = np.union1d(pool.keys[rivals], keys)
    inside = pool.find(table)
    unseen = max(unseen, float(np.delete(gradient, inside).max(initial=-math.inf)))
    outside = solution.upper - max(last - unseen, 0)

    weights = np.zeros(len(pool))
    weights[pool.find(relaxed.keys)] = solution.weights
    tree = Tree(pool.rows[inside] @ frame.whitener, k, table.searchsorted(keys))
    found = tree.search(solution.upper - frame.log_volume, weights[inside], limits)
    upper = max(found.upper + frame.log_volume + solution.rounding_error, outside)
    return Optimum(best(table[found.chosen]), min(upper, solution.upper), found.nodes)


def _frame(goal: Goal, solution: Relaxation) -> Basis:
    """Coordinates in which the known information and the ridge make the identity."""
    whitener, n = solution.whitener, len(solution.whitener)
    known = np.zeros((0, n)) if goal.known is None else goal.known @ whitener
    _, roots, directions = np.linalg.svd(np.vstack([known, math.sqrt(RIDGE) * np.eye(n)]), False)
    return Basis(whitener @ directions.T / roots, solution.value + 2 * np.log(roots).sum(), 1.0)
