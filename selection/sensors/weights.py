"""The best weights of some sensors, while the others keep theirs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.criteria.bundled import Bundled
from sensorsel.selection.criteria.criterion import Criterion, Point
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
    weights = weights.copy()
    weights[active] = batch.least[active]
    rest = task.beside(batch, weights)
    left, groups, prices = np.array(rest.rules.counts), rest.rules.groups(batch), batch.prices
    is_open = (left[groups] > USED_UP) & (prices * USED_UP <= rest.rules.cap)
    active = active[(is_open & (batch.most > batch.least))[active]]
    part = batch[active]
    # No weight can pass its count, and a room that is far larger would only cost digits.
    room = np.minimum(part.most - part.least, left[groups[active]])
    rows = part.weighted(room)
    basis = rest.basis(rows)
    if not basis.rank:
        return Weighed(weights, 0.0, basis.whitener, 0, 0.0)
    fixed = rest.known @ basis.whitener
    inner: Criterion
    inner = plain = LogDet((basis.whitener.T @ rows.T).T, (fixed.T @ fixed).T, None, Quota((0,)))
    if rest.weights is not None:
        inner = Variance(plain, rest.weights @ basis.whitener)
    feasible = Slackened(Allowance(left, rest.rules.cap, groups[active], part.prices, room))
    if feasible.is_free:
        point = _whole(plain, rest, basis.whitener)
        weights[active] += room
    else:
        point = maximise(Bundled(inner, part.sizes, feasible), task.solver, tolerance, None)
        weights[active] += room * np.minimum(point.z[: len(active)], 1)
    value = point.value + basis.log_volume * (rest.weights is None)
    error = 1e-15 * (abs(value) + 10 * basis.rank * basis.condition)
    return Weighed(weights, value, point.whitener(basis.whitener), basis.rank, error)


def _whole(plain: LogDet, task: Task, whitener: Floats) -> Point:
    """With every weight at 1, the information is the identity in this basis."""
    n = len(plain.known)
    whole = replace(plain, rows=np.eye(n).T, known=np.zeros((n, n)).T)
    criterion = whole if task.weights is None else Variance(whole, task.weights @ whitener)
    return criterion.at(np.ones(n))


def whitener_at(batch: Batch, task: Task, weights: Floats) -> Floats:
    return weigh(batch, task, weights, np.arange(0), 0.0).whitener
