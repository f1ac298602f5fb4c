"""Read past readings, and leave out what is too incomplete to use."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sensorsel.inputs.names import is_summary, names_labels
from sensorsel.inputs.readings.series import (
    Missing,
    Series,
    gappy_numbers,
    pivot,
    sort_columns,
    station_name,
    times_of,
)
from sensorsel.inputs.references import Reference
from sensorsel.inputs.tables.cells import is_date, is_integer
from sensorsel.inputs.tables.table import Kind, Table
from sensorsel.inputs.tables.text_table import TextTable
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Floats, Mask
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing


@dataclass(frozen=True, eq=False)
class Usable:
    """A block of readings without gaps, and why the rest is not in it."""

    stations: Mask
    times: Mask
    stations_left_out: dict[str, str]
    times_left_out: dict[str, str]
    advice: str | None


def read_snapshots(table: Table, missing: Missing, ignore: Sequence[Reference]) -> Series:
    ignored = [table.find(reference, "--ignore-columns") for reference in ignore]
    columns = sort_columns(table, missing, ignored)
    if not columns.numeric:
        raise InputError(f"{table.source} has no column of readings.")
    times = times_of(table, columns.time)
    if times and columns.naming and len(set(times)) <= len(times) / 2:
        return _from_long_form(table, columns.naming, columns.numeric, times, missing)
    stations = [station_name(table, column) for column in columns.numeric]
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
    _warn_of_layout(table, columns.naming if times is None else [], columns.numeric)
    # Without a time column, whatever names the rows will do.
    clock = columns.time or columns.naming[:1]
    reasons = dict.fromkeys(set(columns.naming) - set(clock), "not readings")
    reasons |= dict.fromkeys(ignored, flag("--ignore-columns"))
    left_out = {table.title(column): reasons[column] for column in sorted(reasons)}
    if clock:
        table.notes.insert(0, f"times from {listing([table.title(column) for column in clock])}")
    values = gappy_numbers(table, columns.numeric, missing)
    _warn_of_counters(table, stations, values)
    return Series(stations, values, times or times_of(table, clock), left_out)


def _warn_of_counters(table: Table, stations: list[str], values: Floats) -> None:
    """A logger's record number would outweigh every real reading."""
    steps = np.diff(values[:50], axis=0)
    if len(steps) < 5:
        return
    steady = (steps[0] > 0) & np.isclose(steps, steps[0], rtol=1e-3, atol=0).all(axis=0)
    if steady.any() and not steady.all():
        names = listing([stations[column] for column in np.flatnonzero(steady)])
        table.warnings.append(
            f"{table.source}: {names} rises in equal steps like a counter, but is used as a "
            f"station. If it is not one, give it to {flag('--ignore-columns')}."
        )


def usable_readings(series: Series, max_missing: float | None) -> Usable:
    """Drop the stations with too many gaps, then the times at which another has one."""
    gaps = np.isnan(series.values)
    names = series.times or [f"@{row}" for row in range(len(gaps))]
    alive = gaps.sum(axis=0) < len(gaps)
    # An outage of the whole network is the fault of the time, not of every station.
    outage = 2 * gaps[:, alive].sum(axis=1) > alive.sum()
    summary = np.array([is_summary(name) for name in names])
    ordinary = ~outage & ~summary
    counts = gaps[ordinary].sum(axis=0)
    richest = richest_gap_limit(gaps[ordinary][:, alive])
    if max_missing is not None:
        limit = max_missing / 100 * ordinary.sum()
    else:
        limit = 0 if 2 * (counts[alive] == 0).sum() >= alive.sum() else richest
    stations = alive & (counts <= limit)
    times = ordinary & ~gaps[:, stations].any(axis=1)

    stations_left_out = {
        series.stations[column]: "no readings"
        if not alive[column]
        else f"{gaps[:, column].sum():,} of {len(gaps):,} readings missing"
        for column in np.flatnonzero(~stations)
    }
    times_left_out = {}
    for row in np.flatnonzero(~times):
        absent = [series.stations[column] for column in np.flatnonzero(gaps[row] & stations)]
        reason = (
            "most stations have no reading" if outage[row] else f"no reading of {listing(absent)}"
        )
        name = f"{names[row]} (@{row})" if names[row] in times_left_out else names[row]
        times_left_out[name] = "a summary row" if summary[row] else reason
    advice = None
    if richest > limit and max_missing is None:
        percent = float(f"{100 * richest / ordinary.sum() * 1.06:.2g}")
        more = alive & (counts <= percent / 100 * ordinary.sum())
        fewer = ordinary & ~gaps[:, more].any(axis=1)
        advice = (
            f"{flag('--max-missing', percent)} would keep {counted(int(more.sum()), 'station')} "
            f"and {counted(int(fewer.sum()), 'time')}."
        )
    return Usable(stations, times, stations_left_out, times_left_out, advice)


def _from_long_form(
    table: Table, naming: list[int], numeric: list[int], times: list[str], missing: Missing
) -> Series:
    if len(numeric) > 1:
        raise InputError(
            f"{table.source} has a row for each time and station, and several columns that could "
            f"be the reading: {listing([table.title(column) for column in numeric])}. "
            f"Leave all but one out with {flag('--ignore-columns')}."
        )
    label = max(naming, key=lambda column: names_labels(table.title(column)))
    table.notes.insert(0, f"a row for each time and {table.title(label)}")
    readings = gappy_numbers(table, numeric, missing)[:, 0]
    stations = table.texts(label)
    if is_summary(times[-1]) or is_summary(stations[-1]):
        table.notes.append("skipped a summary row")
        stations, times, readings = stations[:-1], times[:-1], readings[:-1]
    if "" in stations:
        raise InputError(
            f"{table.place(stations.index(''), label)}: the station's name is missing."
        )
    return pivot(stations, times, readings, table, label)


def _warn_of_layout(table: Table, naming: list[int], numeric: list[int]) -> None:
    for column in naming:
        title = table.title(column)
        named = table.kinds()[column] is Kind.TEXT or names_labels(title)
        if named and table.names and not any(map(is_date, table.texts(column, 5))):
            table.warnings.append(
                f"{table.source}: each row is taken for a time, though {title} seems to name "
                f"stations. If a row is a station, use {flag('--transpose', True)}."
            )
    if isinstance(table, TextTable) and table.names is None and table.height > 1:
        first, second = zip(*(table.texts(column, 2) for column in numeric), strict=True)
        if all(map(is_integer, first)) and not all(map(is_integer, second)):
            table.warnings.append(
                f"{table.source}: the first row is taken for readings. If it holds the stations' "
                f"ids, give {flag('--header', True)}."
            )


def richest_gap_limit(gaps: Mask) -> int:
    """The most gaps to allow a station so that the most readings remain.

    Stations with more are dropped, and then every time at which one of the others has a gap.
    """
    counts = gaps.sum(axis=0)
    complete = np.ones(len(gaps), dtype=bool)
    best, most = 0, -1
    for limit in np.unique(counts):
        complete &= ~gaps[:, counts == limit].any(axis=1)
        kept = int(complete.sum()) * int((counts <= limit).sum())
        if kept > most:
            best, most = int(limit), kept
    return best
