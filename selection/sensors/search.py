"""Improve a choice among all sensors in hand, with most effort on the likeliest."""

import numpy as np

from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.pricing.greedy import largest
from sensorsel.selection.sensors.batch import Batch
from sensorsel.selection.sensors.board import Board
from sensorsel.selection.sensors.swaps import improve
from sensorsel.selection.sensors.task import Task
from sensorsel.selection.sensors.weights import whitener_at

MOVABLE, FEWEST_RIVALS, RIVALS = 120, 250, 3
CHEAP_STEP = 3e4  # about microseconds


def searched(
    batch: Batch, task: Task, starts: list[Indices], worth: Floats, effort: int
) -> Indices:
    rest, part, among = task.rest(batch, batch.least, np.arange(len(batch)))
    if not len(part):
        return starts[0]
    rules, count = task.rules, int((starts[0] - batch.least).sum())
    whole = Board(part, rest, count)

    def in_batch(times: Indices) -> Indices:
        return batch.least + np.bincount(among, times, len(batch)).astype(np.int64)

    filled = [whole.fill((start - batch.least)[among], rules.is_capped) for start in starts]
    if effort and (rules.spacing or (count <= MOVABLE and len(part) > FEWEST_RIVALS)):
        filled.append(whole.fill(0 * among, rules.is_capped))
    filled.sort(key=lambda times: -whole.at(times)[0])
    starts = [in_batch(times) for times in filled[: 1 if filled[0].sum() > MOVABLE else None]]
    if rules.spacing:  # the relaxation knows nothing of it, so its word counts for little
        gradient = batch.gradients(whitener_at(batch, task, starts[0].astype(float)))
        crowding = rules.spacing.crowding(batch.points, batch.points[starts[0] > 0])
        worth = np.where(np.isposinf(worth), worth, gradient / np.maximum(crowding, 1) ** 2)
    times, rivals = _among_likeliest(batch, task, starts, worth, effort)
    if rivals < len(part) and count <= MOVABLE and whole.step_work(count) < CHEAP_STEP:
        return in_batch(improve(whole, [(times - batch.least)[among]], 0))
    return times


def staying(batch: Batch, times: Indices, worth: Floats) -> Indices:
    """Of very many, only those that are worth least are likely to leave."""
    spare = times - batch.least
    if spare.sum() <= MOVABLE:
        return batch.least
    taken = spare.nonzero()[0]
    spare = np.minimum(spare, max(MOVABLE // len(taken), 1))
    moving, fixed = taken[largest(-worth[taken], MOVABLE)], times.copy()
    fixed[moving] -= spare[moving]
    return fixed


def _among_likeliest(
    batch: Batch, task: Task, starts: list[Indices], worth: Floats, effort: int
) -> tuple[Indices, int]:
    """The choice, and among how many sensors it was made."""
    fixed = staying(batch, starts[0], worth)
    count, rivals = int((starts[0] - fixed).sum()), np.where(fixed < batch.most, worth, -np.inf)
    rivals[np.max(starts, axis=0) > fixed] = np.inf
    size = max(FEWEST_RIVALS, RIVALS * count + 2 * batch.n) * (3 if task.rules.spacing else 1)
    rest, part, among = task.rest(batch, fixed, largest(rivals, size + np.isposinf(rivals).sum()))
    times = fixed.copy()
    times[among] += improve(Board(part, rest, count), [(x - fixed)[among] for x in starts], effort)
    return times, len(part)
