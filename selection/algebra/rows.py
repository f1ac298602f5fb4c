"""A tall matrix that is read block by block and never copied whole."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from sensorsel.selection import pace
from sensorsel.selection.arrays import Floats, Indices

Answer = TypeVar("Answer")

BLOCK_NUMBERS = 2**15  # a block and its product fit in a core's cache
BLOCKS_A_SLAB = 16


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows `kept` of `source` (all, if None), each divided by its `noise`."""

    source: NDArray[Any]
    noise: Floats | None = None
    kept: Indices | None = None

    def __len__(self) -> int:
        return len(self.source if self.kept is None else self.kept)

    @property
    def n(self) -> int:
        return int(self.source.shape[1])

    def in_source(self, indices: Indices) -> Indices:
        return indices if self.kept is None else self.kept[indices]

    def subset(self, indices: Indices) -> "Rows":
        return Rows(self.source, self.noise, self.in_source(indices))

    def take(self, which: Indices | slice = slice(None)) -> Floats:
        places = which if self.kept is None else self.kept[which]
        block = np.ascontiguousarray(self.source[places], dtype=np.float64)
        return block if self.noise is None else block / self.noise[places, None]

    def map_blocks(self, work: Callable[[Floats], Answer]) -> Iterator[Answer]:
        """Yield `work(block)` for consecutive blocks of rows."""
        size = max(BLOCK_NUMBERS // self.n, 256)

        def slab(first: int) -> list[Answer]:
            last = min(first + size * BLOCKS_A_SLAB, len(self))
            return [work(self.take(slice(at, at + size))) for at in range(first, last, size)]

        for answers in pace.side_by_side(slab, range(0, len(self), size * BLOCKS_A_SLAB)):
            yield from answers

    def map_rows(self, work: Callable[[Floats], Floats]) -> Floats:
        """One number a row; `work` turns a block into its rows' numbers."""
        values, at = np.empty(len(self)), 0
        for part in self.map_blocks(work):
            values[at : at + len(part)] = part
            at += len(part)
        return values

    def leverages(self, whitener: Floats) -> Floats:
        """‖a W‖² for each row a."""
        return self.map_rows(lambda block: square_norms(block @ whitener))


def square_norms(rows: Floats) -> Floats:
    norms: Floats = np.einsum("ij,ij->i", rows, rows)
    return norms


def evenly(count: int, size: int) -> Indices:
    """At most `count` ascending indices spread over range(size)."""
    if size <= count:
        return np.arange(size)
    return np.arange(count) * size // count
