"""Sensors in hand, each with its real rows."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from sensorsel.selection.algebra.ragged import spans, starts_of, summed
from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import NO_INDICES, Floats, Indices
from sensorsel.selection.feasible.rules import Items


@dataclass(frozen=True, eq=False)
class Batch(Items):
    sizes: Indices
    rows: Floats

    @classmethod
    def empty(cls, n: int, axes: int) -> "Batch":
        none = NO_INDICES
        return cls(none, np.zeros(0), np.zeros((0, axes)), none, none, none, np.zeros((0, n)))

    @classmethod
    def stacked(cls, parts: Sequence["Batch"]) -> "Batch":
        return cls(*(np.concatenate([getattr(x, f.name) for x in parts]) for f in fields(cls)))

    @property
    def n(self) -> int:
        return int(self.rows.shape[1])

    @cached_property
    def starts(self) -> Indices:
        return starts_of(self.sizes)

    def __getitem__(self, which: Indices) -> "Batch":
        each = {x.name: getattr(self, x.name)[which] for x in fields(self) if x.name != "rows"}
        return Batch(**each, rows=self.rows[self.rows_of(which)])

    def rows_of(self, which: Indices) -> Indices:
        return spans(self.starts[which], self.sizes[which])

    def gradients(self, whitener: Floats) -> Floats:
        return summed(square_norms(self.rows @ whitener), self.sizes)

    def weighted(self, weights: Floats | Indices) -> Floats:
        """Rows with the information of each sensor times its weight."""
        each = weights.repeat(self.sizes)
        return np.asarray(self.rows[each > 0] * np.sqrt(each[each > 0])[:, None])

    def blocks(self, whitener: Floats) -> Floats:
        """The whitened rows as `Gains` takes them, with a sensor that has none at the end."""
        blocks = np.zeros((self.sizes.max(initial=1), len(self) + 1, whitener.shape[1]))
        sensors = np.arange(len(self)).repeat(self.sizes)
        blocks[np.arange(len(sensors)) - self.starts[sensors], sensors] = self.rows @ whitener
        return blocks


def blended(rows: Floats, sizes: Indices) -> Floats:
    """One row a sensor, good only for telling sensors apart."""
    if len(rows) == len(sizes):
        return rows
    ranks = np.arange(len(rows)) - starts_of(sizes).repeat(sizes)
    return summed(rows * np.cos(ranks)[:, None], sizes)
