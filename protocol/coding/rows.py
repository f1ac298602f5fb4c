"""Coarse copies of measurement rows, as a shortlist carries them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.protocol.coding.entropy import Integers, decode_integers, encode_integers
from sensorsel.protocol.errors import PeerError

Floats = NDArray[np.float64]

DENSE, SPARSE, EXACT = 0, 1, 2
CODEC_NAMES = ("dense", "sparse", "exact")
BASE_STEPS = 32  # to an octave, for the scale that all columns share
COLUMN_STEPS = 4  # to an octave, for a column's one byte
GAUSSIAN_SPAN = 4.133  # √(2πe): a step of this many σ / 2^b leaves b bits of entropy a number
MAX_LEVEL = 2**52


@dataclass(frozen=True, eq=False)
class Coded:
    """Rows as integer levels.

    Column j has the scale 2^(base/32 + stride·marks[j]/4). A dense level stands for level·scale,
    a sparse one for ±scale·2^(−(|level| − 1)·2^(−fineness/8)), an exact one for its own 64 bits.
    """

    codec: int
    levels: Integers
    marks: Integers
    base: int = 0
    stride: int = 1
    fineness: int = 0

    def __len__(self) -> int:
        return len(self.levels)

    @property
    def scales(self) -> Floats:
        return np.exp2(self.base / BASE_STEPS + self.stride * self.marks / COLUMN_STEPS)

    @property
    def used(self) -> NDArray[np.bool_]:
        return np.asarray(self.levels.any(axis=0))

    @cached_property
    def rows(self) -> Floats:
        if self.codec == EXACT:
            return self.levels.view(np.float64)
        with np.errstate(all="ignore"):
            if self.codec == DENSE:
                return np.asarray(self.levels * self.scales)
            octaves = np.maximum(np.abs(self.levels) - 1, 0) * 2 ** (-self.fineness / 8)
            return np.asarray(np.sign(self.levels) * self.scales * np.exp2(-octaves))

    @property
    def error(self) -> Floats:
        """Each column's root-mean-square coding error."""
        if self.codec == DENSE:
            return np.asarray(self.used * self.scales / np.sqrt(12))
        relative = np.log(2) * 2 ** (-self.fineness / 8) / np.sqrt(12) * (self.codec == SPARSE)
        return np.asarray(relative * np.hypot.reduce(self.rows, axis=0) / np.sqrt(len(self)))

    def to_wire(self) -> list[Any]:
        if self.codec == EXACT:
            return [EXACT, len(self), self.levels.astype("<i8").tobytes()]
        marks = self.marks[self.used].astype(np.uint8).tobytes()
        head = [self.codec, len(self), self.base, self.stride, marks]
        if self.codec == DENSE:
            return [*head, encode_integers(self.levels.ravel())]
        places = np.flatnonzero(self.levels)
        gaps, levels = np.diff(places, prepend=-1) - 1, self.levels.ravel()[places]
        streams = [encode_integers(_unfold(gaps)), encode_integers(levels)]
        return [*head, self.fineness, len(places), *streams]


def code_dense(rows: Floats, spreads: Floats, bits: float) -> Coded:
    """A uniform quantiser that leaves about `bits` a number where column j has σ = spreads[j]."""
    marks, base, stride = _marks(spreads, np.round)
    base += round(BASE_STEPS * (np.log2(GAUSSIAN_SPAN) - bits))
    coded = Coded(DENSE, np.zeros(rows.shape, np.int64), marks, base, stride)
    levels = np.rint(rows / coded.scales).clip(-MAX_LEVEL, MAX_LEVEL)
    return replace(coded, levels=levels.astype(np.int64))


def code_sparse(rows: Floats, bits: float) -> Coded:
    """Zeros stay zeros; every other number keeps the same relative precision."""
    marks, base, stride = _marks(np.abs(rows).max(axis=0, initial=0.0), np.ceil)
    coded = Coded(
        SPARSE, np.zeros(rows.shape, np.int64), marks, base, stride, round(8 * (bits - 4))
    )
    with np.errstate(divide="ignore"):
        octaves = -np.log2(np.abs(rows) / coded.scales)
    depth = np.rint(octaves.clip(0, 60) * 2 ** (coded.fineness / 8)) + 1
    return replace(coded, levels=(np.sign(rows) * depth * (octaves < 60)).astype(np.int64))


def code_exact(rows: Floats) -> Coded:
    levels = np.ascontiguousarray(rows).view(np.int64)
    return Coded(EXACT, levels, np.zeros(rows.shape[1], np.int64))


def coded_from_wire(wire: list[Any], n: int) -> Coded:
    """Decode a block whose codec and number of rows, its first two items, were checked."""
    codec, count = wire[0], wire[1]
    kinds = ([int, int, bytes, bytes], [int, int, bytes, int, int, bytes, bytes], [bytes])[codec]
    if [type(item) for item in wire[2:]] != kinds:
        raise PeerError("a block of rows has the wrong fields")
    if codec == EXACT:
        if len(wire[2]) != 8 * count * n:
            raise PeerError("a block of exact rows has the wrong length")
        coded = code_exact(np.frombuffer(wire[2], "<f8").reshape(count, n))
    else:
        base, stride, marks = wire[2:5]
        fineness = wire[5] if codec == SPARSE else 0
        if abs(base) > 2**16 or not 0 < stride < 64 or abs(fineness) > 400:
            raise PeerError("a block of rows has a scale out of range")
        flat = (
            decode_integers(wire[5], count * n)
            if codec == DENSE
            else _sparse_levels(count * n, *wire[6:])
        )
        coded = Coded(codec, flat.reshape(count, n), np.zeros(n, np.int64), base, stride, fineness)
        if len(marks) != coded.used.sum():
            raise PeerError("a block of rows needs one scale for each column it uses")
        coded.marks[coded.used] = np.frombuffer(marks, np.uint8)
    if not np.isfinite(coded.rows).all():
        raise PeerError("a block of rows holds a number that is not finite")
    return coded


def _sparse_levels(size: int, count: int, gaps: bytes, values: bytes) -> Integers:
    if not 0 <= count <= size:
        raise PeerError("a block of sparse rows has more entries than places")
    places = np.cumsum(_fold(decode_integers(gaps, count)).clip(0, size) + 1) - 1
    if count and places[-1] >= size:
        raise PeerError("a block of sparse rows has an entry out of place")
    levels = np.zeros(size, np.int64)
    levels[places] = decode_integers(values, count)
    return levels


def _unfold(gaps: Integers) -> Integers:
    """0, 1, 2, 3, … → 0, −1, 1, −2, …, since the integer coder spends a bit on every sign."""
    return np.asarray((gaps >> 1) ^ -(gaps & 1))


def _fold(signed: Integers) -> Integers:
    return np.asarray((signed << 1) ^ (signed >> 63))


def _marks(sizes: Floats, rounding: np.ufunc | Any) -> tuple[Integers, int, int]:
    """One byte a column for its size, whatever the units: the marks, base and stride."""
    present = sizes > 0
    if not present.any():
        return np.zeros(len(sizes), np.int64), 0, 1
    octaves = np.log2(np.where(present, sizes, sizes[present].min()))
    base = int(np.floor(BASE_STEPS * octaves.min()))
    steps = COLUMN_STEPS * (octaves - base / BASE_STEPS)
    stride = int(steps.max() // 254) + 1
    return rounding(steps / stride).astype(np.int64), base, stride
