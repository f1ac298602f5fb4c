"""The paper's solver: Newton's method on f(z) + κ Σ (log z + log(1 − z)), for falling κ."""

import contextlib

import numpy as np

from sensorsel.selection import pace
from sensorsel.selection.arrays import Floats
from sensorsel.selection.criteria.criterion import Breakdown, Criterion, Point
from sensorsel.selection.relaxation.newton import newton_solver

MAX_STEPS = 400
SHRINK = 20.0
CENTRED = 0.5  # the squared Newton decrement, in units of κ, at which κ may fall


def barrier(criterion: Criterion, tolerance: float) -> Point:
    """Return a feasible point whose certified gap is within `tolerance`, or the last one."""
    size = criterion.size
    sums = criterion.quota.sums(size)
    point = criterion.at(criterion.quota.uniform(size))
    room = 1 - point.z  # kept apart from z, which has no digits left near 1
    kappa = criterion.gap(point) / size
    with contextlib.suppress(Breakdown):
        for _ in range(MAX_STEPS):
            pace.step("solving")
            if criterion.gap(point) <= tolerance:
                break
            z = point.z
            curvature = kappa * (z**-2 + room**-2)
            gradient = criterion.quota.centred(point.gradient, point.gradient[curvature.argmin()])
            slope = gradient + kappa * (1 / z - 1 / room)
            move = newton_solver(point.curvature(), curvature, sums)(slope)
            decrement = float(slope @ move)
            point, room = _line_search(criterion, point, room, move, kappa, decrement)
            if decrement < CENTRED * kappa and kappa * size > 0.1 * tolerance:
                kappa /= SHRINK
    return point


def _line_search(
    criterion: Criterion, point: Point, room: Floats, move: Floats, kappa: float, decrement: float
) -> tuple[Point, Floats]:
    """Backtrack until the step stays inside the box and gains a part of what it promises."""
    z, before = point.z, point.value
    steepest = float(np.maximum(-move / z, move / room).max())
    length = 1.0 if steepest <= 0.99 else 0.99 / steepest
    while True:
        trial, promised = criterion.at(z + length * move), length * decrement
        walls = np.log1p(length * move / z).sum() + np.log1p(-length * move / room).sum()
        measurable = promised > 1e-12 * (1 + abs(before))  # else rounding hides the gain
        if not measurable or trial.value - before + kappa * walls >= 0.01 * promised:
            return trial, room - length * move
        length /= 2
