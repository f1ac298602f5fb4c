"""Readings over time, whatever layout they came in."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sensorsel.selection.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Series:
    stations: list[str]
    values: Floats
    """times × stations, NaN where a reading is missing."""
    times: list[str] | None = None
    left_out: dict[str, str] = field(default_factory=dict)
    """Columns and stations that are not used, each with the reason."""
    source: str = ""
    coordinates: dict[str, Floats] = field(default_factory=dict)
    """For each axis, such as lat or x, a value for each station."""
    groups: list[str] | None = None
    """For each station, the probe or node of which it is a component."""
    unit: str = ""
    notes: list[str] = field(default_factory=list)
    """The layout that was seen, then what each column became and what was skipped."""
    warnings: list[str] = field(default_factory=list)
    positions: Indices | None = None
    """Where each station stood among those of the input, unless these are all of them."""
    everyone: list[str] | None = None
    """The stations that `positions` counts."""

    @property
    def places(self) -> Indices:
        return np.arange(len(self.stations)) if self.positions is None else self.positions

    @property
    def all_stations(self) -> list[str]:
        """Those of the input, among which `places` counts."""
        return self.stations if self.positions is None else self.everyone or self.stations

    def of_stations(self, kept: Sequence[int] | Indices) -> "Series":
        at = np.asarray(kept, dtype=np.int64)
        if np.array_equal(at, np.arange(len(self.stations))):
            return self
        return replace(
            self,
            stations=[self.stations[each] for each in at.tolist()],
            values=self.values[:, at],
            coordinates={axis: values[at] for axis, values in self.coordinates.items()},
            groups=self.groups and [self.groups[each] for each in at.tolist()],
            positions=self.places[at],
            everyone=self.all_stations,
        )

    def of_times(self, kept: Indices) -> "Series":
        if np.array_equal(kept, np.arange(len(self.values))):
            return self
        times = self.times and [self.times[row] for row in kept.tolist()]
        return replace(self, values=self.values[kept], times=times)
