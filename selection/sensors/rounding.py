"""From relaxed weights to a choice of sensors that keeps the rules."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.feasible.rules import Tally
from sensorsel.selection.sensors.batch import Batch
from sensorsel.selection.sensors.packing import densest
from sensorsel.selection.sensors.relaxation import Relaxed
from sensorsel.selection.sensors.search import searched, staying
from sensorsel.selection.sensors.shelf import Draft, Search, Shelf, Want
from sensorsel.selection.sensors.task import Task

MAX_DRAFTS = 6
STUBBORN = 8  # times the usual effort, for a choice that is singular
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
    if not task.rules.is_short(times) and (rounding == "top" or is_best):
        return times
    support = (shelf.padded(relaxed.solution.weights) > 0.01).astype(np.int64)
    if len(Tally(rules, batch, support).clashing):
        yield from _ask(shelf, task, relaxed, batch.least, Want.COVER)
    starts = [shelf.padded(start) for start in (times, *starts)]
    times = searched(shelf.batch, task, starts, relaxed.excess(shelf.batch, task), 1)
    times = yield from _with_drafts(shelf, task, relaxed, times)
    if _may_be_made_regular(shelf.batch, task, times):
        excess = relaxed.excess(shelf.batch, task)
        times = searched(shelf.batch, task, [times], excess, STUBBORN)
    if task.rules.is_short(times):
        yield from _ask(shelf, task, relaxed, shelf.batch.least, Want.PACKING)
        batch = shelf.batch
        packed, is_proven = densest(batch, rules)
        if task.rules.is_short(packed):
            placed = int(max(times.sum(), packed.sum()))
            raise Shortfall(placed, is_proven and not shelf.holders(rules))
        times = searched(batch, task, [packed], relaxed.excess(batch, task), 1)
        times = yield from _with_drafts(shelf, task, relaxed, times)
    return times


def _may_be_made_regular(batch: Batch, task: Task, times: Indices) -> bool:
    has_enough = times.sum() * batch.sizes.max(initial=0) + len(task.known) >= batch.n
    is_singular = has_enough and not task.basis(batch.weighted(times)).is_full
    return bool(is_singular and task.basis(batch.rows).is_full)


def _with_drafts(shelf: Shelf, task: Task, relaxed: Relaxed, times: Indices) -> Search[Indices]:
    """Let in the sensors that their holders find helpful."""
    first = len(shelf)
    for _ in range(MAX_DRAFTS):
        batch = shelf.batch
        yield from _ask(shelf, task, relaxed, times, Want.SWAPS)
        if len(shelf) == len(batch):
            break
        before, worth = (task.score(batch, times), times.sum()), relaxed.excess(shelf.batch, task)
        worth[first:] = np.inf
        times = searched(shelf.batch, task, [shelf.padded(times)], worth, 0)
        least = before[0] + SMALL_GAIN * batch.n
        if task.score(shelf.batch, times) < least and times.sum() <= before[1]:
            break
    return shelf.padded(times)


def _ask(shelf: Shelf, task: Task, relaxed: Relaxed, times: Indices, want: Want) -> Search[None]:
    batch, rules, drafts = shelf.batch, task.rules, {}
    if not (holders := shelf.holders(rules)):
        return
    kept = staying(batch, times, relaxed.excess(batch, task))
    for group in set(map(rules.group_of, holders)):
        fixed = np.where(rules.groups(batch) == group, kept, times)
        rest, movable = task.beside(batch, fixed), np.arange(len(batch)).repeat(times - fixed)
        rest = replace(rest, rules=replace(rest.rules, counts=(rest.rules.counts[group],)))
        drafts[group] = Draft(rest, batch[movable], batch.points[fixed > 0], want)
    yield {owner: drafts[rules.group_of(owner)] for owner in holders}
