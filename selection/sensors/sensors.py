"""One owner's sensors, however many: their rows are read block by block."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sensorsel.selection.algebra.basis import triangular_factor
from sensorsel.selection.algebra.ragged import folded, spans, starts_of, summed, unfolded
from sensorsel.selection.algebra.rows import Rows
from sensorsel.selection.arrays import NO_INDICES, Floats, Indices
from sensorsel.selection.sensors.batch import Batch, blended


@dataclass(frozen=True, eq=False)
class Grouped:
    """Rows that stand sensor by sensor."""

    rows: Rows
    sizes: Indices | None = None
    """None if each has one row."""

    def __len__(self) -> int:
        return len(self.rows if self.sizes is None else self.sizes)

    @property
    def n(self) -> int:
        return self.rows.n

    @property
    def mean_size(self) -> float:
        return len(self.rows) / max(len(self), 1)

    @cached_property
    def starts(self) -> Indices:
        return np.arange(len(self)) if self.sizes is None else starts_of(self.sizes)

    def sizes_of(self, which: Indices) -> Indices:
        return np.ones(len(which), np.int64) if self.sizes is None else self.sizes[which]

    def rows_of(self, which: Indices) -> Indices:
        return which if self.sizes is None else spans(self.starts[which], self.sizes[which])

    def sensors_of(self, rows: Indices) -> Indices:
        return (
            rows if self.sizes is None else np.unique(self.starts.searchsorted(rows, "right") - 1)
        )

    def subset(self, indices: Indices) -> "Grouped":
        sizes = None if self.sizes is None else self.sizes[indices]
        return Grouped(self.rows.subset(self.rows_of(indices)), sizes)

    def take(self, which: Indices) -> Floats:
        return blended(self.rows.take(self.rows_of(which)), self.sizes_of(which))

    def by_sensor(self, values: Floats) -> Floats:
        return values if self.sizes is None else summed(values, self.sizes)

    def leverages(self, whitener: Floats) -> Floats:
        return self.by_sensor(self.rows.leverages(whitener))


@dataclass(frozen=True, eq=False)
class Sensors:
    grouped: Grouped
    prices: Floats
    points: Floats
    required: Indices = field(default_factory=lambda: NO_INDICES)
    is_complex: bool = False
    """The rows are then folded."""

    def __len__(self) -> int:
        return len(self.grouped)

    def batch(self, which: Indices, repeats: int) -> Batch:
        sizes = self.grouped.sizes_of(which)
        rows = self.grouped.rows.take(self.grouped.rows_of(which))
        most = rows.shape[1] // (1 + self.is_complex)
        if sizes.max(initial=0) > most:
            parts = np.split(rows, sizes.cumsum()[:-1])
            rows = np.vstack([x if len(x) <= most else self._shortened(x) for x in parts])
            sizes = np.minimum(sizes, most)
        if self.is_complex:
            rows, sizes = unfolded(rows), 2 * sizes
        least = np.isin(which, self.required).astype(np.int64)
        owners, times = np.zeros(len(which), np.int64), np.full(len(which), repeats)
        return Batch(owners, self.prices[which], self.points[which], least, times, sizes, rows)

    def whitener_for(self, whitener: Floats) -> Floats:
        """One that gives a folded row the gradients of both its real rows."""
        return triangular_factor(unfolded(whitener.T)).T if self.is_complex else whitener

    def _shortened(self, rows: Floats) -> Floats:
        """n rows hold the same information as any number."""
        if self.is_complex:
            return folded(triangular_factor(rows.view(np.complex128)))
        return triangular_factor(rows)
