"""Mehrotra's predictor-corrector iteration on the relaxed problem."""

import contextlib

import numpy as np

from sensorsel.selection import pace
from sensorsel.selection.arrays import Floats
from sensorsel.selection.fortran import blas
from sensorsel.selection.newton import newton_solver, sums_of
from sensorsel.selection.objective import Breakdown, Objective, Point

MAX_STEPS = 50
_OPPOSITE = np.array([[1.0], [-1.0]])  # z and 1 − z move by the same amount


def primal_dual(objective: Objective, tolerance: float) -> Point:
    """Return a feasible point whose certified gap is within `tolerance`, or the last one."""
    size = len(objective.rows)
    sums = sums_of(objective.quota, size)
    point = _first_point(objective)
    # Rows of `state`: z, 1 − z, and the multipliers of z ≥ 0 and of z ≤ 1.
    state, move = np.empty((4, size)), np.empty((4, size))
    primal, dual, primal_move, dual_move = state[:2], state[2:], move[:2], move[2:]
    primal[0], primal[1] = point.z, 1 - point.z
    dual[:] = _first_multipliers(objective, point.gradient)
    with contextlib.suppress(Breakdown):
        for _ in range(MAX_STEPS):
            pace.step("solving")
            slack = blas.ddot(primal.ravel(), dual.ravel())
            if slack < 20 * tolerance and objective.gap(point) <= tolerance:
                break
            ratio = dual / primal
            damping = ratio[0] + ratio[1]
            solve = newton_solver(point.whitened, damping, sums)
            # Constants do not move the step, but would cost it digits.
            gradient = point.gradient - point.gradient[damping.argmin()]

            np.multiply(_OPPOSITE, solve(gradient), out=primal_move)
            np.subtract(-dual, ratio * primal_move, out=dual_move)
            trial = state + _reach(state, move, 1.0) * move
            centring = max(
                (blas.ddot(trial[:2].ravel(), trial[2:].ravel()) / slack) ** 3,
                0.01 * tolerance / slack,
            )

            push = (centring * slack / (2 * size) - primal_move * dual_move) / primal
            np.multiply(_OPPOSITE, solve(gradient + push[0] - push[1]), out=primal_move)
            np.subtract(push - dual, ratio * primal_move, out=dual_move)
            move *= _reach(state, move, 0.99 if slack > 1e-2 else 0.999)
            state += move
            point = objective.at(primal[0].copy())
    return point


def _first_point(objective: Objective) -> Point:
    """Uniform weights, then a step with a multiple of the identity for the Hessian. It costs a
    fraction of a Newton step, and saves from half of one to three."""
    size, k = len(objective.rows), objective.quota.k
    point = objective.at(objective.quota.uniform(size))
    curvature = float(point.leverages @ point.leverages) / size
    if objective.quota.groups is not None or curvature < 1e-100:
        return point
    step = (point.gradient - float(point.gradient.sum()) / size) / curvature
    z = point.z + np.minimum(np.maximum(step, -0.8 * k / size), 0.8 * (1 - k / size))
    total = float(z.sum())
    return objective.at(
        z * (k / total) if total > k else 1 - (1 - z) * ((size - k) / (size - total))
    )


def _first_multipliers(objective: Objective, gradient: Floats) -> Floats:
    """Multipliers that satisfy stationarity, moved into the interior."""
    quota = objective.quota
    floors = quota.floors(gradient)
    excess = gradient - (floors[0] if quota.groups is None else floors[quota.groups])
    margin = 0.5 * float(np.abs(excess).sum()) / len(excess) + 1e-12
    return np.asarray(np.maximum([-excess, excess], 0.0) + margin)


def _reach(state: Floats, move: Floats, fraction: float) -> float:
    """The longest step, up to 1, that goes at most `fraction` of the way to the boundary."""
    slopes = (move / state).ravel()
    steepest = -float(slopes[slopes.argmin()])  # several times faster than min() at this size
    return 1.0 if steepest <= fraction else fraction / steepest
