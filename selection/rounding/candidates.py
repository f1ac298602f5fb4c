"""The rows that a search should look at, from whoever holds them."""

import numpy as np

from sensorsel.selection.algebra.rows import Rows
from sensorsel.selection.arrays import Indices
from sensorsel.selection.pricing.greedy import largest
from sensorsel.selection.pricing.pool import Pool, Search
from sensorsel.selection.pricing.scanner import Trade, best_trades
from sensorsel.selection.pricing.sieve import Price
from sensorsel.selection.relaxation.goal import CROWDED, Goal, Relaxed
from sensorsel.selection.relaxation.working_set import gradient_at

TIED = 1e-3  # gradients that differ by less than this share count as equal
TIED_TABLE = 600_000  # chosen rows times tied rows


def ties(pool: Pool, goal: Goal, relaxed: Relaxed) -> Search[Indices]:
    """The rows that are as good as the last one taken, if they are more than chance can explain:
    a relaxed solution needs at most n(n + 1)/2 fractional weights."""
    k, n = sum(goal.counts), pool.rows.shape[1]
    most, by_chance = TIED_TABLE // k, k + n * (n + 1) // 2
    gradient = gradient_at(pool, relaxed.solution)
    floor = float(pool.quota(goal.counts).floors(gradient).min())
    floor -= TIED * abs(floor)
    if most < 2 * by_chance or k > CROWDED * n:
        return pool.keys[:0]
    holders = [at for at, _ in pool.holders(goal.counts) if pool.ceilings.get(at, floor) > floor]
    if holders and not goal.frugal and np.mean(gradient > floor) > 0.6:  # else not worth asking
        yield dict.fromkeys(holders, Price(relaxed.solution.whitener, floor, most, varied=False))
        gradient = gradient_at(pool, relaxed.solution)
    count = int(np.count_nonzero(gradient > floor))
    return pool.keys[largest(gradient, min(count, most) * (count > by_chance))]


def most_promising(pool: Pool, goal: Goal, relaxed: Relaxed, size: int) -> Search[Indices]:
    if holders := pool.holders(goal.counts):
        gradient = gradient_at(pool, relaxed.solution)
        floor = np.sort(gradient)[-size] if size <= len(pool) else -1e100
        price = Price(relaxed.solution.whitener, float(floor), size, varied=False)
        yield {owner: price for owner, _ in holders}
    if len(pool) <= size:
        return pool.keys
    return pool.keys[largest(gradient_at(pool, relaxed.solution), size)]


def replacements(pool: Pool, goal: Goal, chosen: Indices, whitener: np.ndarray) -> Search[Indices]:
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
