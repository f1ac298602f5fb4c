"""Doubles: all of them, or those that are not zero with their places."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from sensorsel.protocol.coding.blocks.base import Block, Floats, expect_items
from sensorsel.protocol.coding.places import decode_places, encode_places
from sensorsel.protocol.errors import PeerError


@dataclass(frozen=True, eq=False)
class Exact(Block):
    CODEC: ClassVar[int] = 2
    NAME: ClassVar[str] = "exact"

    values: Floats

    @classmethod
    def read(cls, count: int, n: int, items: list[Any]) -> Self:
        expect_items(items, bytes)
        return cls(_doubles(items[0], count * n).reshape(count, n))

    @property
    def rows(self) -> Floats:
        return self.values

    @property
    def steps(self) -> Floats:
        return np.zeros(self.values.shape)

    def _written(self) -> list[Any]:
        return [self.CODEC, len(self), self.values.astype("<f8", copy=False).tobytes()]


class ExactSparse(Exact):
    CODEC = 3
    NAME = "exact sparse"

    @classmethod
    def read(cls, count: int, n: int, items: list[Any]) -> Self:
        expect_items(items, bytes, bytes)
        places, values = decode_places(items[0]), np.zeros((count, n))
        if len(places) and places[-1] >= count * n:
            raise PeerError("a block of sparse rows has an entry out of place")
        values.flat[places] = _doubles(items[1], len(places))
        return cls(values)

    def _written(self) -> list[Any]:
        places = np.flatnonzero(self.values)
        doubles = self.values.flat[places].astype("<f8").tobytes()
        return [self.CODEC, len(self), encode_places(places), doubles]


def exactly(rows: Floats) -> Exact:
    """The shorter of the two. The places take at most a bit an entry, and a few bytes."""
    zeros = rows.size - np.count_nonzero(rows)
    return ExactSparse(rows) if 8 * zeros > rows.size / 8 + 8 else Exact(rows)


def _doubles(data: bytes, count: int) -> Floats:
    if len(data) != 8 * count:
        raise PeerError("a block of exact rows has the wrong length")
    return np.frombuffer(data, "<f8")
