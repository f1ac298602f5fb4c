"""A scale for each column, in the same few bits whatever the columns' units."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sensorsel.protocol.coding.blocks.base import Floats
from sensorsel.protocol.coding.entropy import Integers
from sensorsel.protocol.errors import PeerError

BASE_STEPS = 32  # to an octave, for the scale that all columns share
COLUMN_STEPS = 4  # to an octave, for a column's mark
GAUSSIAN_SPAN = 4.133  # √(2πe): a step of this many σ / 2^b leaves b bits of entropy a number


class Scales(NamedTuple):
    base: int
    stride: int
    marks: Integers

    @classmethod
    def of(cls, sizes: Floats, rounding: Callable[[Floats], Floats], bits: int = 8) -> "Scales":
        present = sizes > 0
        if not present.any():
            return cls(0, 1, np.zeros(len(sizes), np.int64))
        octaves = np.log2(np.where(present, sizes, sizes[present].min()))
        base = int(np.floor(BASE_STEPS * octaves.min()))
        steps = COLUMN_STEPS * (octaves - base / BASE_STEPS)
        stride = int(steps.max() // (2**bits - 2)) + 1
        return cls(base, stride, rounding(steps / stride).astype(np.int64))

    @classmethod
    def for_used(cls, levels: Integers, base: int, stride: int, data: bytes) -> "Scales":
        """Read a byte for each column with a level other than 0."""
        used, marks = levels.any(axis=0), np.zeros(levels.shape[1], np.int64)
        if len(data) != used.sum():
            raise PeerError("a block of rows needs one scale for each column it uses")
        marks[used] = np.frombuffer(data, np.uint8)
        return cls(base, stride, marks).checked()

    def of_used(self, levels: Integers) -> tuple[int, int, bytes]:
        return self.base, self.stride, self.marks[levels.any(axis=0)].astype(np.uint8).tobytes()

    def checked(self) -> "Scales":
        if abs(self.base) > 2**16 or not 0 < self.stride < 64:
            raise PeerError("a block of rows has a scale out of range")
        return self

    def times(self, octaves: float) -> "Scales":
        return self._replace(base=self.base + round(BASE_STEPS * octaves))

    @property
    def values(self) -> Floats:
        with np.errstate(all="ignore"):
            return np.exp2(self.base / BASE_STEPS + self.stride * self.marks / COLUMN_STEPS)
