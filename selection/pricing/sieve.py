"""Finds the few candidates of high gradient among very many, and hands each out once."""

from dataclasses import dataclass
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from sensorsel.selection.algebra.rows import evenly
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.pricing.greedy import largest, spread


class Siftable(Protocol):
    """Single rows, or sensors of several."""

    @property
    def n(self) -> int: ...

    def __len__(self) -> int: ...

    def subset(self, indices: Indices) -> Self: ...

    def take(self, which: Indices) -> Floats: ...

    def leverages(self, whitener: Floats) -> Floats: ...


Held = TypeVar("Held", bound=Siftable)


@dataclass(frozen=True, eq=False)
class Price:
    """Asks for up to `count` rows whose gradient ‖a W‖² − c is above `floor`."""

    whitener: Floats
    floor: float
    count: int
    varied: bool
    """Prefer rows unlike each other to the strictly highest."""


class Sieve(Generic[Held]):
    """Keeps the leverages of its last full pass. Under a new whitener no leverage can grow by
    more than a factor that is cheap to compute, which rules out most rows without reading them."""

    def __init__(self, rows: Held, cost: Floats | None = None) -> None:
        self.rows, self.cost = rows, cost
        self.given = np.zeros(len(rows), dtype=bool)
        self.reference: tuple[Floats, Floats] | None = None

    def price(self, price: Price) -> tuple[Indices, float]:
        """The rows asked for, and a ceiling on the gradient of every row still held back."""
        found, gains = self._above(price.whitener, price.floor, self.cost)
        if price.varied and len(found) > price.count:
            short = np.union1d(
                largest(gains, 4 * price.count), evenly(16 * price.count, len(gains))
            )
            whitened = self.rows.take(found[short]) @ price.whitener
            picked = short[spread(whitened, gains[short], price.count)]
        else:
            picked = largest(gains, price.count)
        gains[picked] = price.floor
        return self.give(found[picked]), float(gains.max(initial=price.floor))

    def give(self, indices: Indices) -> Indices:
        """Those of `indices` that were not handed out before; they are from now on."""
        fresh = indices[~self.given[indices]]
        self.given[fresh] = True
        return fresh

    def _full_pass(self, whitener: Floats) -> Floats:
        self.reference = None
        leverages = self.rows.leverages(whitener)
        self.reference = whitener, leverages
        return leverages

    def _above(self, whitener: Floats, floor: float, cost: Floats | None) -> tuple[Indices, Floats]:
        """The rows still held whose leverage less `cost` exceeds `floor`, with those values."""
        needed = floor if cost is None else floor + cost
        suspects = self._suspects(whitener, needed)
        if suspects is None:
            leverages = self._full_pass(whitener)
            suspects = np.flatnonzero(leverages > needed)
            leverages = leverages[suspects]
        else:
            leverages = self.rows.subset(suspects).leverages(whitener)
        gains = leverages if cost is None else leverages - cost[suspects]
        keep = (gains > floor) & ~self.given[suspects]
        return suspects[keep], gains[keep]

    def _suspects(self, whitener: Floats, needed: Floats | float) -> Indices | None:
        """The rows that may reach the `needed` leverage; None if a full pass is the better way."""
        if self.reference is None or len(self.rows) < 20 * self.rows.n:
            return None
        before, leverages = self.reference
        if before.shape[1] < len(before) or whitener.shape[1] == 0:
            return None
        scale = np.abs(before).max(axis=1, keepdims=True)
        change = np.linalg.solve(before / scale, whitener / scale)
        growth = np.linalg.eigvalsh(change.T @ change)[-1]
        suspect = (leverages > needed / (growth * (1 + 1e-6))) & ~self.given
        worthwhile = 0.25 if self.rows.n < 100 else 0.7  # picking out wide rows costs little
        return np.flatnonzero(suspect) if suspect.mean() < worthwhile else None
