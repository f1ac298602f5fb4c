"""Which rows make a sensor."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sensorsel.selection.algebra.ragged import starts_of
from sensorsel.selection.arrays import Indices


class Grouping(NamedTuple):
    order: Indices | None
    """The allowed rows, sensor by sensor; None if that is all rows as they stand."""
    sizes: Indices | None
    """None if each row is a sensor."""

    def firsts(self) -> Indices | slice:
        """Each sensor's first row."""
        starts = slice(None) if self.sizes is None else starts_of(self.sizes)
        return starts if self.order is None else self.order[starts]

    def sensors_with(self, rows: Indices) -> Indices:
        if self.order is not None and len(rows):
            rows = np.flatnonzero(np.isin(self.order, rows))
        if self.sizes is None or not len(rows):
            return rows
        return np.unique(self.sizes.cumsum().searchsorted(rows, "right"))


def without(size: int, indices: Indices) -> Indices:
    keep = np.ones(size, dtype=bool)
    keep[indices] = False
    return np.flatnonzero(keep)


def group_codes(groups: Sequence[Any] | NDArray[Any]) -> Indices:
    """Each row's group, numbered in the order in which they first appear."""
    labels = groups if isinstance(groups, np.ndarray) else np.array(groups, dtype=object)
    starts = np.append(0, np.flatnonzero(labels[1:] != labels[:-1]) + 1)
    heads, codes = labels[starts], np.arange(len(starts))
    if heads.dtype == object:
        known: dict[Any, int] = {}
        codes = np.array([known.setdefault(head, len(known)) for head in heads.tolist()])
    elif not (heads[1:] > heads[:-1]).all():
        _, firsts, codes = np.unique(heads, return_index=True, return_inverse=True)
        codes = firsts.argsort().argsort()[codes]
    return codes.repeat(np.diff(starts, append=len(labels)))


def grouping_of(
    size: int, groups: Sequence[Any] | NDArray[Any] | None, forbidden: Indices
) -> Grouping:
    order = without(size, forbidden) if len(forbidden) else None
    if groups is None:
        return Grouping(order, None)
    codes = group_codes(groups)[slice(None) if order is None else order]
    if (codes[1:] < codes[:-1]).any():
        ranked = codes.argsort(kind="stable")
        order = ranked if order is None else order[ranked]
    sizes = np.bincount(codes)
    return Grouping(order, sizes[sizes > 0])
