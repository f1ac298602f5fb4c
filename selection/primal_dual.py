"""Mehrotra's predictor-corrector iteration on the relaxed problem."""

import numpy as np

from sensorsel.selection import pace
from sensorsel.selection.arrays import Floats
from sensorsel.selection.newton import newton_solver, sums_of
from sensorsel.selection.objective import Breakdown, Objective
from sensorsel.selection.rows import square_norms

MAX_STEPS = 50


def primal_dual(objective: Objective, tolerance: float) -> Floats:
    """Return feasible weights whose certified gap is within `tolerance`, or the last ones."""
    size = len(objective.rows)
    sums = sums_of(objective.quota, size)
    # Rows of `point`: z, 1 − z, and the multipliers of z ≥ 0 and of z ≤ 1.
    point, move = np.empty((4, size)), np.empty((4, size))
    primal, dual, z = point[:2], point[2:], point[0]
    z[:] = objective.quota.uniform(size)
    point[1] = 1 - z
    sound: Floats = z.copy()
    try:
        for step in range(MAX_STEPS):
            pace.step("solving")
            _, whitened = objective.whiten(z)
            sound = z.copy()
            gradient = objective.gradient(square_norms(whitened))
            if step == 0:
                dual[:] = _first_multipliers(objective, gradient)
            slack = float(np.vdot(primal, dual))
            if slack < 20 * tolerance and objective.gap(z, gradient) <= tolerance:
                break
            ratio = dual / primal
            solve = newton_solver(whitened, ratio[0] + ratio[1], sums)
            # Constants do not move the step, but would cost it digits.
            gradient = gradient - gradient[np.argmin(ratio[0] + ratio[1])]

            move[0] = solve(gradient)
            np.negative(move[0], out=move[1])
            np.subtract(-dual, ratio * move[:2], out=move[2:])
            trial = point + _reach(point, move, 1.0) * move
            centring = max(
                (float(np.vdot(trial[:2], trial[2:])) / slack) ** 3, 0.01 * tolerance / slack
            )

            push = (centring * slack / (2 * size) - move[:2] * move[2:]) / primal
            move[0] = solve(gradient + push[0] - push[1])
            np.negative(move[0], out=move[1])
            np.subtract(push - dual, ratio * move[:2], out=move[2:])
            move *= _reach(point, move, 0.99 if slack > 1e-2 else 0.999)
            point += move
    except Breakdown:
        pass
    return sound


def _first_multipliers(objective: Objective, gradient: Floats) -> Floats:
    """Multipliers that satisfy stationarity, moved into the interior."""
    quota = objective.quota
    floors = quota.floors(gradient)
    excess = gradient - (floors[0] if quota.groups is None else floors[quota.groups])
    margin = 0.5 * float(np.abs(excess).mean()) + 1e-12
    return np.asarray(np.maximum([-excess, excess], 0.0) + margin)


def _reach(point: Floats, move: Floats, fraction: float) -> float:
    """The longest step, up to 1, that goes at most `fraction` of the way to the boundary."""
    steepest = -float((move / point).min())
    return 1.0 if steepest <= fraction else fraction / steepest
