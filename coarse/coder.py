"""What kind of rows a leader has, and so how to code them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sensorsel.protocol.coding.blocks.base import Block
from sensorsel.protocol.coding.blocks.dense import Dense
from sensorsel.protocol.coding.blocks.exact import exactly
from sensorsel.protocol.coding.blocks.sparse import Sparse
from sensorsel.selection.algebra.basis import RANK_TOLERANCE
from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import Floats

SPARSE_DENSITY = 0.3
SPARSE_EXTRA_BITS = 3.0  # a position costs more than a value, so coarse values save little
EVEN_BITS = 1.0  # rows that need no more extra bits than this are like random ones
MOST_EXTRA_BITS = 24.0
# No step is finer than this share of its entry, so that the last bit of a double, in which two
# machines may decode differently, is far inside the margin.
FINEST_STEP = 2.0**-36
MARGIN = 1e-3
CHEAP_BYTES = 100


@dataclass(frozen=True, eq=False)
class Coder:
    is_sparse: bool
    spreads: Floats
    """Each column's size in a typical row."""
    entries: float
    """Numbers coded for a row."""
    extra_bits: float
    """What it takes, beyond well-conditioned rows, to keep errors below the weak directions."""
    sees_all: bool
    """Whether the rows have rank n."""

    @classmethod
    def for_rows(cls, rows: Floats) -> "Coder":
        rows = rows[rows.any(axis=1)]
        count, n = rows.shape
        if not count:
            return cls(True, np.zeros(n), 1.0, 0.0, False)
        peaks = np.abs(rows).max(axis=0)
        tamed, spreads = _tamed(rows / np.where(peaks > 0, peaks, 1.0))
        values = np.linalg.svd(tamed, compute_uv=False)
        values = np.square(values[values > RANK_TOLERANCE * values[0]])
        entries = np.count_nonzero(rows) / count
        if entries < SPARSE_DENSITY * n:
            return cls(True, spreads * peaks, entries, 0.0, len(values) == n)
        # A small sample looks ill-conditioned even if its source is not; the last factor takes
        # that part out.
        weakness = values.mean() * (1 / values).mean() * (1 - min(count, n) / (max(count, n) + 1))
        flat = len(values) < min(count, np.count_nonzero(spreads))
        extra = MOST_EXTRA_BITS if flat else min(max(math.log2(weakness) / 2, 0.0), MOST_EXTRA_BITS)
        return cls(False, spreads * peaks, n, extra, len(values) == n)

    @property
    def is_even(self) -> bool:
        return not self.is_sparse and self.extra_bits <= EVEN_BITS

    def code(self, rows: Floats, bits: float, spreads: Floats | None = None) -> Block:
        """Every entry ends within half its step, if need be by going exact."""
        if bits >= -math.log2(FINEST_STEP) or not len(rows):
            return exactly(rows)
        spreads = self.spreads if spreads is None else spreads
        block = Sparse.of(rows, bits) if self.is_sparse else Dense.of(rows, spreads, bits)
        decoded, steps = block.rows, block.steps
        with np.errstate(all="ignore"):
            covered = np.abs(rows - decoded) <= steps / 2 * (1 + MARGIN / 2)
        sound = covered & (steps >= FINEST_STEP * np.abs(decoded)) & np.isfinite(steps)
        return block if sound.all() else exactly(rows)


def _tamed(rows: Floats) -> tuple[Floats, Floats]:
    """The rows with the huge ones cut down and the columns scaled alike, and the columns' sizes."""
    spreads = np.sqrt(np.square(rows).mean(axis=0))
    for _ in range(3):
        sizes = np.sqrt(square_norms(rows / np.where(spreads > 0, spreads, 1.0)))
        tamed = rows * np.minimum(1.0, 2 * np.median(sizes) / np.maximum(sizes, 1e-300))[:, None]
        spreads = np.sqrt(np.square(tamed).mean(axis=0))
    return tamed / np.where(spreads > 0, spreads, 1.0), spreads


def cheap_bits(numbers: float) -> float:
    """A few rows say little about the precision they need, and cost little at any."""
    return min(8 * CHEAP_BYTES / max(numbers, 1), 16.0)


def largest(holds: Callable[[int], bool], most: int) -> int:
    """Bisect for a large number up to `most` for which `holds`, which 0 is taken to do."""
    if most <= 0 or holds(most):
        return max(most, 0)
    low, high = 0, most
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def finest(
    spare: Callable[[float], int], bits: float, least: float, most: float, numbers: float
) -> float | None:
    """About the most bits, from `least` to `most`, that leave no fewer than 0 bytes to spare.
    The search starts at `bits`, and knows that one more costs a byte for every 8 `numbers`."""
    best, too_many, bits = None, math.inf, min(max(bits, least), most)
    for tries in range(24):
        left = spare(bits)
        if left >= 0:
            best = bits
        else:
            too_many = bits
        step = math.floor(32 * 8 * left / max(numbers, 1) * (1.5**tries if best is None else 1))
        wanted = min(max(bits + step / 32, least), most)
        if best is not None and not best < wanted < too_many:
            wanted = best if wanted == best or too_many - best < 1 / 16 else (best + too_many) / 2
        if wanted in (best, bits) or (best is not None and tries >= 5):
            break
        bits = wanted
    return best
