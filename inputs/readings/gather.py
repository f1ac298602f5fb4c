"""The one way in for readings: any files or objects become one series."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sensorsel.inputs.formats.detect import is_path
from sensorsel.inputs.names import is_summary, loose, matches, suggestion
from sensorsel.inputs.readings.clock import instants
from sensorsel.inputs.readings.files import by_file
from sensorsel.inputs.readings.folded import day_records
from sensorsel.inputs.readings.layouts import (
    long_records,
    places_series,
    wide_series,
    without_summary_row,
)
from sensorsel.inputs.readings.marks import blank_out, huge_warning
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.inputs.readings.quantities import heading, rows_of_quantity, value_columns
from sensorsel.inputs.readings.records import Records, on_one_grid, repeat_warning, stacked
from sensorsel.inputs.readings.roles import FILE, Layout, Roles, settle_layout, sort_columns
from sensorsel.inputs.readings.series import Series
from sensorsel.inputs.readings.sources import listed, opened, short_names
from sensorsel.inputs.references import Reference
from sensorsel.inputs.tables.table import Table, position_in
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted

Part = Series | Records


def read_series(data: Any, options: ReadingOptions, name: str) -> Series:
    """`name` stands in messages for what is not a file."""
    items, notes = listed(data)
    if len(items) == 1:
        series = series_of(opened(items[0], options, name), options)
    else:
        source = (
            str(data)
            if is_path(data)
            else counted(len(items), "file" if is_path(items[0]) else "table")
        )
        series = _of_several(items, options, source)
    series.notes.extend(notes)
    return series


def series_of(source: Series | Table, options: ReadingOptions) -> Series:
    if isinstance(source, Series):
        return _narrowed(finished(_marked(source, options), options), options)
    roles = roles_of(source, options, several=False)
    table = roles.table
    if FILE in (*options.station_column, *options.time_column) and FILE not in (table.names or ()):
        raise InputError(f"{table.source} has no column {FILE!r}, and is the only file.")
    if roles.layout is Layout.WIDE and options.value_column is None:
        return finished(wide_series(roles, options), options)
    if roles.layout is Layout.WIDE:
        raise InputError(
            f"{flag('--value-column')}: no column of {table.source} seems to tell stations apart. "
            f"Name it with {flag('--station-column')}; if each column is a station, choose among "
            f"them with {flag('--columns')}."
        )
    if roles.layout is Layout.PLACES and not roles.time and options.value_column is None:
        part: Part = places_series(roles, options)
    else:
        days = day_records(roles, options)
        part = days or long_records(roles, value_columns([roles], options)[0], options)
    return _narrowed(finished(part, options), options, table)


def roles_of(table: Table, options: ReadingOptions, several: bool) -> Roles:
    wanted = options.value_column
    if wanted is not None and heading(table, wanted) is None:
        table = rows_of_quantity(table, wanted)

    def sort(table: Table) -> Roles:
        ignored = [
            table.find(each, "--ignore-columns")
            for each in options.ignore_columns
            if _has(table, each)
        ]
        roles = sort_columns(table, options, ignored)
        roles.value = None if wanted is None else heading(table, wanted)
        if roles.value is not None:
            roles.claim([roles.value])
            roles.numeric.append(roles.value)
            roles.left_out.pop(roles.value, None)
        settle_layout(roles, several)
        return roles

    roles = sort(table)
    if roles.layout is Layout.WIDE and not several:
        for each in options.ignore_columns:
            table.find(each, "--ignore-columns")
    elif roles.layout is not Layout.WIDE and (short := without_summary_row(table)) is not table:
        roles = sort(short)
    return roles


def finished(part: Part, options: ReadingOptions) -> Series:
    if isinstance(part, Records):
        return on_one_grid(part, options)
    if options.interval is not None:
        ordinary = [not is_summary(time) for time in part.times or [""] * len(part.values)]
        return on_one_grid(Records.of(part.of_times(np.flatnonzero(ordinary))), options)
    repeated = [time for time, count in Counter(part.times or ()).items() if count > 1]
    if repeated and instants(repeated):
        part.warnings.extend(repeat_warning(repeated, part.source))
        if 2 * len(repeated) > len(set(part.times or ())):
            part.warnings[-1] += (
                f" If a column names the stations, give {flag('--station-column')}."
            )
    return part


def _of_several(items: list[Any], options: ReadingOptions, source: str) -> Series:
    names = short_names(items)
    sources = [opened(item, options, name) for item, name in zip(items, names, strict=True)]
    files = [
        _marked(each, options) if isinstance(each, Series) else roles_of(each, options, True)
        for each in sources
    ]
    parts, layout = by_file(files, names, options)
    records = stacked([Records.of(p) if isinstance(p, Series) else p for p in parts], source)
    records.about.notes.insert(0, f"{counted(len(items), 'file')}, {layout}")
    tables = [each for each in sources if isinstance(each, Table)]
    return _narrowed(on_one_grid(records, options), options, *tables)


def _marked(series: Series, options: ReadingOptions) -> Series:
    values = np.array(series.values, dtype=float)  # It may be a view of the caller's array.
    series.warnings.extend(huge_warning(blank_out(values, options.gaps), series.source))
    return replace(series, values=values)


def _has(table: Table, reference: Reference) -> bool:
    return position_in(reference) is not None or bool(matches(str(reference), table.names or ()))


def _narrowed(series: Series, options: ReadingOptions, *tables: Table) -> Series:
    """Apply the options that name stations, where those are not the columns of one table."""
    ignored = [each for each in options.ignore_columns if not any(_has(t, each) for t in tables)]
    if not options.columns and not ignored:
        return series
    everyone = set(range(len(series.stations)))
    wanted = _stations(series, options.columns, "--columns") or everyone
    dropped = _stations(series, ignored, "--ignore-columns")
    reasons = dict.fromkeys(everyone - wanted, f"not in {flag('--columns')}")
    reasons |= dict.fromkeys(dropped, flag("--ignore-columns"))
    left_out = series.left_out | {series.stations[at]: reasons[at] for at in sorted(reasons)}
    return replace(series.of_stations(sorted(wanted - dropped)), left_out=left_out)


def _stations(series: Series, wanted: Sequence[Reference], option: str) -> set[int]:
    places: dict[str, list[int]] = {}
    for at, names in enumerate(zip(series.stations, series.groups or series.stations, strict=True)):
        for name in {*names, *(f" {loose(name)}" for name in names)}:
            places.setdefault(name, []).append(at)
    found: set[int] = set()
    for each in wanted:
        position = position_in(each)
        some = places.get(str(each)) or places.get(f" {loose(str(each))}")
        if position is not None and 0 <= position < len(series.stations):
            some = [position]
        if not some:
            raise InputError(
                f"{flag(option)}: {series.source} has no station or column {each!r}."
                + suggestion(str(each), series.stations)
            )
        found.update(some)
    return found
