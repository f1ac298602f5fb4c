"""Mehrotra's predictor-corrector iteration on the relaxed problem."""

import contextlib

import numpy as np

from sensorsel.selection import pace
from sensorsel.selection.algebra.fortran import blas
from sensorsel.selection.arrays import Floats
from sensorsel.selection.criteria.criterion import Breakdown, Criterion, Point
from sensorsel.selection.feasible.feasible import Feasible
from sensorsel.selection.relaxation.newton import newton_solver

MAX_STEPS = 50
CORRECTORS = 2
_OPPOSITE = np.array([[1.0], [-1.0]])  # z and 1 − z move by the same amount


def primal_dual(criterion: Criterion, tolerance: float) -> Point:
    """Return a feasible point whose certified gap is within `tolerance`, or the last one."""
    size = criterion.size
    sums = criterion.quota.sums(size)
    point = criterion.at(criterion.first_guess())
    # Rows of `state`: z, 1 − z, and the multipliers of z ≥ 0 and of z ≤ 1.
    state = np.empty((4, size))
    state[0], state[1] = point.z, 1 - point.z
    state[2:] = _first_multipliers(criterion, point.gradient)
    with contextlib.suppress(Breakdown):
        for _ in range(MAX_STEPS):
            pace.step("solving")
            slack = _slack(state)
            if slack < 20 * tolerance and criterion.gap(point) <= tolerance:
                break
            state = _step(state, point, criterion.quota, sums, slack, 0.01 * tolerance)
            point = criterion.at(state[0])
    return point


def _step(
    state: Floats, point: Point, quota: Feasible, sums: Floats, slack: float, least_slack: float
) -> Floats:
    primal, dual = state[:2], state[2:]
    ratio = dual / primal
    damping = ratio[0] + ratio[1]
    solve = newton_solver(point.curvature(), damping, sums)
    gradient = quota.centred(point.gradient, point.gradient[damping.argmin()])

    def toward(slope: Floats, pull: Floats) -> Floats:
        primal_move = _OPPOSITE * solve(slope)
        return np.concatenate((primal_move, pull - ratio * primal_move))

    move = toward(gradient, -dual)
    predicted = _slack(state + _reach(state, move, 1.0) * move)
    aim = max(slack * (predicted / slack) ** 3, least_slack) / primal.size
    length, fraction = 0.0, 0.99 if slack > 1e-2 else 0.999
    for _ in range(CORRECTORS):  # each reuses the factor, so it is far cheaper than a new step
        push = (aim - move[:2] * move[2:]) / primal
        corrected = toward(gradient + push[0] - push[1], push - dual)
        if (reach := _reach(state, corrected, fraction)) > length:
            move, length = corrected, reach
        if length > 0.99:
            break
    return state + length * move


def _slack(state: Floats) -> float:
    flat, half = state.ravel(), state.size // 2
    return float(blas.ddot(flat, flat, half, 0, 1, half))  # the first half times the second


def _first_multipliers(criterion: Criterion, gradient: Floats) -> Floats:
    """Multipliers that satisfy stationarity, moved into the interior."""
    excess = criterion.quota.excess(gradient)
    margin = 0.5 * float(np.abs(excess).sum()) / len(excess) + 1e-12
    return np.asarray(np.maximum([-excess, excess], 0.0) + margin)


def _reach(state: Floats, move: Floats, fraction: float) -> float:
    """The longest step, up to 1, that goes at most `fraction` of the way to the boundary."""
    slopes = (move / state).ravel()
    steepest = -float(slopes[slopes.argmin()])  # several times faster than min() at this size
    return 1.0 if steepest <= fraction else fraction / steepest
