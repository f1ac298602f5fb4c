"""Weights for a choice of hundreds or more: move toward the best linear choice, again and again.

That is the method of Frank and Wolfe. It is quick just where Newton's is slow: with so many sensors
to choose, the score is nearly linear in each.
"""

import numpy as np

from sensorsel.selection import pace
from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import NO_INDICES, Floats
from sensorsel.selection.sensors.batch import Batch
from sensorsel.selection.sensors.task import Task
from sensorsel.selection.sensors.weights import Weighed, weigh

MOST_STEPS = 300
LENGTHS = np.append(np.geomspace(1e-5, 0.99, 80), 1 - 1e-9)[:, None]


def mix(batch: Batch, task: Task, weights: Floats, tolerance: float) -> Weighed:
    """The weights must be feasible, and their information regular on the span of all sensors."""
    allowance = task.rules.allowance(batch)
    whitener = task.basis(batch.weighted(weights)).whitener
    for _ in range(MOST_STEPS):
        pace.step("solving")
        turn = whitener
        if task.weights is not None:
            seen = task.weights @ whitener
            turn = whitener @ seen.T * (np.sqrt(whitener.shape[1]) / np.linalg.norm(seen))
        gradient = batch.gradients(turn)
        aim = batch.least + allowance.optimum(gradient)[1]
        if gradient @ (aim - weights) <= tolerance:
            break
        rows = np.vstack([batch.weighted(aim), task.known]) @ whitener
        values, directions = np.linalg.eigh(rows.T @ rows)
        whitener, mixed = whitener @ directions, 1 + LENGTHS * (values.clip(0) - 1)
        if task.weights is None:
            best = np.log(mixed).sum(axis=1).argmax()
        else:
            best = (square_norms((task.weights @ whitener).T) / mixed).sum(axis=1).argmin()
        weights, whitener = (
            weights + LENGTHS[best] * (aim - weights),
            whitener / np.sqrt(mixed[best]),
        )
    return weigh(batch, task, weights, NO_INDICES, tolerance)
