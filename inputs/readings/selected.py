"""Read what the chosen sensors measured, and put it in the order of the selection."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sensorsel.inputs.formats.detect import is_path, read_table, split_part
from sensorsel.inputs.names import is_summary, loose, names_row_numbers, words
from sensorsel.inputs.options import FileOptions
from sensorsel.inputs.readings.series import (
    Missing,
    SeriesColumns,
    gappy_numbers,
    pivot,
    sentinel_warnings,
    sort_columns,
    station_name,
    times_of,
)
from sensorsel.inputs.tables.array_table import ColumnTable, cell_text
from sensorsel.inputs.tables.cells import NumberStyle, is_integer
from sensorsel.inputs.tables.table import Table
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Floats
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing

_READING_WORDS = {"reading", "readings", "value", "values", "y", "measurement", "measured"}
_BOOKKEEPING = {"position", "leader"}  # Columns of selected.csv, to which users add their readings.


@dataclass(frozen=True)
class Chosen:
    """The selected sensors, in ascending order of position."""

    positions: list[int]
    labels: list[str] | None
    candidates: int

    @property
    def names(self) -> list[str]:
        return self.labels or [f"@{position}" for position in self.positions]

    def find_in(self, names: Sequence[str], source: str) -> list[int | None]:
        """Where each sensor stands among `names`, by `@position` or by label."""
        exact: dict[str, list[int]] = {}
        similar: dict[str, list[int]] = {}
        for place, name in enumerate(names):
            exact.setdefault(name, []).append(place)
            similar.setdefault(_key(name), []).append(place)
        places: list[int | None] = []
        for position, label in zip(self.positions, self.names, strict=True):
            found = exact.get(f"@{position}") or exact.get(label) or similar.get(_key(label), [])
            if len(found) > 1 or (found and found[0] in places):
                raise InputError(
                    f"{source}: the name {label!r} does not pair one sensor with one reading. "
                    f"Name this sensor's readings @{position} instead."
                )
            places.append(found[0] if found else None)
        return places


@dataclass(frozen=True, eq=False)
class Readings:
    values: Floats
    """times × k, NaN where a reading is missing."""
    times: list[str] | None
    single: bool
    """Whether the caller gave one vector, and so expects vectors back."""
    description: str
    warnings: list[str]


def read_readings(data: Any, chosen: Chosen, options: FileOptions, missing: Missing) -> Readings:
    table = _table(data, chosen, options)
    columns = sort_columns(table, missing)
    times = times_of(table, columns.time)
    single = False
    headings = chosen.find_in([station_name(table, c) for c in range(table.width)], table.source)
    label = _label_column(table, columns, chosen, _count(headings))
    if label is not None:
        column, names = label
        reading = gappy_numbers(table, [_reading_column(table, columns, column)], missing)[:, 0]
        places = chosen.find_in(list(dict.fromkeys(names)), table.source)
        series = pivot(names, times, reading, table, column)
        values = series.values[:, _all_found(places, chosen, table)]
        times, single, how = series.times, times is None, f"named in {table.title(column)}"
    elif _count(headings) == len(headings) or (table.names and _count(headings)):
        values = gappy_numbers(table, _all_found(headings, chosen, table), missing)
        how = "named in the header" if table.names else "by their columns among the snapshots"
    else:
        values, single, how = _unnamed(table, columns, chosen, missing)
        if hasattr(data, "iloc"):
            _warn_if_labels_count(table, chosen, table.height if single else table.width)
    if times is None and not single:
        times = times_of(table, columns.naming[:1])
    if times and len(times) == len(values) > 1 and is_summary(times[-1]):
        table.notes.append(f"skipped the row {times[-1]!r}")
        values, times = values[:-1], times[:-1]
    size = f"{counted(len(values), 'time')} × {counted(values.shape[1], 'sensor')}, {how}"
    return Readings(
        values,
        times if times and len(times) == len(values) else None,
        single,
        f"{table.source}: {'; '.join([size, *table.notes])}",
        table.warnings + sentinel_warnings(values, table.source),
    )


def _warn_if_labels_count(table: Table, chosen: Chosen, size: int) -> None:
    """pandas' own 0, 1, 2 and so on say nothing, unless the sensors are labelled so too."""
    taken = range(size) if size == len(chosen.positions) else chosen.positions
    labels = chosen.labels or []
    if labels and set(labels) <= set(map(str, range(size))) and labels != list(map(str, taken)):
        table.warnings.append(
            "The readings are indexed 0, 1, 2 and so on, and are taken by position, although the "
            "sensors have such labels. To match by label, give the index a name."
        )


def _key(name: str) -> str:
    """A spreadsheet turns the id 007 into 7, and a float column into 7.0."""
    if is_integer(name):
        return str(int(name))
    value = NumberStyle().parse(name) if "." in name else None
    return loose(name) if value is None else cell_text(value)


def _count(places: Sequence[int | None]) -> int:
    return sum(place is not None for place in places)


def _table(data: Any, chosen: Chosen, options: FileOptions) -> Table:
    name = "the table of readings"
    if isinstance(data, Mapping):
        labels = np.array([cell_text(key) for key in data], dtype=object)
        values = np.fromiter(data.values(), dtype=object, count=len(data))
        if all(np.ndim(value) == 1 and len(value) == len(values[0]) for value in values):
            return ColumnTable(name, [np.asarray(value) for value in values], labels.tolist())
        return ColumnTable(name, [labels, values], ["label", "value"])
    if options.header is None and is_path(data) and split_part(data)[0].is_file():
        # A row of numeric ids looks like readings to anyone who does not know the ids.
        with suppress(InputError):
            table = read_table(data, replace(options, header=True), name, allow_vector=True)
            found = _count(chosen.find_in(table.names or (), name))
            if not table.names or found > max(1, len(chosen.positions) // 2):
                return table
    return read_table(data, options, name, allow_vector=True)


def _label_column(
    table: Table, columns: SeriesColumns, chosen: Chosen, in_header: int
) -> tuple[int, list[str]] | None:
    """The column that names the most chosen sensors, if it names more than the header does."""
    k = len(chosen.positions)
    if in_header == k:
        return None
    best, most = None, in_header
    for column in [*columns.naming, *columns.numeric[:2]]:
        title = loose(table.title(column))
        names = table.texts(column)
        if title == "position" or (chosen.labels is None and column in columns.naming):
            names = [f"@{name}" if name.isdecimal() else name for name in names]
        keys = set(map(_key, names))
        found = sum(
            f"@{position}" in keys or _key(label) in keys
            for position, label in zip(chosen.positions, chosen.names, strict=True)
        )
        # Readings and row numbers can equal a few ids by chance.
        by_chance = column not in columns.naming or names_row_numbers(title)
        if title != "position" and by_chance and (found < k or not _may_hold_ids(table, column)):
            continue
        if found > most or (found == k and title == "position"):
            best, most = (column, names), found
    return best


def _may_hold_ids(table: Table, column: int) -> bool:
    return table.width > 1 and (table.names is not None or (table.width, column) == (2, 0))


def _reading_column(table: Table, columns: SeriesColumns, label: int) -> int:
    numeric = [
        column
        for column in columns.numeric
        if column != label and loose(table.title(column)) not in _BOOKKEEPING
    ]
    headed = [c for c in numeric if _READING_WORDS.intersection(words(table.title(c)))]
    if len(found := headed or numeric) == 1:
        return found[0]
    if not found:
        raise InputError(f"{table.source} names the sensors, but has no column of readings.")
    raise InputError(
        f"{table.source} has a row for each sensor and several columns of numbers "
        f"({listing([table.title(column) for column in found])}). Head the right one `reading`; "
        f"or, if each is a time, use {flag('--transpose', True)}."
    )


def _all_found(places: list[int | None], chosen: Chosen, table: Table) -> list[int]:
    if absent := [name for name, place in zip(chosen.names, places, strict=True) if place is None]:
        raise InputError(
            f"{table.source} does not name {counted(len(absent), 'chosen sensor')}: "
            f"{listing(absent)}. If one has failed, list it with an empty reading."
        )
    return [place for place in places if place is not None]


def _unnamed(
    table: Table, columns: SeriesColumns, chosen: Chosen, missing: Missing
) -> tuple[Floats, bool, str]:
    """Bare numbers: k of them in the order of the selection, or one for every candidate."""
    k, numeric = len(chosen.positions), columns.numeric
    single = len(numeric) == 1 and not columns.time and table.height in (k, chosen.candidates)
    naming = [column for column in columns.naming if not _merely_counts(table, column, chosen)]
    named = bool(naming) if single else table.names is not None
    if not numeric or (named and chosen.labels is not None):
        raise InputError(
            f"{table.source} names none of the chosen sensors ({listing(chosen.names)}), "
            "in its header or in a column."
        )
    values = gappy_numbers(table, numeric, missing)
    values = values.T if single else values
    if named:
        table.warnings.append(f"The run has no labels, so {table.source}'s names are not used.")
    if values.shape[1] == k:
        return values, single, "in the order of the selection"
    if values.shape[1] == chosen.candidates:
        return values[:, chosen.positions], single, "picked from a reading for every candidate"
    hint = f" If a row is a sensor, use {flag('--transpose', True)}." if table.height == k else ""
    raise InputError(
        f"{table.source} is {table.height:,} × {len(numeric):,}, but a row must hold the readings "
        f"of the {k} chosen sensors, or of all {chosen.candidates:,} candidates.{hint}"
    )


def _merely_counts(table: Table, column: int, chosen: Chosen) -> bool:
    orders = range(table.height), range(1, table.height + 1), chosen.positions
    counts = any(table.texts(column) == list(map(str, order)) for order in orders)
    return counts and names_row_numbers(station_name(table, column))
