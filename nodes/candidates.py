"""All that one leader holds before a run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from sensorsel.nodes.grouping import Grouping, grouping_of
from sensorsel.selection.algebra.ragged import folded
from sensorsel.selection.arrays import NO_INDICES, Floats, Indices
from sensorsel.selection.feasible.spacing import on_sphere


@dataclass(frozen=True, eq=False)
class Candidates:
    """One leader's sensors. Every index here counts this leader's own rows from 0."""

    name: str
    rows: NDArray[Any]
    """m × n finite numbers, real or complex, as the user gave them; may be memory-mapped."""
    labels: Sequence[str] | None = None
    columns: tuple[str, ...] | None = None
    noise: Floats | None = None
    """Each sensor's standard deviation."""
    means: Floats | None = None
    """Each sensor's mean reading, where the matrix came from `sensorsel modes`."""
    required: Indices = field(default_factory=lambda: NO_INDICES)
    """Ascending, without repeats, and disjoint from `forbidden`, which is kept the same way."""
    forbidden: Indices = field(default_factory=lambda: NO_INDICES)
    positions: Indices | None = None
    """Each row's place in the input, unless the rows simply follow the previous leader's."""
    scales: Floats | None = None
    """If the modes are standardised, reading = mean + scale × row @ parameters, and `noise` is
    already divided by the scale."""
    coordinates: dict[str, Floats] | None = None
    """For each axis, a value for each row; NaN where it is not known."""
    groups: Sequence[str] | NDArray[Any] | None = None
    """For each row, the sensor that it is part of; its name is this as text."""
    prices: Floats | None = None
    """For each row, the price of its sensor."""
    places: Floats | None = None
    """For each row, the one to three finite coordinates of its sensor that distances go by."""
    on_globe: bool = False
    """The places are latitudes and longitudes, in degrees."""

    @property
    def allowed(self) -> int:
        """Sensors, not rows."""
        sizes = self.grouping.sizes
        return len(self.rows) - len(self.forbidden) if sizes is None else len(sizes)

    @cached_property
    def grouping(self) -> Grouping:
        return grouping_of(len(self.rows), self.groups, self.forbidden)

    @property
    def is_complex(self) -> bool:
        return self.rows.dtype.kind == "c"

    @cached_property
    def real_rows(self) -> NDArray[Any]:
        """Complex ones are folded."""
        return folded(self.rows) if self.is_complex else self.rows

    def points(self, rows: Indices | slice) -> Floats:
        """In a space where distances are straight."""
        assert self.places is not None
        return on_sphere(self.places[rows]) if self.on_globe else self.places[rows]

    def cost_of(self, sensors: Indices) -> float | None:
        if self.prices is None:
            return None
        return math.fsum(self.prices[self.grouping.firsts()][sensors].tolist())
