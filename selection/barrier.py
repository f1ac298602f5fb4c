"""The paper's solver: Newton's method on f(z) + κ Σ (log z + log(1 − z)), for falling κ."""

import numpy as np

from sensorsel.selection import pace
from sensorsel.selection.arrays import Floats
from sensorsel.selection.newton import newton_solver, sums_of
from sensorsel.selection.objective import Breakdown, Objective
from sensorsel.selection.rows import square_norms

MAX_STEPS = 400
SHRINK = 20.0
CENTRED = 0.5  # the squared Newton decrement, in units of κ, at which κ may fall


def barrier(objective: Objective, tolerance: float) -> Floats:
    """Return feasible weights whose certified gap is within `tolerance`, or the last ones."""
    size = len(objective.rows)
    sums = sums_of(objective.quota, size)
    z = objective.quota.uniform(size)
    room = 1 - z  # kept apart from z, which has no digits left near 1
    kappa = None
    try:
        for _ in range(MAX_STEPS):
            pace.step("solving")
            inverse, whitened = objective.whiten(z)
            gradient = objective.gradient(square_norms(whitened))
            gap = objective.gap(z, gradient)
            if gap <= tolerance:
                break
            kappa = kappa or gap / size
            curvature = kappa * (z**-2 + room**-2)
            slope = gradient - gradient[np.argmin(curvature)] + kappa * (1 / z - 1 / room)
            move = newton_solver(whitened, curvature, sums)(slope)
            decrement = float(slope @ move)
            length = _line_search(objective, z, room, move, kappa, decrement, inverse)
            z, room = z + length * move, room - length * move
            if decrement < CENTRED * kappa and kappa * size > 0.1 * tolerance:
                kappa /= SHRINK
    except Breakdown:
        pass
    return z


def _line_search(
    objective: Objective,
    z: Floats,
    room: Floats,
    move: Floats,
    kappa: float,
    decrement: float,
    inverse: Floats,
) -> float:
    """Backtrack until the step stays inside the box and gains a part of what it promises."""
    steepest = float(np.maximum(-move / z, move / room).max())
    length = 1.0 if steepest <= 0.99 else 0.99 / steepest
    before = objective.value(z, inverse)
    while length * decrement > 1e-12 * (1 + abs(before)):  # below that, rounding hides the gain
        trial = z + length * move
        walls = np.log1p(length * move / z).sum() + np.log1p(-length * move / room).sum()
        gain = objective.value(trial, objective.whiten(trial)[0]) - before + kappa * walls
        if gain >= 0.01 * length * decrement:
            break
        length /= 2
    return length
