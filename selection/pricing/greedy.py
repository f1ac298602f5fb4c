"""Greedy picks: each next row is the one that adds most to the determinant."""

import numpy as np

from sensorsel.selection import pace
from sensorsel.selection.algebra.fortran import blas
from sensorsel.selection.algebra.rows import evenly, square_norms
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.feasible.quota import Quota


def greedy(whitened: Floats, quota: Quota, cost: Floats | None = None) -> Indices:
    """Return rows in the order picked. They come whitened by the information held at the start;
    where that is next to nothing, the order is that of a pivoted QR factorisation."""
    rows = np.array(whitened, order="C")
    order = np.empty(quota.k, dtype=np.int64)
    left = np.array(quota.counts)
    barred = np.zeros(len(rows)) if cost is None else cost.copy()
    if quota.groups is not None:
        barred[left[quota.groups] == 0] = np.inf
    for place in range(quota.k):
        pace.step("choosing rows")
        leverages = square_norms(rows)
        gains = np.log1p(leverages) - barred
        # The first of equals, so that noise in the last digits does not decide between them.
        order[place] = pick = (gains >= gains.max() - 1e-9).argmax()
        barred[pick] = np.inf
        if quota.groups is not None:
            group = quota.groups[pick]
            left[group] -= 1
            if left[group] == 0:
                barred[quota.groups == group] = np.inf
        if leverages[pick] > 0:
            row = rows[pick].copy()
            shrink = (1 / np.sqrt(1 + leverages[pick]) - 1) / leverages[pick]
            blas.dger(shrink, row, rows @ row, a=rows.T, overwrite_a=1)
    return order


def largest(values: Floats, count: int) -> Indices:
    """Indices of the `count` largest values, ascending; near ties go to the earlier one."""
    if count >= len(values):
        return np.arange(len(values))
    if count <= 0:
        return np.arange(0)
    floor = np.partition(values, -count)[-count]
    noise = 1e-9 * abs(floor) + 1e-13 if np.isfinite(floor) else 0.0
    near = np.flatnonzero(values >= floor - noise)
    return np.sort(near[(values[near] <= floor + noise).argsort(kind="stable")[:count]])


def spread(whitened: Floats, gains: Floats, count: int) -> Indices:
    """`count` rows of high gain that are not all near-duplicates of the best one, ascending."""
    if count >= len(gains):
        return np.arange(len(gains))
    varied = min(count // 2, 3 * whitened.shape[1])
    gains = gains.copy()
    gains[greedy(whitened, Quota((varied,)), np.log1p(square_norms(whitened)) - gains)] = np.inf
    gains[evenly(scattered_part(count, whitened.shape[1]), len(gains))] = np.inf
    return largest(gains, count)


def scattered_part(count: int, n: int) -> int:
    """How many of `count` rows to take from all over. On a fine mesh the best ones are neighbours,
    and with k far above n a few varied rows cannot carry the weight that other places need."""
    return max(count // 2 - 3 * n, 0)
