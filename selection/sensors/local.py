"""Choose among sensors that are on this machine."""

import numpy as np

from sensorsel.selection.arrays import Indices
from sensorsel.selection.relaxation.dense import TOLERANCE
from sensorsel.selection.sensors.holder import Holder
from sensorsel.selection.sensors.relaxation import DENSE, relax
from sensorsel.selection.sensors.rounding import round_relaxed
from sensorsel.selection.sensors.shelf import Outcome, Question, Search, Shelf
from sensorsel.selection.sensors.task import Task

IN_HAND = 512  # sensors
ROUGH = 1e-3  # a parameter: the gap of weights that are only rounded


class Local:
    """Puts one owner's sensors at a shelf's disposal."""

    def __init__(self, shelf: Shelf, owner: int, holder: Holder) -> None:
        self.shelf, self.owner, self.holder = shelf, owner, holder
        size = shelf.held_back[owner] = len(holder.sensors)
        shelf.add(owner, holder.give(np.arange(size) if size <= IN_HAND else holder.opening()))

    def answer(self, question: Question) -> None:
        found, self.shelf.ceilings[self.owner] = self.holder.answer(question)
        self.shelf.add(self.owner, self.holder.give(found))

    def drive(self, search: Search[Outcome]) -> Outcome:
        while True:
            try:
                self.answer(next(search)[self.owner])
            except StopIteration as done:
                outcome: Outcome = done.value
                return outcome

    def chosen(self, times: Indices) -> Indices:
        """This owner's part of a choice on the shelf."""
        return self.holder.chosen(times[self.shelf.batch.owners[: len(times)] == self.owner])


def choose(shelf: Shelf, task: Task, rounding: str) -> Search[Indices]:
    """Relax and round, where no bound is wanted."""
    is_rough = rounding == "swap" and len(shelf) + sum(shelf.held_back.values()) > DENSE
    relaxed = yield from relax(shelf, task, ROUGH * shelf.batch.n if is_rough else TOLERANCE)
    return (yield from round_relaxed(shelf, task, relaxed, rounding))
