"""Read what the chosen sensors measured, and put it in the order of the selection."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sensorsel.inputs.formats.detect import is_path, read_table, split_part
from sensorsel.inputs.names import is_summary, loose, names_coordinate, names_row_numbers, words
from sensorsel.inputs.readings.chosen import Chosen
from sensorsel.inputs.readings.exports.detect import read_export
from sensorsel.inputs.readings.folded import day_records
from sensorsel.inputs.readings.gather import finished, read_series, roles_of, series_of
from sensorsel.inputs.readings.labels import label_key
from sensorsel.inputs.readings.layouts import (
    gappy_numbers,
    long_records,
    places_series,
    station_name,
    without_summary_row,
)
from sensorsel.inputs.readings.marks import sentinel_warnings
from sensorsel.inputs.readings.options import ReadingOptions, SelectionOptions
from sensorsel.inputs.readings.quantities import value_columns
from sensorsel.inputs.readings.roles import Layout, Roles, are_times, settle_layout, sort_columns
from sensorsel.inputs.readings.series import Series
from sensorsel.inputs.readings.sources import listed, with_index_columns
from sensorsel.inputs.tables.array_table import ColumnTable, cell_text
from sensorsel.inputs.tables.cells import is_word
from sensorsel.inputs.tables.factor import Factor, numbered
from sensorsel.inputs.tables.table import Table
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing

_NAME = "the table of readings"
_READING_WORDS = {"reading", "readings", "value", "values", "y", "measurement", "measured"}
# Columns of selected.csv, to which users add their readings.
_BOOKKEEPING = {"position", "leader", "group"}


@dataclass(frozen=True, eq=False)
class Readings:
    values: Floats
    """times × entries, NaN where a reading is missing; real or complex."""
    entries: Indices
    """Those of the selection that have readings: all, unless a repeated sensor has too few."""
    times: list[str] | None
    single: bool
    """Whether the caller gave one vector, and so expects vectors back."""
    description: str
    warnings: list[str]
    truth: Floats | None = None
    """times × candidates, NaN without a reading; None unless others than the chosen have some."""


def read_readings(
    data: Any, chosen: Chosen, options: ReadingOptions, allow_complex: bool = False
) -> Readings:
    options = SelectionOptions.beside(options, allow_complex, chosen.copies)
    items, _ = listed(data)
    if len(items) > 1:
        return _named(read_series(data, options, _NAME), chosen)
    source = read_export(items[0], options) or _table(items[0], chosen, options)
    settled = options.station_column or options.value_column is not None or options.every
    if isinstance(source, Series) or settled or options.columns:
        return _named(series_of(source, options), chosen)
    table = source
    roles = _sorted(table, options)
    headings = chosen.find_in([station_name(table, c) for c in range(table.width)], table.source)
    if (label := _label_column(roles, chosen, _count(headings))) is not None:
        return _named(_by_label(table, label, chosen, options), chosen)
    if _count(headings) == len(headings) or (table.names and _count(headings)):
        columns = _all_found(headings, chosen, table.source)
        values = gappy_numbers(table, columns, options)
        how = "named in the header" if table.names else "by their columns among the snapshots"
        places = {station_name(table, column): column for column in roles.numeric}
        truth = _truth(chosen, places, lambda columns: gappy_numbers(table, columns, options))
        return _each_once(_of_rows(roles, values, False, how, truth), columns, chosen)
    if table.names and roles_of(table, options, several=False).layout is not Layout.WIDE:
        series = series_of(table, options)
        if roles.time or _count(chosen.find_in(series.stations, table.source)):
            return _named(series, chosen)
    values, single, how = _unnamed(roles, chosen, options)
    truth, columns = None, list(range(values.shape[1]))
    if values.shape[1] != len(chosen.positions):
        columns = chosen.positions
        values, truth = values[:, columns], values if chosen.everyone else None
    if hasattr(data, "iloc"):
        _warn_if_labels_count(table, chosen, table.height if single else table.width)
    return _each_once(_of_rows(roles, values, single, how, truth), columns, chosen)


def _each_once(readings: Readings, places: list[int], chosen: Chosen) -> Readings:
    """One reading must not count twice, though its sensor is taken twice."""
    if len(set(places)) == len(places):
        return readings
    entries = numbered(np.array(places))[1]
    short = [chosen.names[entry] for entry in np.setdiff1d(np.arange(len(places)), entries)]
    note = (
        f"fewer readings than repeats of {listing(list(dict.fromkeys(short)))}, so "
        f"{len(entries)} count, each once"
    )
    description = f"{readings.description}; {note}"
    return replace(
        readings, values=readings.values[:, entries], entries=entries, description=description
    )


def _sorted(table: Table, options: ReadingOptions) -> Roles:
    ignored = [table.find(each, "--ignore-columns") for each in options.ignore_columns]
    return sort_columns(table, options, ignored)


def _of_rows(
    roles: Roles, values: Floats, single: bool, how: str, truth: Floats | None
) -> Readings:
    """The chosen sensors' columns of a table with a row for each time."""
    table = roles.table
    factor = roles.times or (table.factor(roles.naming[0]) if roles.naming and not single else None)
    times = [factor.names[code] for code in factor.codes.tolist()] if factor else None
    if times and len(times) == len(values) > 1 and is_summary(times[-1]):
        table.notes.append(f"skipped the row {times[-1]!r}")
        values, times = values[:-1], times[:-1]
    times = times if times and len(times) == len(values) else None
    series = Series(
        [], values, times, source=table.source, notes=table.notes, warnings=table.warnings
    )
    truth = None if truth is None else truth[: len(values)]
    return _readings(finished(series, ReadingOptions()), single, how, truth)


def _truth(
    chosen: Chosen, places: Mapping[str, int], read: Callable[[list[int]], Floats]
) -> Floats | None:
    """The readings of every candidate that `places` names. Junk among them spoils no estimate."""
    if chosen.everyone is None or len(places) <= len(set(chosen.positions)):
        return None
    similar = {label_key(name): place for name, place in places.items()}
    found = {
        position: place
        for position, name in enumerate(chosen.everyone)
        if (place := places.get(name, similar.get(label_key(name)))) is not None
    }
    if found.keys() - set(chosen.positions):
        with suppress(InputError):
            values = read(list(found.values()))
            truth = np.full((len(values), chosen.candidates), np.nan, values.dtype)
            truth[:, list(found)] = values
            return truth
    return None


def _named(series: Series, chosen: Chosen) -> Readings:
    places = chosen.find_in(series.stations, series.source)
    if chosen.labels is None and not _count(places) and len(series.stations) == chosen.candidates:
        places = list(chosen.positions)
    found = _all_found(places, chosen, series.source)
    own = series.of_stations(found)
    columns = {name: column for column, name in enumerate(series.stations)}
    truth = _truth(chosen, columns, lambda some: series.values[:, some])
    single = own.times is None and len(own.values) == 1
    return _each_once(_readings(own, single, "found by name", truth), found, chosen)


def _readings(series: Series, single: bool, how: str, truth: Floats | None) -> Readings:
    values = series.values
    size = f"{counted(len(values), 'time')} × {counted(values.shape[1], 'sensor')}, {how}"
    return Readings(
        values,
        np.arange(values.shape[1]),
        series.times,
        single,
        f"{series.source}: {'; '.join([size, *series.notes])}",
        series.warnings + sentinel_warnings(values if truth is None else truth, series.source),
        truth,
    )


def _by_label(table: Table, label: int, chosen: Chosen, options: ReadingOptions) -> Series:
    """A row for each sensor, or for each time and sensor, which `label` names."""
    roles = _sorted(without_summary_row(table), options)
    names = _as_sensors(roles, label, chosen)
    if roles.time and len(names.names) < table.height and not options.copies.of_groups:
        settle_layout(_sorted(roles.table, options), several=False)  # It refuses mixed quantities.
    roles.claim([label, *(c for c in roles.numeric if loose(table.title(c)) in _BOOKKEEPING)])
    roles.station, roles.layout = [label], Layout.LONG if roles.time else Layout.PLACES
    if days := day_records(roles, options):
        return finished(days, options)
    headed = [c for c in roles.numeric if _READING_WORDS.intersection(words(table.title(c)))]
    measured = [c for c in roles.numeric if not names_coordinate(table.title(c))]
    roles.numeric = (
        headed if len(headed) == 1 else [c for c in headed if c in measured] or measured
    ) or roles.numeric
    if len(roles.numeric) > 1 and not roles.time and are_times(roles, roles.numeric):
        return places_series(roles, options)
    return finished(
        long_records(roles, value_columns([roles], options)[0], options, names), options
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


def _count(places: Sequence[int | None]) -> int:
    return sum(place is not None for place in places)


def _table(data: Any, chosen: Chosen, options: ReadingOptions) -> Table:
    name = _NAME
    if isinstance(data, Mapping):
        pairs = _items(data, chosen)
        labels = np.array([label for label, _ in pairs], dtype=object)
        values = np.fromiter((value for _, value in pairs), dtype=object, count=len(pairs))
        if all(np.ndim(value) == 1 and len(value) == len(values[0]) for value in values):
            return ColumnTable(name, [np.asarray(value) for value in values], labels.tolist())
        return ColumnTable(name, [labels, values], ["label", "value"])
    if options.header is None and is_path(data) and split_part(data)[0].is_file():
        # A row of numeric ids looks like readings to anyone who does not know the ids.
        with suppress(InputError):
            table = read_table(data, replace(options, header=True), name, allow_vector=True)
            found = _count(chosen.find_in(table.names or (), name))
            worded = table.names and all(map(is_word, table.names))
            if not table.names or worded or found > max(1, len(chosen.positions) // 2):
                return table
    return read_table(with_index_columns(data, options), options, name, allow_vector=True)


def _items(data: Mapping[Any, Any], chosen: Chosen) -> list[tuple[str, Any]]:
    """Where a label has several readings at a time, they are the last axis of its value."""
    pairs = [(cell_text(key), value) for key, value in data.items()]
    if not chosen.copies.keys:
        return pairs
    keys = [label_key(label) for label, _ in pairs]
    arrays = [np.array(value, dtype=object) for _, value in pairs]
    depths = {array.ndim for array in arrays}
    # Lists of one length are times, unless they can only be the rows of groups.
    are_times = depths == {1} and len(set(map(len, arrays))) == 1
    if are_times and chosen.copies.of_groups.isdisjoint(keys):
        return pairs
    items = []
    for key, (label, value), array in zip(keys, pairs, arrays, strict=True):
        is_several = key in chosen.copies.keys and array.ndim == max(depths) > 0
        items += [(label, each) for each in (array.T if is_several else [value])]
    return items


def _label_column(roles: Roles, chosen: Chosen, in_header: int) -> int | None:
    """The column that names the most chosen sensors, if it names more than the header does."""
    k, table = len(chosen.positions), roles.table
    if in_header == k:
        return None
    best, most = None, in_header
    for column in [*roles.naming, *roles.numeric[:2]]:
        title = loose(table.title(column))
        keys = set(map(label_key, _as_sensors(roles, column, chosen).names))
        found = sum(
            f"@{position}" in keys or label_key(label) in keys
            for position, label in zip(chosen.positions, chosen.names, strict=True)
        )
        # Readings and row numbers can equal a few ids by chance.
        by_chance = column not in roles.naming or names_row_numbers(title)
        if title != "position" and by_chance and (found < k or not _may_hold_ids(table, column)):
            continue
        if found > most or (found == k and title == "position"):
            best, most = column, found
    return best


def _as_sensors(roles: Roles, column: int, chosen: Chosen) -> Factor:
    factor = roles.table.factor(column)
    unlabelled = chosen.labels is None and column in roles.naming
    if unlabelled or loose(roles.table.title(column)) == "position":
        return factor.renamed(f"@{name}" if name.isdecimal() else name for name in factor.names)
    return factor


def _may_hold_ids(table: Table, column: int) -> bool:
    return table.width > 1 and (table.names is not None or (table.width, column) == (2, 0))


def _all_found(places: list[int | None], chosen: Chosen, source: str) -> list[int]:
    if absent := [name for name, place in zip(chosen.names, places, strict=True) if place is None]:
        raise InputError(
            f"{source} does not name {counted(len(absent), 'chosen sensor')}: "
            f"{listing(absent)}. If one has failed, list it with an empty reading."
        )
    return [place for place in places if place is not None]


def _unnamed(roles: Roles, chosen: Chosen, options: ReadingOptions) -> tuple[Floats, bool, str]:
    """Bare numbers: k of them in the order of the selection, or one for every candidate."""
    k, table, numeric = len(chosen.positions), roles.table, roles.numeric
    single = len(numeric) == 1 and not roles.time and table.height in (k, chosen.candidates)
    naming = [column for column in roles.naming if not _merely_counts(table, column, chosen)]
    named = bool(naming) if single else table.names is not None
    if not numeric or (named and chosen.labels is not None):
        raise InputError(
            f"{table.source} names none of the chosen sensors ({listing(chosen.names)}), "
            "in its header or in a column."
        )
    values = gappy_numbers(table, numeric, options)
    values = values.T if single else values
    if named:
        table.warnings.append(f"The run has no labels, so {table.source}'s names are not used.")
    if values.shape[1] == k:
        return values, single, "in the order of the selection"
    if values.shape[1] == chosen.candidates:
        return values, single, "picked from a reading for every candidate"
    hint = f" If a row is a sensor, use {flag('--transpose', True)}." if table.height == k else ""
    raise InputError(
        f"{table.source} is {table.height:,} × {len(numeric):,}, but a row must hold the readings "
        f"of the {k} chosen sensors, or of all {chosen.candidates:,} candidates.{hint}"
    )


def _merely_counts(table: Table, column: int, chosen: Chosen) -> bool:
    orders = range(table.height), range(1, table.height + 1), chosen.positions
    counts = any(table.texts(column) == list(map(str, order)) for order in orders)
    return counts and names_row_numbers(station_name(table, column))
