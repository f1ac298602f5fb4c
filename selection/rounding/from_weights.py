"""From relaxed weights to a choice of rows."""

import numpy as np

from sensorsel.selection.algebra.basis import basis_of
from sensorsel.selection.algebra.rows import Rows
from sensorsel.selection.arrays import Indices
from sensorsel.selection.pricing.greedy import largest
from sensorsel.selection.pricing.pool import Pool, Search
from sensorsel.selection.pricing.scanner import MIN_GAIN, Price, Trade, best_trades
from sensorsel.selection.relaxation.working_set import Goal, Relaxed, gradient_at
from sensorsel.selection.rounding.exchange import Landscape, improve

SEARCH_ALL_ROWS = 512
GREEDY_UP_TO = 10  # rows a parameter; with more, the relaxation is all but whole already
MAX_TRADES = 30


def round_top(pool: Pool, goal: Goal, relaxed: Relaxed) -> Indices:
    """The paper's rounding: the keys of the largest weights."""
    quota = pool.quota(goal.counts).subset(pool.find(relaxed.keys))
    return relaxed.keys[quota.top(relaxed.solution.weights)]


def round_by_swaps(pool: Pool, goal: Goal, relaxed: Relaxed) -> Search[Indices]:
    """Search among the rows of highest gradient, then let in any other row that helps.

    Neither set depends on which rows happen to be in the pool, so the choice is the same
    whether the rows are all in hand or held back by others.
    """
    start = round_top(pool, goal, relaxed)
    k, n = len(start), pool.rows.shape[1]
    total = len(pool) + sum(pool.held_back.values())
    if k in (0, total) or relaxed.solution.whitener.shape[1] == 0:
        return start
    size = total if total <= SEARCH_ALL_ROWS else min(3 * k + n, k + 1000 + n)
    keys = yield from _most_promising(pool, goal, relaxed, size)
    keys = np.union1d(keys, np.union1d(start, relaxed.keys[relaxed.solution.weights > 1e-3]))
    known = pool.rows[:0] if goal.known is None else goal.known
    spanning = pool.rows[pool.find(np.union1d(keys, relaxed.keys))]
    basis = basis_of(np.vstack([spanning, known])).whitener
    fixed = known @ basis

    def landscape_of(keys: Indices) -> Landscape:
        inside = pool.find(keys)
        quota = pool.quota(goal.counts).subset(inside)
        return Landscape(pool.rows[inside] @ basis, fixed, pool.cost_of(inside), quota)

    landscape = landscape_of(keys)
    chosen, score = improve(landscape, keys.searchsorted(start), goal.patience)
    if k <= GREEDY_UP_TO * n:
        other, other_score = improve(landscape, landscape.greedy_choice(), goal.patience)
        chosen = other if other_score > score + MIN_GAIN else chosen
    for _ in range(MAX_TRADES if len(keys) < total else 0):
        chosen_keys, whitener = keys[chosen], basis @ landscape.whiten(chosen)[0]
        better = yield from _replacements(pool, goal, chosen_keys, whitener)
        if np.isin(better, keys).all():
            break
        keys = np.union1d(keys, better)
        landscape = landscape_of(keys)
        chosen, _ = improve(landscape, keys.searchsorted(chosen_keys))
    return keys[chosen]


def _most_promising(pool: Pool, goal: Goal, relaxed: Relaxed, size: int) -> Search[Indices]:
    if holders := pool.holders(goal.counts):
        gradient = gradient_at(pool, relaxed.solution)
        floor = np.sort(gradient)[-size] if size <= len(pool) else -1e100
        price = Price(relaxed.solution.whitener, float(floor), size, varied=False)
        yield {owner: price for owner, _ in holders}
    if len(pool) <= size:
        return pool.keys
    return pool.keys[largest(gradient_at(pool, relaxed.solution), size)]


def _replacements(pool: Pool, goal: Goal, chosen: Indices, whitener: np.ndarray) -> Search[Indices]:
    """The keys of the best replacement of each chosen row that has a better one."""
    trades = {}
    quota = pool.quota(goal.counts).subset(pool.find(chosen))
    for group, (inside, count) in enumerate(quota.members(len(chosen))):
        if count:
            own = pool.find(chosen[inside])
            trades[group] = Trade(whitener, pool.rows[own] @ whitener, pool.cost_of(own))
    if holders := pool.holders(goal.counts):
        yield {owner: trades[group] for owner, group in holders}
    better = [chosen[:0]]
    for group, (inside, _) in enumerate(pool.quota(goal.counts).members(len(pool))):
        if group in trades:
            others = np.setdiff1d(inside, pool.find(chosen))
            found = best_trades(Rows(pool.rows, kept=others), pool.cost_of(others), trades[group])
            better.append(pool.keys[others[found]])
    return np.concatenate(better)
