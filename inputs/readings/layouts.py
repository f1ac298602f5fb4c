"""A table whose columns have their roles, to readings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sensorsel.inputs.names import is_summary, names_coordinate, names_labels, unit_in, words
from sensorsel.inputs.readings.copies import names_apart
from sensorsel.inputs.readings.marks import blank_out, huge_warning, writable
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.inputs.readings.records import Records
from sensorsel.inputs.readings.roles import Roles, counters, quality_flags
from sensorsel.inputs.readings.series import Series
from sensorsel.inputs.readings.time_columns import numbers_of
from sensorsel.inputs.tables.array_table import cell_text
from sensorsel.inputs.tables.cells import is_date, is_integer
from sensorsel.inputs.tables.factor import Factor, joined
from sensorsel.inputs.tables.table import Kind, Table
from sensorsel.inputs.tables.text_table import TextTable
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Floats
from sensorsel.text.options import flag
from sensorsel.text.phrases import listing


def gappy_numbers(table: Table, columns: Sequence[int], options: ReadingOptions) -> Floats:
    """A copy of the columns, with NaN for every gap. It is complex only where the options allow."""
    values = writable(
        table.numbers(columns, options.gaps.words, allow_complex=options.allow_complex)
    )
    table.warnings += huge_warning(blank_out(values, options.gaps), table.source)
    return values


def station_name(table: Table, column: int) -> str:
    return table.names[column] if table.names else f"column_{column}"


def wide_series(roles: Roles, options: ReadingOptions) -> Series:
    table = roles.table
    stations = _station_columns(roles, options)
    columns = [column for column in stations if column not in roles.left_out]
    names = names_apart((station_name(table, column) for column in columns), options.copies)
    _check_headings(table, names)
    _warn_of_layout(roles, columns)
    if not roles.time and roles.naming:  # Then whatever names the rows will do.
        roles = replace(roles, time={roles.naming[0]: "count"}, naming=roles.naming[1:])
    values = gappy_numbers(table, columns, options)
    _warn_of_ramps(table, names, values.real)
    times = roles.times and [roles.times.names[code] for code in roles.times.codes.tolist()]
    roles.left_out.update(dict.fromkeys(roles.coordinates, "a coordinate"))
    units = set(map(unit_in, names))
    series = replace(
        _about(roles, names, "a column for each station", are_stations=True),
        values=values,
        times=times or None,
        unit=units.pop() if len(units) == 1 else "",
        positions=np.searchsorted(stations, columns),
        everyone=[station_name(table, column) for column in stations],
    )
    return _with_coordinate_rows(series)


def long_records(
    roles: Roles,
    value: int,
    options: ReadingOptions,
    stations: Factor | None = None,
    times: Factor | None = None,
) -> Records:
    """A reading a row. `stations` and `times` stand in for columns that the table lacks."""
    table = roles.table
    stations = stations or row_stations(roles)
    times = times or roles.times
    values = gappy_numbers(table, [value], options)[:, 0]
    roles.left_out.update({c: "not the reading" for c in roles.numeric if c != value})
    about = replace(
        _about(roles, stations.names, f"readings from {table.title(value)}"),
        times=times.names if times else None,
        unit=unit_in(table.title(value)),
    )
    rows = times.codes if times else np.zeros(table.height, dtype=np.int64)
    about = _located(about, roles, stations, options)
    return Records(about, rows, stations.codes, values, lambda row: table.place(row, value))


def places_series(roles: Roles, options: ReadingOptions) -> Series:
    """A row for each place, and a column for each time."""
    stations = row_stations(roles)
    if options.copies.keys:
        names = (stations.names[code] for code in stations.codes.tolist())
        stations = Factor.of(names_apart(names, options.copies))
    if len(stations.names) < roles.table.height:
        twice = stations.names[int(np.bincount(stations.codes).argmax())]
        raise InputError(
            f"{roles.table.source} has a row for each place, but several for {twice!r}. Name the "
            f"columns that tell them apart with {flag('--station-column')} or "
            f"{flag('--time-column')}."
        )
    values = gappy_numbers(roles.table, roles.numeric, options).T
    times = roles.titles(roles.numeric)
    about = _about(roles, stations.names, f"a column for each time ({listing(times, 2)})")
    return _located(replace(about, values=values, times=times), roles, stations, options)


def row_stations(roles: Roles) -> Factor:
    table, factors = roles.table, []
    for column in roles.station:
        factor = table.factor(column)
        if "" in factor.names:
            row = int(factor.firsts()[factor.names.index("")])
            raise InputError(f"{table.place(row, column)}: the station's name is missing.")
        if column in roles.coordinates:
            axis = "".join(words(table.title(column)))
            factor = factor.renamed(f"{axis}={_plain_number(name)}" for name in factor.names)
        factors.append(factor)
    return joined(factors)


def _plain_number(cell: str) -> str:
    """50.50 and 50,5 are one place."""
    return next((cell_text(value + 0) for value in numbers_of([cell]).tolist()), cell)


def _located(series: Series, roles: Roles, stations: Factor, options: ReadingOptions) -> Series:
    """With each station's coordinates and group, from its first row."""
    if not roles.coordinates and roles.component is None:
        return series
    firsts = replace(roles, table=roles.table.only(stations.firsts()))
    if roles.component is not None:
        rest = [column for column in roles.station if column != roles.component]
        nodes = row_stations(replace(firsts, station=rest))
        series = replace(series, groups=[nodes.names[code] for code in nodes.codes])
    if not roles.coordinates:
        return series
    axes = firsts.table.numbers(roles.coordinates, options.gaps.words).T.astype(float)
    return replace(
        series, coordinates=dict(zip(roles.titles(roles.coordinates), axes, strict=True))
    )


def _about(roles: Roles, stations: list[str], readings: str, are_stations: bool = False) -> Series:
    """`are_stations`: whether a column that is left out could have been a station."""
    table = roles.table
    reasons = dict.fromkeys(roles.naming, "not readings") | roles.left_out
    located = [column for column in roles.coordinates if column not in reasons]
    uses = {"times": list(roles.time), "stations": roles.station, "coordinates": located}
    notes = [f"{use} from {listing(roles.titles(some))}" for use, some in uses.items() if some]
    left_out = {table.title(column): reasons[column] for column in sorted(reasons)}
    notes.append(readings)
    if left_out and not are_stations:
        notes.append(f"left out {listing([f'{name} ({why})' for name, why in left_out.items()])}")
    return Series(
        stations,
        np.empty(0),
        left_out=left_out if are_stations else {},
        source=table.source,
        notes=[roles.layout.value, *notes, *table.notes],
        warnings=list(dict.fromkeys(table.warnings)),
    )


def _station_columns(roles: Roles, options: ReadingOptions) -> list[int]:
    """Those that an option leaves out are among them, so that positions do not shift."""
    table, kinds = roles.table, roles.table.kinds()
    ignored = [
        c
        for c in roles.left_out
        if kinds[c] is Kind.NUMBERS and roles.left_out[c] != "another time"
    ]
    wanted = {table.find(each, "--columns") for each in options.columns}
    for column in sorted(wanted & {*roles.time, *ignored}):
        raise InputError(f"{flag('--columns')}: {table.title(column)} is a time, or is ignored.")
    others = dict.fromkeys(quality_flags(roles), "a flag")
    others |= dict.fromkeys(counters(roles), "a counter")
    roles.left_out.update(others)
    stations = ({*roles.numeric, *ignored} - others.keys()) | wanted
    if wanted:
        roles.left_out.update(dict.fromkeys(stations - wanted, f"not in {flag('--columns')}"))
    for column in wanted:
        roles.left_out.pop(column, None)
    roles.naming = [column for column in roles.naming if column not in wanted]
    roles.coordinates = [column for column in roles.coordinates if column not in wanted]
    if stations <= roles.left_out.keys():
        raise InputError(f"{table.source} has no column of readings.")
    return sorted(stations)


def _with_coordinate_rows(series: Series) -> Series:
    """Rows headed lat and lon, above or below the times."""
    times = series.times or []
    ends = {*range(len(times))[:4], *range(len(times))[-4:]}
    rows = sorted(row for row in ends if names_coordinate(times[row]))
    if not rows:
        return series
    axes = {times[row]: series.values[row].real.copy() for row in rows}
    series.notes.append(f"coordinates from the rows {listing(list(axes))}")
    return replace(series.of_times(np.setdiff1d(np.arange(len(times)), rows)), coordinates=axes)


def without_summary_row(table: Table) -> Table:
    last = table.only(np.array([table.height - 1]))
    if table.height == 1 or not any(is_summary(last.texts(c)[0]) for c in range(table.width)[:4]):
        return table
    table.notes.append("skipped a summary row")
    return table.only(np.arange(table.height - 1))


def _check_headings(table: Table, stations: list[str]) -> None:
    if 2 * sum(map(is_date, stations)) > len(stations):
        raise InputError(
            f"{table.source} has times across the top, but a row must be a time and a column a "
            f"station. Use {flag('--transpose', True)}."
        )
    if repeated := [name for name, count in Counter(stations).items() if count > 1]:
        raise InputError(
            f"{table.source} has several columns for {listing(repeated)}. Rename them, or leave "
            f"the copies out with {flag('--ignore-columns', '@POSITION')}."
        )


def _warn_of_ramps(table: Table, stations: list[str], values: Floats) -> None:
    steps = np.diff(values[:50], axis=0)
    if len(steps) < 5:
        return
    steady = (steps[0] > 0) & np.isclose(steps, steps[0], rtol=1e-3, atol=0).all(axis=0)
    if steady.any() and not steady.all():
        names = listing([stations[column] for column in np.flatnonzero(steady)])
        table.warnings.append(
            f"{table.source}: {names} rises in equal steps like a counter, but is used as a "
            f"station. If it is not one, give it to {flag('--time-column')} or "
            f"{flag('--ignore-columns')}."
        )


def _takes_turns(cells: list[str]) -> bool:
    """Ids of stations that report in turn hardly ever come twice in a row, as readings do."""
    few = 10 * len(set(cells)) <= len(cells) and all(map(is_integer, cells))
    return few and 4 * len(set(cells)) * sum(a == b for a, b in pairwise(cells)) < len(cells)


def _warn_of_layout(roles: Roles, numeric: list[int]) -> None:
    table = roles.table
    for column in [] if roles.time else roles.naming:
        title = table.title(column)
        named = table.kinds()[column] is Kind.TEXT or names_labels(title)
        if named and table.names and not any(map(is_date, table.texts(column, 5))):
            table.warnings.append(
                f"{table.source}: each row is taken for a time, though {title} seems to name "
                f"stations. If a row is a station, use {flag('--transpose', True)}."
            )
    axes = [title for title in roles.titles(numeric[:12]) if names_coordinate(title)]
    if 1 < len(axes) < len(numeric) and not roles.time:
        table.warnings.append(
            f"{table.source}: {listing(axes)} are taken for stations. If they say where a row "
            f"is, give {flag('--station-column', axes)}."
        )
    if isinstance(table, TextTable) and table.names is None and table.height > 1:
        for column in numeric[:3] if roles.time and len(numeric) > 1 else []:
            if _takes_turns(table.texts(column, 1000)):
                table.warnings.append(
                    f"{table.source}: {station_name(table, column)} goes round a few whole numbers "
                    f"like ids, but is used as a station. If it says whose reading a row is, give "
                    f"{flag('--station-column', f'@{column}')}."
                )
        first, second = zip(*(table.texts(column, 2) for column in numeric[:200]), strict=True)
        if all(map(is_integer, first)) and not all(map(is_integer, second)):
            table.warnings.append(
                f"{table.source}: the first row is taken for readings. If it holds the stations' "
                f"ids, give {flag('--header', True)}."
            )
