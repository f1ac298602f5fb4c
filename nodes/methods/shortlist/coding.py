"""How to code a leader's own rows: which codec, and how many bits they need."""

import math
from dataclasses import dataclass

import numpy as np

from sensorsel.protocol.coding.rows import (
    DENSE,
    EXACT,
    SPARSE,
    Coded,
    code_dense,
    code_exact,
    code_sparse,
)
from sensorsel.selection.algebra.basis import RANK_TOLERANCE
from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import Floats

SPARSE_DENSITY = 0.3
SPARSE_EXTRA_BITS = 3.0  # a position costs more than a value, so coarse values save little
AMPLE_BITS = 6.0  # on well-conditioned rows, finer coding no longer changes the choice
CHEAP_BYTES = 100
LOPSIDED_BITS = 2.0  # rows that need this many more all but miss some directions
# For each precision, the offer's length (as a multiple of `share`) from which it is the better buy.
TRADE_OFF = ((6.0, 2.6), (5.0, 2.4), (4.0, 2.1), (3.4, 1.8), (2.9, 1.5), (2.5, 1.0), (2.2, 0.0))
NEEDED_LENGTH = 1.5  # until an offer is this long, no bytes go to a data set's extra bits


def column_spreads(rows: Floats) -> Floats:
    """Each column's size in a typical row, so that a few huge rows do not set the scale."""
    peaks = np.abs(rows).max(axis=0, initial=0.0)
    units = rows[rows.any(axis=1)] / np.where(peaks > 0, peaks, 1.0)
    if not len(units):
        return np.zeros(rows.shape[1])
    spreads = np.sqrt(np.square(units).mean(axis=0))
    for _ in range(3):
        sizes = np.sqrt(square_norms(units / np.where(spreads > 0, spreads, 1.0)))
        tamed = units * np.minimum(1.0, 2 * np.median(sizes) / np.maximum(sizes, 1e-300))[:, None]
        spreads = np.sqrt(np.square(tamed).mean(axis=0))
    return np.asarray(spreads * peaks)


@dataclass(frozen=True, eq=False)
class Coder:
    codec: int
    spreads: Floats
    extra_bits: float
    """What these rows need beyond well-conditioned dense ones."""
    entries: float
    """Numbers coded for a row."""
    is_partial: bool
    """Whether the rows span less than as many general ones would."""

    @classmethod
    def for_rows(cls, rows: Floats, precision: int | None) -> "Coder":
        rows = rows[rows.any(axis=1)]
        spreads, (count, n) = column_spreads(rows), rows.shape
        if not count:
            return cls(EXACT if precision == 64 else SPARSE, spreads, 0.0, 1.0, True)
        units = rows / np.where(spreads > 0, spreads, 1.0)
        units /= np.abs(units).max(axis=1, keepdims=True)
        values = np.linalg.svd(units / np.sqrt(square_norms(units))[:, None], compute_uv=False)
        values = np.square(values[values > RANK_TOLERANCE * values[0]])
        partial = len(values) < min(count, n) or not spreads.all()
        entries = np.count_nonzero(rows) / count
        if precision == 64:
            return cls(EXACT, spreads, 0.0, n, partial)
        if entries < SPARSE_DENSITY * n:
            return cls(SPARSE, spreads, SPARSE_EXTRA_BITS, entries, partial)
        # Coding noise must stay below the weak directions. A small sample looks ill-conditioned
        # even if its source is not; the last factor takes that part out.
        weakness = values.mean() * (1 / values).mean() * (1 - min(count, n) / (max(count, n) + 1))
        extra_bits = min(max(math.log2(weakness) / 2, 0.0), 24.0)
        return cls(DENSE, spreads, extra_bits, n, partial or extra_bits > LOPSIDED_BITS)

    def ample_bits(self, count: int) -> float:
        """A few rows say little about the precision they need, and cost little at any."""
        cheap = min(8 * CHEAP_BYTES / max(count * self.entries, 1), 16.0)
        return max(AMPLE_BITS + self.extra_bits, cheap)

    def bits_for(self, allowance: int | None, share: float, longest: int) -> float:
        """The precision that best uses `allowance` bytes, where `share` rows are likely taken."""
        if allowance is None:
            return self.ample_bits(longest)
        n = len(self.spreads)
        position = math.log2(n / self.entries) + 2 if self.codec == SPARSE else 0.0
        room = 8 * (allowance - np.count_nonzero(self.spreads) - 30) / self.entries
        for bits, length in TRADE_OFF:
            if room / (bits + self.extra_bits + position) >= min(length * share, longest):
                break
        if self.codec == SPARSE:
            return bits + self.extra_bits
        # A row that is missing costs more than weak directions that are blurred.
        affordable = float(room) / min(NEEDED_LENGTH * share, max(longest, 1))
        return max(min(bits + self.extra_bits, affordable), bits)

    def code(self, rows: Floats, bits: float) -> Coded:
        if self.codec == EXACT:
            return code_exact(rows)
        return (
            code_sparse(rows, bits)
            if self.codec == SPARSE
            else code_dense(rows, self.spreads, bits)
        )
