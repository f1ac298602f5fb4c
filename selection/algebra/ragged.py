"""Sensors of several rows, which stand one after the other; and complex rows as real ones."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.selection.arrays import Floats, Indices


def starts_of(sizes: Indices) -> Indices:
    return np.asarray(sizes.cumsum() - sizes)


def spans(starts: Indices, sizes: Indices) -> Indices:
    """The indices of all these sensors' rows."""
    return np.asarray((starts - starts_of(sizes)).repeat(sizes) + np.arange(sizes.sum()))


def summed(values: Floats, sizes: Indices) -> Floats:
    """Over each sensor's rows."""
    return values if len(values) == len(sizes) else np.add.reduceat(values, starts_of(sizes))


def folded(rows: NDArray[Any]) -> Floats:
    """Each complex row as 2n real numbers."""
    return np.ascontiguousarray(rows, dtype=np.complex128).view(np.float64)


def unfolded(rows: Floats) -> Floats:
    """Each folded row a, and then i·a: the two real rows that it stands for."""
    turned = folded(1j * np.ascontiguousarray(rows).view(np.complex128))
    return np.stack([rows, turned], axis=1).reshape(-1, rows.shape[1])
