"""Find the rows that a spreadsheet adds to sum up the others."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The label must say so too: a main meter is also the sum of the others.
_LABEL = re.compile(
    r"(?:(?:grand|sub|column|overall)[ _-]?)?"
    r"(?:total[es]?|totaal|sum[sa]?|s[uo]mme|gesamt|合[計计]"
    r"|means?|averages?|avg|mittelwert|moyenne)"
    r" ?(?:\(.*\))?[:.]?",
    re.IGNORECASE,
)
_MOST_TOTALS = 200
_ROUNDING = 0.01


def find_totals(rows: NDArray[Any], labels: Sequence[str]) -> list[int]:
    """Rows named like a total that are the sum or mean of all others, or of the block above."""
    named = [row for row, label in enumerate(labels) if _LABEL.fullmatch(label)]
    if labels and not labels[-1] and all(labels[:-1]):
        named.append(len(labels) - 1)
    if not 0 < len(named) <= _MOST_TOTALS:
        return []
    # Each block of plain rows is added up once, however many totals there are.
    starts, ends = [0, *(row + 1 for row in named)], [*named, len(rows)]
    with np.errstate(all="ignore"):
        blocks = [_moments(rows[start:end]) for start, end in zip(starts, ends, strict=True)]
        plain = np.sum(blocks, axis=0)
        totals = [
            row
            for row, above in zip(named, blocks, strict=False)
            if _sums_up(rows[row], plain) or _sums_up(rows[row], above)
        ]
        # A real sensor called Mean is part of the total.
        real = [row for row in named if row not in totals]
        for row in real:
            if _sums_up(rows[row], plain + _moments(rows[[x for x in real if x != row]])):
                return sorted([*totals, row])
    return totals


def _moments(rows: NDArray[Any]) -> NDArray[Any]:
    """Each column's count, sum and sum of squares."""
    values = np.asarray(rows, dtype=complex if rows.dtype.kind == "c" else float)
    squares = np.einsum("ij,ij->j", values.conj(), values)
    return np.array([np.full(len(squares), len(values)), values.sum(axis=0), squares])


def _sums_up(row: NDArray[Any], moments: NDArray[Any]) -> bool:
    count, total, squares = moments[0].real, moments[1], moments[2].real
    if count[0] < 2 or not np.isfinite(squares).all():
        return False
    is_sum = np.abs(row - total) <= _ROUNDING * np.sqrt(squares + abs(total) ** 2)
    is_mean = np.abs(row - total / count) <= _ROUNDING * np.sqrt(squares / count)
    return bool(is_sum.all() or is_mean.all())
