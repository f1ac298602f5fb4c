"""What each of several files is: a station, a snapshot, or a part of one table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sensorsel.inputs.readings.clock import instants
from sensorsel.inputs.readings.folded import day_records
from sensorsel.inputs.readings.layouts import long_records, places_series, wide_series
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.inputs.readings.quantities import value_columns
from sensorsel.inputs.readings.records import Records
from sensorsel.inputs.readings.roles import FILE, Layout, Roles, are_times, station_candidates
from sensorsel.inputs.readings.series import Series
from sensorsel.inputs.tables.factor import Factor
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag

Parts = list[Series | Records]


def by_file(
    files: Sequence[Series | Roles], names: list[str], options: ReadingOptions
) -> tuple[Parts, str]:
    """The readings of each file, and the layout in words. `names` are the files'."""
    tables = [each for each in files if isinstance(each, Roles)]
    layouts = {each.layout if isinstance(each, Roles) else None for each in files}
    if layouts == {None}:
        exports = [each for each in files if isinstance(each, Series)]
        return _exports(exports, names, options)
    odd = next((each for each in files if not _alike(each, files[0])), None)
    if odd is not None:
        first, other = (_source(each) for each in (files[0], odd))
        raise InputError(
            f"{other} is not laid out like {first}. Give only files of one kind, or name their "
            f"columns with {flag('--time-column')} and {flag('--station-column')}."
        )
    if FILE in options.station_column and layouts != {Layout.WIDE}:
        return _as_parts(tables, options, names), "each with stations of its own"
    if FILE in options.time_column or (layouts == {Layout.PLACES} and not _hold_times(tables)):
        return _as_snapshots(tables, names, options), "each a snapshot"
    if layouts != {Layout.WIDE}:
        return _as_parts(tables, options), "parts of one table"
    if FILE in options.station_column or _are_stations(tables, options):
        return _as_stations(tables, names, options), "each a station"
    whole = replace(options, columns=())
    series = [wide_series(roles, whole) for roles in tables]
    return [
        _timed(each, name) for each, name in zip(series, names, strict=True)
    ], "parts of one table"


def _source(file: Series | Roles) -> str:
    return file.source if isinstance(file, Series) else file.table.source


def _alike(file: Series | Roles, first: Series | Roles) -> bool:
    if isinstance(file, Series) or isinstance(first, Series):
        return False
    return bool(file.time) == bool(first.time) and (bool(file.time) or file.layout == first.layout)


def _exports(exports: list[Series], names: list[str], options: ReadingOptions) -> tuple[Parts, str]:
    if all(len(each.stations) == 1 for each in exports) or FILE in options.station_column:
        named = [
            replace(
                each,
                stations=[name]
                if len(each.stations) == 1
                else [f"{name} {x}" for x in each.stations],
            )
            for each, name in zip(exports, names, strict=True)
        ]
        return [_timed(each, "") for each in named], "each a station"
    if all(len(each.values) == 1 for each in exports):
        if len({tuple(each.times or ()) for each in exports}) < len(exports):
            exports = [replace(each, times=[n]) for each, n in zip(exports, names, strict=True)]
        return list(exports), "each a snapshot"
    return [_timed(each, n) for each, n in zip(exports, names, strict=True)], "parts of one series"


def _timed(series: Series, name: str) -> Series:
    """Rows without times follow one another."""
    counted = [f"{name} @{row}".strip() for row in range(len(series.values))]
    return series if series.times else replace(series, times=counted)


def _hold_times(tables: list[Roles]) -> bool:
    """Whether each file has columns for times of its own, where a snapshot has quantities."""
    headings = {tuple(roles.titles(roles.numeric)) for roles in tables}
    return len(headings) > 1 and all(are_times(roles, roles.numeric) for roles in tables)


def _are_stations(tables: list[Roles], options: ReadingOptions) -> bool:
    headings = [set(roles.titles(roles.numeric)) for roles in tables]
    single = all(len(each) == 1 for each in headings)
    if not tables[0].time and not tables[0].naming:
        if single or tables[0].table.names is None:
            raise InputError(
                f"{tables[0].table.source} and the other files name neither times nor places. "
                f"Give {flag('--station-column', FILE)} if each file is a station, or "
                f"{flag('--time-column', FILE)} if each is a snapshot."
            )
        return False
    if single or options.value_column is not None or _own_names(tables):
        return True
    return bool(set.intersection(*headings)) and _side_by_side(tables)


def _side_by_side(tables: list[Roles]) -> bool:
    """Whether the files cover much the same times, and not one period after another."""
    labels = [roles.times.names if roles.times else [] for roles in tables]
    clocks = [clock.seconds for each in labels if each and (clock := instants(each))]
    if len(clocks) < len(tables):
        return len(set().union(*labels)) < 0.75 * sum(map(len, labels))
    return bool(np.ptp(np.concatenate(clocks)) < 0.75 * sum(map(np.ptp, clocks)))


def _own_names(tables: list[Roles]) -> list[str] | None:
    """The id that each file repeats in all its rows, if no two files have the same."""
    names = []
    for roles in tables:
        constant = [c for c in station_candidates(roles) if roles.distinct([c]) == 1]
        names += [roles.table.factor(column).names[0] for column in constant[:1]]
    return names if len(set(names) - {""}) == len(tables) else None


def _as_stations(tables: list[Roles], names: list[str], options: ReadingOptions) -> Parts:
    if FILE not in options.station_column:
        names = _own_names(tables) or names
    for roles in tables:
        if not roles.time and roles.naming:
            roles.time = {roles.naming.pop(0): "count"}
            del roles.times
    return [
        long_records(roles, value, options, _constant(roles, name), roles.times or _counted(roles))
        for roles, value, name in zip(tables, value_columns(tables, options), names, strict=True)
    ]


def _as_snapshots(tables: list[Roles], names: list[str], options: ReadingOptions) -> Parts:
    if tables[0].table.names is None and not tables[0].station and options.value_column is None:
        return [_flat(roles, name, options) for roles, name in zip(tables, names, strict=True)]
    dated = len({roles.times.names[0] for roles in tables if roles.times}) == len(tables)
    return [
        long_records(
            roles,
            value,
            options,
            None if roles.station else _counted(roles),
            roles.times if dated and FILE not in options.time_column else _constant(roles, name),
        )
        for roles, value, name in zip(tables, value_columns(tables, options), names, strict=True)
    ]


def _flat(roles: Roles, name: str, options: ReadingOptions) -> Series:
    """A bare grid of numbers, each of which is a station."""
    grid = wide_series(roles, replace(options, columns=()))
    rows, columns = np.indices(grid.values.shape).reshape(2, -1)
    stations = [f"y={row} x={column}" for row, column in zip(rows, columns, strict=True)]
    axes = {"x": columns.astype(float), "y": rows.astype(float)}
    notes = ["a station for each number"]
    return Series(
        stations,
        grid.values.reshape(1, -1),
        [name],
        {},
        grid.source,
        axes,
        notes=notes,
        warnings=grid.warnings,
    )


def _as_parts(tables: list[Roles], options: ReadingOptions, names: Sequence[str] = ()) -> Parts:
    if not tables[0].time:
        return [places_series(roles, options) for roles in tables]
    model = next(roles for roles in tables if roles.station)
    for roles in tables:
        if not roles.station:  # It holds one station, so no column stood out.
            titles = model.titles(model.station)
            roles.station = [roles.table.find(title, "--station-column") for title in titles]
            roles.layout = Layout.LONG
            roles.claim(roles.station)
    parts = [days for roles in tables if (days := day_records(roles, options))]
    if len(parts) < len(tables):
        values = value_columns(tables, options)
        parts = [long_records(roles, c, options) for roles, c in zip(tables, values, strict=True)]
    for part, name in zip(parts, names, strict=False):
        part.about.stations[:] = [f"{name} {station}" for station in part.about.stations]
    return list(parts)


def _constant(roles: Roles, name: str) -> Factor:
    return Factor(np.zeros(roles.table.height, dtype=np.int64), [name])


def _counted(roles: Roles) -> Factor:
    return Factor.of(map(str, range(roles.table.height)))
