"""The sensors that have come so far, and the questions that fetch more from those who hold them."""

from collections.abc import Generator
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from sensorsel.selection.arrays import Floats
from sensorsel.selection.feasible.rules import Rules
from sensorsel.selection.pricing.sieve import Price
from sensorsel.selection.sensors.batch import Batch
from sensorsel.selection.sensors.task import Task

Outcome = TypeVar("Outcome")
Number = TypeVar("Number", np.int64, np.float64)


@dataclass(frozen=True, eq=False)
class Bid(Price):
    """A price, where a sensor's gradient must also pay for what the sensor costs."""

    per_price: float


class Want(IntEnum):
    SWAPS = 0
    COVER = 1
    """Good sensors from all over, since the best ones stand too close together."""
    PACKING = 2
    """As many as can stand apart, however good they are."""


@dataclass(frozen=True, eq=False)
class Draft:
    """Asks for the sensors that would complete a choice, or replace a `movable` part of it."""

    task: Task
    """What is left beside the part that stays, with one count."""
    movable: Batch
    """Once for each time that it is taken."""
    blocked: Floats
    """The points of the part that stays."""
    want: Want = Want.SWAPS


Question = Bid | Draft
# Whoever drives a search adds the holders' answers to the shelf, and resumes it.
Search = Generator[dict[int, Question], None, Outcome]


class Shelf:
    """Sensors keep their places, in the order in which they came."""

    def __init__(self, batch: Batch, held_back: dict[int, int] | None = None) -> None:
        self.batch, self.held_back = batch, held_back or {}
        self.ceilings: dict[int, float] = {}
        """For the last bid: the most that a sensor still held back has left after its price."""

    def __len__(self) -> int:
        return len(self.batch)

    def add(self, owner: int, batch: Batch) -> None:
        owned = replace(batch, owners=np.full(len(batch), owner))
        self.batch = Batch.stacked([self.batch, owned])
        self.held_back[owner] -= len(batch)

    def holders(self, rules: Rules) -> list[int]:
        """The owners whose remaining sensors could be chosen."""
        left = rules.after(self.batch, self.batch.least).counts
        return [at for at, x in sorted(self.held_back.items()) if x and left[rules.group_of(at)]]

    def padded(self, values: NDArray[Number]) -> NDArray[Number]:
        """With 0 for the sensors that came since."""
        return np.pad(values, (0, len(self) - len(values)))
