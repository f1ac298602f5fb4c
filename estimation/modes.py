"""A measurement matrix from past readings."""

from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import numpy as np

from sensorsel.estimation.decomposition import decompose
from sensorsel.estimation.filling import fill_gaps
from sensorsel.estimation.modes_file import ModesFile, model_columns, station_columns
from sensorsel.estimation.past import deviations, read_past
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.inputs.references import is_whole
from sensorsel.inputs.tables.table import Table
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import NO_INDICES, Floats, Indices
from sensorsel.text.markup import ROWS_SHOWN, html_block, html_facts, html_table
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing


@dataclass(frozen=True, eq=False)
class Modes:
    """Readings ≈ means + matrix @ parameters. `sensorsel.select` takes this object as it is."""

    matrix: Floats
    """stations × modes, with orthonormal columns, strongest first."""
    means: Floats
    labels: tuple[str, ...]
    explained: Floats
    """The share of the variance that each mode explains, for all modes that the readings have."""
    stations_left_out: dict[str, str]
    """Each with the reason, as in `times_left_out`."""
    times_left_out: dict[str, str]
    description: tuple[str, ...]
    warnings: tuple[str, ...]
    positions: Indices = field(default_factory=lambda: NO_INDICES)
    """Where each station stood among those of the input, from 0."""
    coordinates: dict[str, Floats] = field(default_factory=dict)
    groups: tuple[str, ...] | None = None
    """The probe or node of which each station is a component."""
    scales: Floats | None = None
    """With `standardize`, readings ≈ means + scales × (matrix @ parameters)."""
    filled: int = 0
    """How many readings `fill` made up."""

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the CSV file that `sensorsel run` reads."""
        self._file().save(path, overwrite)

    def __repr__(self) -> str:
        return f"<Modes: {self._gist()}>"

    def _repr_html_(self) -> str:
        shares = self.explained[: min(self.matrix.shape[1], ROWS_SHOWN)]
        rows = [
            (number, f"{share:.2%}", f"{total:.2%}")
            for number, (share, total) in enumerate(zip(shares, shares.cumsum(), strict=True), 1)
        ]
        facts = {
            "stations": listing(self.labels),
            "stations left out": listing(list(self.stations_left_out)),
            "times left out": listing(list(self.times_left_out)),
        }
        header = ["mode", "variance explained", "together"]
        caption = f"The first {ROWS_SHOWN} modes" * (self.matrix.shape[1] > ROWS_SHOWN)
        parts = [html_facts(facts), html_table(rows, ">>>", header, caption)]
        return html_block(f"Modes: {self._gist()}", parts)

    def _gist(self) -> str:
        stations, count = self.matrix.shape
        return (
            f"{counted(stations, 'station')} × {counted(count, 'mode')}, "
            f"{self.explained[:count].sum():.2%} of the variance"
        )

    def __sensorsel_table__(self) -> Table:
        return self._file().__sensorsel_table__()

    def _file(self) -> ModesFile:
        columns = station_columns(self.labels, self.groups, self.coordinates)
        columns |= model_columns(self.means, self.scales, self.matrix)
        return ModesFile("the modes", columns, self.stations_left_out)


def find_modes(
    snapshots: Any,
    count: int | None,
    options: ReadingOptions,
    max_missing: float | None = None,
    fill: bool = False,
    standardize: bool = False,
) -> Modes:
    if count is not None and not (is_whole(count) and count >= 1):
        raise InputError(f"{flag('--modes')} must be a whole number from 1 up, not {count!r}.")
    past = read_past(snapshots, options, max_missing, fill, standardize)
    series, description = past.series, list(past.description)
    filling = fill_gaps(series.values)
    if filled := int(np.isnan(series.values).sum()):
        error = f"; on readings held out from it, its RMS error is {filling.error or 0:.3g}"
        description.append(
            f"filled {counted(filled, 'gap')} ({filled / series.values.size:.1%} of the readings) "
            f"by a fit of rank {filling.rank}{error * (filling.error is not None)}"
        )
    scales = deviations(filling.readings) if standardize else None
    means, matrix, explained = decompose(
        filling.readings if scales is None else filling.readings / scales
    )
    if len(explained) == 0:
        raise InputError(f"The readings in {series.source} never change, so they have no modes.")
    if count is not None and count > len(explained):
        raise InputError(
            f"{flag('--modes', count)}: the readings in {series.source} have only "
            f"{counted(len(explained), 'mode')} ({past.size})."
        )
    return Modes(
        matrix=np.ascontiguousarray(matrix[:, :count]),
        means=means if scales is None else means * scales,
        labels=tuple(series.stations),
        explained=explained,
        stations_left_out=series.left_out,
        times_left_out=past.times_left_out,
        description=tuple(
            description + ["each station scaled by its standard deviation"] * standardize
        ),
        warnings=tuple(series.warnings),
        positions=series.places,
        coordinates=series.coordinates,
        groups=tuple(series.groups) if series.groups else None,
        scales=scales,
        filled=filled,
    )
