"""A measurement matrix from past readings."""

from dataclasses import dataclass
from numbers import Integral, Real
from os import PathLike
from typing import Any

import numpy as np

from sensorsel.estimation.decomposition import decompose
from sensorsel.inputs.formats.detect import read_table
from sensorsel.inputs.matrix.columns import MEAN_COLUMN
from sensorsel.inputs.options import FileOptions
from sensorsel.inputs.readings.past import read_snapshots, usable_readings
from sensorsel.inputs.readings.series import Missing, sentinel_warnings
from sensorsel.inputs.references import references
from sensorsel.inputs.tables.array_table import ColumnTable
from sensorsel.inputs.tables.table import Table
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Floats
from sensorsel.text.markup import ROWS_SHOWN, html_block, html_facts, html_table
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing
from sensorsel.text.spreadsheet import write_csv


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

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the CSV file that `sensorsel run` reads."""
        numbers = np.column_stack([self.means, self.matrix]).tolist()
        rows = ([label, *row] for label, row in zip(self.labels, numbers, strict=True))
        write_csv(path, self._header(), rows, overwrite=overwrite)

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
        columns = [np.array(self.labels, dtype=object), self.means, *self.matrix.T]
        return ColumnTable("the modes", columns, self._header())

    def _header(self) -> list[str]:
        return ["station", MEAN_COLUMN, *(f"mode_{n + 1}" for n in range(self.matrix.shape[1]))]


def find_modes(
    snapshots: Any,
    count: int | None,
    options: FileOptions,
    missing: Missing,
    max_missing: float | None,
    ignore_columns: object,
) -> Modes:
    _check_numbers(count, max_missing)
    table = read_table(snapshots, options, "the table of snapshots")
    series = read_snapshots(table, missing, references(ignore_columns, "ignore_columns"))
    usable = usable_readings(series, max_missing)
    readings = series.values[np.ix_(usable.times, usable.stations)]
    size = f"{counted(len(readings), 'time')} × {counted(readings.shape[1], 'station')}"
    has_gaps = readings.shape != series.values.shape
    advice = (
        f" That is without those that have gaps; see {flag('--max-missing')}." if has_gaps else ""
    )
    if len(readings) < 2 or readings.shape[1] == 0:
        raise InputError(f"{table.source} gives {size}, too few to find modes.{advice}")
    means, matrix, explained = decompose(readings)
    if len(explained) == 0:
        raise InputError(f"The readings in {table.source} never change, so they have no modes.")
    if count is not None and count > len(explained):
        raise InputError(
            f"{flag('--modes', count)}: the readings in {table.source} ({size}) have only "
            f"{counted(len(explained), 'mode')}.{advice}"
        )

    labels = tuple(series.stations[column] for column in np.flatnonzero(usable.stations))
    doubts = table.warnings + sentinel_warnings(readings, table.source)
    if stuck := [labels[column] for column in np.flatnonzero(np.ptp(readings, axis=0) == 0)]:
        doubts.append(f"{table.source}: the readings of {listing(stuck)} never change.")
    read = f"{counted(len(series.values), 'time')} × {counted(len(series.stations), 'station')}"
    description = [f"{table.source}: {'; '.join([read, *table.notes])}"]
    if has_gaps:
        description.append(f"used {size}" + (f"; {usable.advice}" if usable.advice else ""))
    return Modes(
        matrix=np.ascontiguousarray(matrix[:, :count]),
        means=means,
        labels=labels,
        explained=explained,
        stations_left_out=series.left_out | usable.stations_left_out,
        times_left_out=usable.times_left_out,
        description=tuple(description),
        warnings=tuple(doubts),
    )


def _check_numbers(count: Any, max_missing: Any) -> None:
    whole = isinstance(count, Integral) and not isinstance(count, bool)
    if count is not None and not (whole and count >= 1):
        raise InputError(f"{flag('--modes')} must be a whole number from 1 up, not {count!r}.")
    if max_missing is not None and not (
        isinstance(max_missing, Real) and 0 <= float(max_missing) <= 100
    ):
        raise InputError(
            f"{flag('--max-missing')} must be a percentage from 0 to 100, not {max_missing!r}."
        )
