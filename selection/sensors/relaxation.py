"""The relaxation over any number of sensors: weigh a few, let in those that would gain, repeat."""

import math
from dataclasses import dataclass

import numpy as np

from sensorsel.selection import pace
from sensorsel.selection.algebra.basis import basis_of
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.feasible.allowance import Rates
from sensorsel.selection.feasible.quota import Quota
from sensorsel.selection.pricing.greedy import greedy, largest, spread
from sensorsel.selection.relaxation.dense import TOLERANCE
from sensorsel.selection.sensors.batch import Batch, blended
from sensorsel.selection.sensors.mixing import mix
from sensorsel.selection.sensors.shelf import Bid, Search, Shelf
from sensorsel.selection.sensors.task import Task
from sensorsel.selection.sensors.weights import Weighed, weigh, whitener_at

MAX_ROUNDS, IDLE_ROUNDS = 100, 3
CROWD, CROWD_A_PARAMETER = 200, 4  # sensors to choose
DENSE, MOST_ENTERING, MOST_WHOLE, MOST_PARTIAL = 160, 250, 200, 900  # sensors
LARGE, LARGE_GAP = 500, 1e-4  # with more sensors in play, this gap for a parameter is enough
NEGLIGIBLE = 1e-6


@dataclass(frozen=True, eq=False)
class Relaxed:
    solution: Weighed
    rates: Rates
    gap: float
    """No weights score more than the value plus this; infinite if a holder did not answer."""
    converged: bool

    @property
    def upper(self) -> float:
        return self.solution.value + max(self.gap, 0.0) + self.solution.rounding_error

    def excess(self, batch: Batch, task: Task) -> Floats:
        """A choice with a sensor whose excess is below 0 stays that far under the bound."""
        gradient = batch.gradients(self.solution.whitener)
        return task.rules.allowance(batch).excess(gradient, self.rates)


def relax(shelf: Shelf, task: Task, aim: float = TOLERANCE) -> Search[Relaxed]:
    """The shelf must span every sensor that is held back."""
    batch, rules = shelf.batch, task.rules
    weights, active, spanning = _opening(batch, task)
    is_whole = len(active) == len(batch) and not shelf.holders(rules)
    tolerance, best, own_gap = aim if is_whole else max(aim, 1e-3), None, math.inf
    idle = 0
    for _ in range(MAX_ROUNDS):
        if is_crowded := _is_crowded(batch, weights):
            aim = max(aim, LARGE_GAP * batch.n)
            start = weights + 0.01 * (_even(batch, task) - weights)
            solution = mix(batch, task, start, max(aim, min(own_gap / 30, 0.1)))
        else:
            solution = weigh(batch, task, weights, active, tolerance)
        whitener, before = solution.whitener, len(batch)
        rates = rules.allowance(batch).rates(batch.gradients(whitener))
        unseen = yield from _fetch(shelf, task, solution, rates)
        batch, weights = shelf.batch, shelf.padded(solution.weights)
        gradient, allowance = batch.gradients(whitener), rules.allowance(batch)
        own_gap = allowance.bound(gradient, rates) - float(gradient @ (weights - batch.least))
        gap = own_gap + unseen
        aim = max(aim, LARGE_GAP * batch.n * (len(active) > LARGE))
        found = Relaxed(solution, rates, gap, gap <= 10 * aim)
        best = found if best is None or not best.upper < found.upper else best
        pace.step(f"certified gap {gap:.1e}")
        is_stuck = is_whole or (tolerance <= aim and own_gap <= 2 * aim and len(batch) == before)
        if gap <= 2 * aim or is_stuck or not solution.rank:
            break
        if is_crowded:
            idle += len(batch) == before
            if idle > IDLE_ROUNDS:
                break
            continue
        weights = _settled(batch, weights, gradient, tolerance)
        excess = allowance.excess(gradient, _margin(batch, task, weights, gradient, active))
        following = np.union1d(_next(batch, weights, whitener, excess), spanning)
        if tolerance <= aim and np.isin(following, active).all():
            break
        active, tolerance = following, aim if own_gap < 0.1 else max(aim, 1e-3)
    assert best is not None
    return found if found.converged else best


def _fetch(shelf: Shelf, task: Task, solution: Weighed, rates: Rates) -> Search[float]:
    """Ask for the sensors that pay these rates. Return the most that the others could add."""
    rules, batch = task.rules, shelf.batch
    if not (holders := shelf.holders(rules)) or not solution.rank:
        return 0.0
    wanted = 2 * (int(np.minimum(solution.weights, 1).sum()) + batch.n)
    count, floors = max(wanted // max(len(holders), 2), 16), rates.floors.tolist()
    yield {
        owner: Bid(solution.whitener, floors[rules.group_of(owner)], count, True, rates.per_price)
        for owner in holders
    }
    left, beyond = rules.after(batch, batch.least).counts, [0.0] * len(floors)
    for owner in shelf.holders(rules):
        group = rules.group_of(owner)
        beyond[group] = max(beyond[group], left[group] * (shelf.ceilings[owner] - floors[group]))
    return math.fsum(beyond)


def _opening(batch: Batch, task: Task) -> tuple[Floats, Indices, Indices]:
    """The first weights, the sensors to weigh, and some that keep the information regular."""
    weights, everyone = batch.least.astype(float), np.arange(len(batch))
    if len(batch) <= max(DENSE, min(2 * batch.n, LARGE)):
        return weights, everyone, everyone[:0]
    allowance = task.rules.allowance(batch)
    even = _even(batch, task)
    usable, whitener = np.flatnonzero(even > batch.least), whitener_at(batch, task, even)
    gradient = batch.gradients(whitener)
    excess = allowance.excess(gradient, allowance.rates(gradient))
    rows = batch.rows[batch.rows_of(usable)]
    rows = rows @ basis_of(rows).whitener
    spanning = usable.repeat(batch.sizes[usable])[greedy(1e4 * rows, Quota((rows.shape[1],)))]
    weights += allowance.room * (excess > 1e-9 * gradient)
    varied = spread(blended(batch.rows, batch.sizes) @ whitener, excess, min(3 * batch.n, DENSE))
    active = np.concatenate([largest(-np.abs(excess), DENSE // 2), spanning, varied])
    return weights, np.union1d(active, _weakest(batch, weights, excess)), spanning


def _even(batch: Batch, task: Task) -> Floats:
    """Feasible weights that leave out no sensor which could have some."""
    allowance = task.rules.allowance(batch)
    is_open = (allowance.counts[allowance.groups] > 0) & ((batch.prices == 0) | (allowance.cap > 0))
    room = allowance.room * is_open
    sums = np.bincount(allowance.groups, room, len(allowance.counts))
    weights = (
        room * (allowance.counts / np.maximum(sums, allowance.counts + 1e-300))[allowance.groups]
    )
    if (cost := float(weights @ batch.prices)) > allowance.cap:
        weights[batch.prices > 0] *= allowance.cap / cost
    return np.asarray(batch.least + weights)


def _is_crowded(batch: Batch, weights: Floats) -> bool:
    count = np.minimum(weights - batch.least, 1).sum()
    return len(batch) > LARGE and bool(count > max(CROWD, CROWD_A_PARAMETER * batch.n))


def _settled(batch: Batch, weights: Floats, gradient: Floats, tolerance: float) -> Floats:
    """Without the barrier's residue."""
    residue = max(NEGLIGIBLE, tolerance / 10) / np.maximum(gradient, 1)
    weights = np.where(weights < batch.least + residue, batch.least, weights)
    return np.where(weights > batch.most - residue, batch.most, weights)


def _margin(batch: Batch, task: Task, weights: Floats, gradient: Floats, active: Indices) -> Rates:
    """The rates at which the sensors just weighed have settled."""
    fixed = weights.copy()
    fixed[active] = 0
    return task.rules.after(batch, fixed).allowance(batch[active]).rates(gradient[active])


def _weakest(batch: Batch, weights: Floats, excess: Floats) -> Indices:
    whole = np.flatnonzero((weights == batch.most) & (batch.most > batch.least))
    return whole[largest(-excess[whole], MOST_WHOLE)]


def _next(batch: Batch, weights: Floats, whitener: Floats, excess: Floats) -> Indices:
    """The sensors to weigh next: those with part of their room, and the likeliest to move."""
    outside = np.flatnonzero((weights == batch.least) & (batch.most > batch.least))
    gaining = outside[excess[outside] > 0]
    partial = np.flatnonzero((weights > batch.least) & (weights < batch.most))
    partial = partial[largest(np.abs(excess[partial]), MOST_PARTIAL)]
    count = min(len(partial) // 2 + int(np.minimum(weights, 1).sum()) + batch.n, MOST_ENTERING)
    entering = batch[gaining]
    varied = spread(blended(entering.rows, entering.sizes) @ whitener, excess[gaining], count)
    # Those just short of the margin are the likeliest to gain in the next round.
    near = outside[largest(-np.abs(excess[outside]), count // 4 + 5)]
    parts = partial, gaining[varied], near, _weakest(batch, weights, excess)
    return np.unique(np.concatenate(parts))
