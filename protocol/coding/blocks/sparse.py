"""Zeros stay zeros; every other entry keeps the same relative precision."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from sensorsel.protocol.coding.blocks.base import Block, Floats, expect_items
from sensorsel.protocol.coding.blocks.scales import Scales
from sensorsel.protocol.coding.entropy import Integers, decode_integers, encode_integers
from sensorsel.protocol.errors import PeerError

MAX_OCTAVES = 60  # below its column's largest entry; a smaller one becomes 0


@dataclass(frozen=True, eq=False)
class Sparse(Block):
    """A level stands for ±scale · 2^(−(|level| − 1) · 2^(−fineness/8))."""

    CODEC: ClassVar[int] = 1
    NAME: ClassVar[str] = "sparse"

    levels: Integers
    scales: Scales
    fineness: int

    @classmethod
    def of(cls, rows: Floats, bits: float) -> Self:
        scales = Scales.of(np.abs(rows).max(axis=0, initial=0.0), np.ceil)
        fineness = round(8 * (bits - 4))
        with np.errstate(divide="ignore"):
            octaves = -np.log2(np.abs(rows) / scales.values)
        depth = np.rint(octaves.clip(0, MAX_OCTAVES) * 2 ** (fineness / 8)) + 1
        levels = np.sign(rows) * depth * (octaves < MAX_OCTAVES)
        return cls(levels.astype(np.int64), scales, fineness)

    @classmethod
    def read(cls, count: int, n: int, items: list[Any]) -> Self:
        expect_items(items, int, int, bytes, int, int, bytes, bytes)
        fineness, entries, gaps, values = items[3:]
        if abs(fineness) > 400:
            raise PeerError("a block of rows has a scale out of range")
        if not 0 <= entries <= count * n:
            raise PeerError("a block of sparse rows has more entries than places")
        places = np.cumsum(_fold(decode_integers(gaps, entries)).clip(0, count * n) + 1) - 1
        if entries and places[-1] >= count * n:
            raise PeerError("a block of sparse rows has an entry out of place")
        levels = np.zeros((count, n), np.int64)
        levels.flat[places] = decode_integers(values, entries)
        return cls(levels, Scales.for_used(levels, *items[:3]), fineness)

    @cached_property
    def rows(self) -> Floats:
        with np.errstate(all="ignore"):
            octaves = np.maximum(np.abs(self.levels) - 1, 0) * 2 ** (-self.fineness / 8)
            return np.asarray(np.sign(self.levels) * self.scales.values * np.exp2(-octaves))

    @property
    def steps(self) -> Floats:
        with np.errstate(all="ignore"):
            relative = 2 * np.expm1(np.log(2) / 2 * 2 ** (-self.fineness / 8))
            return np.asarray(np.abs(self.rows) * relative)

    def _written(self) -> list[Any]:
        places = np.flatnonzero(self.levels)
        gaps, levels = np.diff(places, prepend=-1) - 1, self.levels.ravel()[places]
        head = [self.CODEC, len(self.levels), *self.scales.of_used(self.levels), self.fineness]
        return [*head, len(places), encode_integers(_unfold(gaps)), encode_integers(levels)]


def _unfold(gaps: Integers) -> Integers:
    """0, 1, 2, 3, … → 0, −1, 1, −2, …, since the integer coder spends a bit on every sign."""
    return np.asarray((gaps >> 1) ^ -(gaps & 1))


def _fold(signed: Integers) -> Integers:
    return np.asarray((signed << 1) ^ (signed >> 63))
