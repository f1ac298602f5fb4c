"""From relaxed weights to a choice of sensors that keeps the rules."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.feasible.rules import Tally
from sensorsel.selection.pricing.greedy import largest
from sensorsel.selection.sensors.batch import Batch
from sensorsel.selection.sensors.board import Board
from sensorsel.selection.sensors.packing import densest
from sensorsel.selection.sensors.relaxation import Relaxed
from sensorsel.selection.sensors.shelf import Draft, Search, Shelf
from sensorsel.selection.sensors.swaps import improve
from sensorsel.selection.sensors.task import Task

MAX_DRAFTS = 6
MOVABLE, FEWEST_RIVALS, RIVALS = 120, 250, 3
CLOSE, SMALL_GAIN = 1e-6, 1e-4  # a parameter


class Shortfall(Exception):
    """The spacing left room for only `placed` sensors."""

    def __init__(self, placed: int, is_proven: bool) -> None:
        self.placed, self.is_proven = placed, is_proven


def round_top(batch: Batch, task: Task, weights: Floats, excess: Floats) -> Indices:
    """The largest weights first, then what is left of them, as far as the rules allow."""
    tally, weights = Tally(task.rules, batch, batch.least), weights.round(6)
    order = np.lexsort((-excess.round(9), -weights))
    tally.admit(order.repeat((weights.astype(np.int64) - batch.least).clip(0)[order]))
    order = np.lexsort((-excess.round(9), -(weights % 1).round(6)))
    if task.rules.is_capped:  # nothing is bought that adds nothing
        order = order[batch.gradients(np.eye(batch.n))[order] > 0]
    while tally.allows(order).any():
        tally.admit(order)
    return tally.times


def round_relaxed(
    shelf: Shelf, task: Task, relaxed: Relaxed, rounding: str, starts: Sequence[Indices] = ()
) -> Search[Indices]:
    """How many times to take each sensor on the shelf. The `starts` must keep the rules."""
    batch, rules = shelf.batch, task.rules
    excess = relaxed.excess(batch, task)
    times = round_top(batch, task, shelf.padded(relaxed.solution.weights), excess)
    is_best = task.score(batch, times) > relaxed.solution.value - CLOSE * batch.n
    if not _is_short(task, times) and (rounding == "top" or is_best):
        return times
    times = _searched(batch, task, [times, *map(shelf.padded, starts)], excess, True)
    times = yield from _with_drafts(shelf, task, relaxed, times)
    if _is_short(task, times):
        if holders := shelf.holders(rules):
            yield {at: _draft(shelf.batch, task, shelf.batch.least, excess, at) for at in holders}
        batch = shelf.batch
        packed, is_proven = densest(batch, rules)
        if _is_short(task, packed):
            placed = int(max(times.sum(), packed.sum()))
            raise Shortfall(placed, is_proven and not shelf.holders(rules))
        times = _searched(batch, task, [packed], relaxed.excess(batch, task), True)
        times = yield from _with_drafts(shelf, task, relaxed, times)
    return times


def _is_short(task: Task, times: Indices) -> bool:
    return not task.rules.is_capped and times.sum() < sum(task.rules.counts)


def _with_drafts(shelf: Shelf, task: Task, relaxed: Relaxed, times: Indices) -> Search[Indices]:
    """Let in the sensors that their holders find helpful."""
    for _ in range(MAX_DRAFTS):
        if not (holders := shelf.holders(task.rules)):
            break
        batch, excess = shelf.batch, relaxed.excess(shelf.batch, task)
        before = task.score(batch, times), times.sum()
        yield {owner: _draft(batch, task, times, excess, owner) for owner in holders}
        if len(shelf) == len(batch):
            break
        worth = np.append(excess, np.full(len(shelf) - len(batch), np.inf))
        times = _searched(shelf.batch, task, [shelf.padded(times)], worth, False)
        least = before[0] + SMALL_GAIN * batch.n
        if task.score(shelf.batch, times) < least and times.sum() <= before[1]:
            break
    return times


def _draft(batch: Batch, task: Task, times: Indices, excess: Floats, owner: int) -> Draft:
    """With nothing chosen but the required sensors, it asks for a dense packing."""
    group = task.rules.group_of(owner)
    fixed = np.where(task.rules.groups(batch) == group, _staying(batch, times, excess), times)
    rest, movable = task.beside(batch, fixed), np.arange(len(batch)).repeat(times - fixed)
    rest = replace(rest, rules=replace(rest.rules, counts=(rest.rules.counts[group],)))
    is_dense = times is batch.least and task.rules.spacing is not None
    return Draft(rest, batch[movable], batch.points[fixed > 0], is_dense)


def _staying(batch: Batch, times: Indices, worth: Floats) -> Indices:
    """Of very many, only those that are worth least are likely to leave."""
    spare = times - batch.least
    if spare.sum() <= MOVABLE:
        return batch.least
    taken = spare.nonzero()[0]
    spare = np.minimum(spare, max(MOVABLE // len(taken), 1))
    moving, fixed = taken[largest(-worth[taken], MOVABLE)], times.copy()
    fixed[moving] -= spare[moving]
    return fixed


def _searched(
    batch: Batch, task: Task, starts: list[Indices], worth: Floats, thorough: bool
) -> Indices:
    """Fill up from all sensors in hand, then swap among those that are worth most."""
    rest, part, among = task.rest(batch, batch.least, np.arange(len(batch)))
    if not len(part):
        return starts[0]
    count = int((starts[0] - batch.least).sum())
    if _is_short(task, starts[0]) or count > MOVABLE:
        board, capped = Board(part, rest, count), task.rules.is_capped
        filled = [board.fill((start - batch.least)[among], capped) for start in starts]
        if task.rules.spacing and thorough:
            filled.append(board.fill(0 * filled[0], capped))
        starts = [batch.least.copy()]
        starts[0][among] += max(filled, key=lambda times: board.at(times)[0])
    fixed = _staying(batch, starts[0], worth)
    count = int((starts[0] - fixed).sum())
    rivals = np.where(fixed < batch.most, worth, -np.inf)
    rivals[np.max(starts, axis=0) > fixed] = np.inf
    size = max(FEWEST_RIVALS, RIVALS * count + 2 * batch.n) * (3 if task.rules.spacing else 1)
    rest, part, among = task.rest(batch, fixed, largest(rivals, size + np.isposinf(rivals).sum()))
    times = fixed.copy()
    times[among] += improve(
        Board(part, rest, count), [(x - fixed)[among] for x in starts], thorough
    )
    return times
