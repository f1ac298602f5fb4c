"""The best weights of some sensors, while the others keep theirs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.criteria.bundled import Bundled
from sensorsel.selection.criteria.criterion import Criterion
from sensorsel.selection.criteria.factorization import Factorization
from sensorsel.selection.criteria.log_det import LogDet
from sensorsel.selection.criteria.variance import Variance
from sensorsel.selection.feasible.allowance import Allowance, Slackened
from sensorsel.selection.feasible.quota import Quota
from sensorsel.selection.relaxation.dense import maximise
from sensorsel.selection.sensors.batch import Batch
from sensorsel.selection.sensors.task import Task

USED_UP = 1e-9


class Weighed(NamedTuple):
    weights: Floats
    value: float
    """Over the span of the sensors."""
    whitener: Floats
    """A row's gradient is ‖aW‖²."""
    rank: int
    rounding_error: float


def weigh(batch: Batch, task: Task, weights: Floats, active: Indices, tolerance: float) -> Weighed:
    if tight := task.weights is None and task.ground(batch):
        active = np.union1d(active, np.flatnonzero(weights > batch.least))
    before, weights = weights - batch.least, weights.copy()
    weights[active] = batch.least[active]
    rest = task.beside(batch, weights)
    left, groups, prices = np.array(rest.rules.counts), rest.rules.groups(batch), batch.prices
    is_open = (left[groups] > USED_UP) & (prices * USED_UP <= rest.rules.cap)
    active = active[(is_open & (batch.most > batch.least))[active]]
    part = batch[active]
    # No weight can pass its count, and a room that is far larger would only cost digits.
    room = np.minimum(part.most - part.least, left[groups[active]])
    rows = part.weighted(room)
    basis = tight[0] if tight and len(rows) else rest.basis(rows)
    if not basis.rank:
        return Weighed(weights, 0.0, basis.whitener, 0, 0.0)
    whitened, fixed = (basis.whitener.T @ rows.T).T, rest.known @ basis.whitener
    feasible = Slackened(Allowance(left, rest.rules.cap, groups[active], part.prices, room))
    if not len(rows):  # BLAS takes no empty matrix
        whitened = np.zeros((1, basis.rank))
    information = LogDet(whitened, (fixed.T @ fixed).T, None, Quota((0,)))
    inner: Criterion = information
    if rest.weights is not None:
        inner = Variance(information, rest.weights @ basis.whitener)
    elif tight and len(rows):
        inner = Factorization(np.ascontiguousarray(whitened), Quota((tight[1],)))
    if feasible.is_free:
        point = inner.at(np.ones(len(whitened)))
        weights[active] += room
    else:
        start = feasible.with_slacks(before[active] / room) if before[active].any() else None
        point = maximise(Bundled(inner, part.sizes, feasible), task.solver, tolerance, start)
        weights[active] += room * np.minimum(point.z[: len(active)], 1)
    value = point.value + basis.log_volume * (rest.weights is None)
    condition = basis.condition
    if isinstance(inner, Factorization):
        stretch = np.linalg.norm(point.whitener(np.eye(basis.rank)), 2)
        condition += float(stretch * np.sqrt(square_norms(whitened).max()))
    error = 1e-15 * (abs(value) + abs(basis.log_volume) + 10 * basis.rank * condition)
    return Weighed(weights, value, point.whitener(basis.whitener), basis.rank, error)


def whitener_at(batch: Batch, task: Task, weights: Floats) -> Floats:
    return weigh(batch, replace(task, largest=None), weights, np.arange(0), 0.0).whitener
