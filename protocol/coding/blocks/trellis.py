"""Trellis-coded quantisation, for the tightest budgets.

Each entry may take only every second point of a grid, and the entries before it decide which half.
The best path through those choices has about a fifth less square error than rounding has at the
same size. It has no bound on a single entry's error, so no proof may rest on it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from sensorsel.protocol.coding.blocks.base import Block, Floats, expect_items
from sensorsel.protocol.coding.blocks.scales import GAUSSIAN_SPAN, Scales
from sensorsel.protocol.coding.entropy import Integers, decode_integers, encode_integers
from sensorsel.protocol.coding.packed import pack_bits, unpack_bits
from sensorsel.protocol.errors import PeerError

RUN = 256  # entries from one fresh start to the next; runs are searched side by side
MARK_BITS = (4, 6, 8)
COARSEST_STRIDE = 4  # an octave; wider marks are cheaper than coarser scales
STEP = 1.74  # of the grid's spacing: rounding to this step would leave the same error
MAX_POINT = 2**50

_STATES = np.arange(64)
# Ungerboeck's code with the parity checks 103 and 024, in octal. A grid point's last bit is its
# state's, and the bit before that picks the branch.
_NEXT = (_STATES >> 1 ^ (_STATES & 1) * 0o41)[:, None] ^ np.array([0, 0o12])
_ARRIVING = _NEXT.ravel().argsort(kind="stable").reshape(-1, 2).T
_FROM, _CLASS = _ARRIVING // 2, 2 * (_ARRIVING % 2) + _ARRIVING // 2 % 2


@dataclass(frozen=True, eq=False)
class Trellis(Block):
    """Point j stands for (j + ½) · scale."""

    CODEC: ClassVar[int] = 4
    NAME: ClassVar[str] = "trellis"

    points: Integers
    scales: Scales

    @classmethod
    def of(cls, rows: Floats, spreads: Floats, bits: float) -> Self:
        """Leave about `bits` a number where column j has σ = spreads[j] > 0."""
        for width in MARK_BITS:
            if (scales := Scales.of(spreads, np.round, width)).stride <= COARSEST_STRIDE:
                break
        scales = scales.times(np.log2(GAUSSIAN_SPAN) - bits - 1)
        return cls(_nearest_path((rows / scales.values).clip(-MAX_POINT, MAX_POINT)), scales)

    @classmethod
    def read(cls, count: int, n: int, items: list[Any]) -> Self:
        expect_items(items, int, int, bytes, bytes)
        base, stride, marks, stream = items
        if (width := _widths(n).get(len(marks))) is None:
            raise PeerError("a block of rows needs one scale for each column")
        scales = Scales(base, stride, unpack_bits(marks, n, width)).checked()
        levels = _runs(decode_integers(stream, count * n) if count else np.zeros(0, np.int64))
        points, state = np.empty_like(levels), np.zeros(len(levels), np.int64)
        for at, level in enumerate(levels.T):
            points[:, at] = 2 * level ^ -(state & 1)
            state = _NEXT[state, points[:, at] >> 1 & 1]
        return cls(points.ravel()[: count * n].reshape(count, n), scales)

    @cached_property
    def rows(self) -> Floats:
        with np.errstate(all="ignore"):
            return (self.points + 0.5) * self.scales.values

    @property
    def steps(self) -> Floats:
        return np.broadcast_to(STEP * self.scales.values, self.points.shape)

    def _written(self) -> list[Any]:
        points, (base, stride, marks) = self.points.ravel(), self.scales
        width = next(x for x in _widths(len(marks)).values() if int(marks.max()) < 2**x)
        # The odd points mirror the even ones, so one table of frequencies serves both.
        stream = encode_integers((points ^ -(points & 1)) >> 1) if len(points) else b""
        return [self.CODEC, len(self.points), base, stride, pack_bits(marks, width), stream]


def _widths(n: int) -> dict[int, int]:
    """The bits of a mark, by the length of n of them; the most, where several take the same."""
    return {(width * n + 7) // 8: width for width in MARK_BITS}


def _runs(flat: np.ndarray) -> np.ndarray:
    length = min(max(len(flat), 1), RUN)
    return np.pad(flat, (0, -len(flat) % length)).reshape(-1, length)


def _nearest_path(wanted: Floats) -> Integers:
    """Viterbi's search, on all runs at once."""
    runs = _runs(wanted.ravel()).T[:, None] - 0.5
    classes = np.arange(4)[:, None]
    nearest = 4 * np.rint((runs - classes) / 4) + classes
    errors = np.square(nearest - runs).astype(np.float32)
    costs = np.full((len(_STATES), runs.shape[2]), np.inf, np.float32)
    costs[0] = 0.0
    branches = np.empty((len(runs), *costs.shape), dtype=bool)
    for error, branch in zip(errors, branches, strict=True):
        first, second = costs.take(_FROM, axis=0) + error.take(_CLASS, axis=0)
        np.less(second, first, out=branch)
        costs = np.minimum(first, second)
    state, each = costs.argmin(axis=0), np.arange(runs.shape[2])
    taken = np.empty((len(runs), len(each)), np.int64)
    for at in reversed(range(len(runs))):
        arriving = _ARRIVING[branches[at, state, each].view(np.uint8), state]
        taken[at], state = arriving, arriving >> 1
    kinds = 2 * (taken & 1) + (taken >> 1 & 1)
    points = np.take_along_axis(nearest, kinds[:, None], axis=1)[:, 0].T.astype(np.int64)
    return points.ravel()[: wanted.size].reshape(wanted.shape)
