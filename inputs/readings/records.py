"""Readings that come one by one, and how they get onto one grid of times × stations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.inputs.readings.clock import Instants, instants
from sensorsel.inputs.readings.copies import records_apart
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.inputs.readings.series import Series
from sensorsel.inputs.tables.array_table import check_unpacked_size
from sensorsel.inputs.tables.factor import Factor, numbered
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing

_INTERVALS = {"1s": 1, "10s": 10, "1min": 60, "5min": 300, "10min": 600, "15min": 900}
_INTERVALS |= {"30min": 1800, "1h": 3600, "3h": 10_800, "6h": 21_600, "1d": 86_400, "1w": 604_800}


@dataclass(frozen=True, eq=False)
class Records:
    about: Series
    """The stations, the distinct times and all that is known of them; its values are not used."""
    rows: Indices
    columns: Indices
    values: Floats
    place: Callable[[int], str]
    """Where a record stands, for a message."""

    @classmethod
    def of(cls, series: Series) -> "Records":
        height, width = series.values.shape
        rows, columns = np.repeat(np.arange(height), width), np.tile(np.arange(width), height)
        return cls(series, rows, columns, series.values.ravel(), lambda _: series.source)


def stacked(parts: Sequence[Records], source: str) -> Records:
    """One label is one station, and one time, in all parts."""
    abouts = [part.about for part in parts]
    _refuse_unlike_times(abouts)
    stations = Factor.of(name for about in abouts for name in about.stations)
    times = Factor.of(time for about in abouts for time in about.times or ())
    own_stations = np.split(stations.codes, np.cumsum([len(each.stations) for each in abouts]))
    own_times = np.split(times.codes, np.cumsum([len(each.times or ()) for each in abouts]))
    coordinates: dict[str, Floats] = {}
    groups = np.array(stations.names, dtype=object)
    for about, own in zip(abouts, own_stations, strict=False):
        for axis, values in about.coordinates.items():
            coordinates.setdefault(axis, np.full(len(stations.names), np.nan))[own] = values
        groups[own] = about.groups or groups[own]
    ends = np.cumsum([len(part.values) for part in parts])

    def place(record: int) -> str:
        part = int(np.searchsorted(ends, record, side="right"))
        return parts[part].place(record - int(ends[part]) + len(parts[part].values))

    units = list(dict.fromkeys(about.unit for about in abouts if about.unit))
    about = Series(
        stations.names,
        np.empty(0),
        times.names,
        {name: why for about in abouts for name, why in about.left_out.items()},
        source,
        coordinates,
        groups.tolist() if any(about.groups for about in abouts) else None,
        units[0] if len(units) == 1 else "",
        list(dict.fromkeys(note for about in abouts for note in about.notes))[:8],
        [doubt for about in abouts for doubt in about.warnings][:20]
        + [f"{source}: the files' units differ ({listing(units)})."] * (len(units) > 1),
    )
    return Records(
        about,
        np.concatenate([own[part.rows] for own, part in zip(own_times, parts, strict=False)]),
        np.concatenate([own[p.columns] for own, p in zip(own_stations, parts, strict=False)]),
        np.concatenate([part.values for part in parts]),
        place,
    )


def _refuse_unlike_times(parts: list[Series]) -> None:
    """Dates in one file and plain numbers in another would never meet."""
    firsts = {part.times[0]: part.source for part in parts if part.times and len(part.times) > 1}
    clocks = {time: clock for time in firsts if (clock := instants([time]))}
    examples = {clock.dated: time for time, clock in clocks.items()}
    if len(examples) > 1:
        date, number = examples[True], examples[False]
        raise InputError(
            f"{firsts[number]} has times such as {number!r}, but {firsts[date]} has dates such as "
            f"{date!r}. Write them alike, as in 2024-12-31 23:59:00."
        )


def _with_copies_apart(records: Records, options: ReadingOptions) -> Records:
    about = records.about
    stations, origins = records_apart(
        about.stations, records.columns, records.rows, options.copies, about.source
    )
    about = replace(
        about,
        stations=stations.names,
        coordinates={axis: values[origins] for axis, values in about.coordinates.items()},
        groups=about.groups and [about.groups[origin] for origin in origins.tolist()],
    )
    return replace(records, about=about, columns=stations.codes)


def on_one_grid(records: Records, options: ReadingOptions) -> Series:
    if options.copies.keys:
        records = _with_copies_apart(records, options)
    about = replace(records.about, notes=[*records.about.notes], warnings=[*records.about.warnings])
    labels = about.times or [""]
    clock = instants(labels) if about.times else None
    rows, seconds = records.rows, None
    if clock is not None:
        ranks, firsts = _in_order(clock.seconds)
        rows, labels, seconds = ranks[rows], [labels[n] for n in firsts], clock.seconds[firsts]
    known = np.flatnonzero(~np.isnan(records.values))
    cells = Cells(rows[known], records.columns[known], records.values[known], len(about.stations))
    if options.interval is not None:
        if clock is None or seconds is None:
            raise InputError(_unreadable(about))
        return _by_interval(about, cells, clock, seconds, options)
    _refuse_own_clocks(about, cells, seconds, clock)
    grid = cells.spread(len(labels), about.source)
    if np.count_nonzero(~np.isnan(grid)) < len(known):
        grid, labels = _with_repeats(about, cells, labels, lambda at: records.place(known[at]))
    return replace(about, values=grid, times=labels if about.times else None)


@dataclass(frozen=True, eq=False)
class Cells:
    rows: Indices
    columns: Indices
    values: Floats
    width: int

    @property
    def keys(self) -> Indices:
        return self.rows * self.width + self.columns

    def spread(self, height: int, source: str) -> Floats:
        check_unpacked_size((height, self.width), f"{source}, as times × stations,")
        grid = np.full((height, self.width), np.nan, self.values.dtype)
        grid[self.rows, self.columns] = self.values
        return grid


def _in_order(seconds: Floats) -> tuple[Indices, Indices]:
    """Each label's row, and a label for each row. A file that runs backwards stays so."""
    if (np.diff(seconds) <= 0).all():
        return numbered(seconds)
    _, firsts, ranks = np.unique(seconds, return_index=True, return_inverse=True)
    return ranks, firsts


def _unreadable(about: Series) -> str:
    if not about.times:
        remedy = f"name them with {flag('--time-column')}"
        return f"{flag('--every')}: {about.source} has no times; {remedy}."
    bad = next((time for time in about.times if instants([time]) is None), about.times[-1])
    return (
        f"{flag('--every')}: the time {bad!r} in {about.source} cannot be read, or is not written "
        "like the others. Write times as 2024-12-31 23:59:00, or as plain numbers."
    )


def _by_interval(
    about: Series, cells: Cells, clock: Instants, seconds: Floats, options: ReadingOptions
) -> Series:
    interval = options.interval or 1.0
    # 0.3 / 0.1 is a little under 3.
    starts, ranks = np.unique(np.floor(seconds / interval + 1e-9), return_inverse=True)
    check_unpacked_size((len(starts), cells.width), f"{about.source}, as times × stations,")
    keys, size = replace(cells, rows=ranks[cells.rows]).keys, len(starts) * cells.width
    with np.errstate(invalid="ignore"):
        sums: NDArray[Any] = np.bincount(keys, cells.values.real, size)
        if cells.values.dtype.kind == "c":
            sums = sums + 1j * np.bincount(keys, cells.values.imag, size)
        means = sums / np.bincount(keys, minlength=size)
    zone = ", in UTC" * clock.zoned
    about.notes.append(f"{counted(len(keys), 'reading')} averaged over each {options.every}{zone}")
    if again := int(np.count_nonzero(np.diff(np.sort(cells.keys)) == 0)):
        about.warnings.append(
            f"{about.source}: {counted(again, 'reading')} came at a repeated time of their "
            "station, as when summer time ends. Each counts in the mean of its interval."
        )
    if clock.doubt:
        about.warnings.append(f"{about.source}: {clock.doubt}.")
    times = [clock.label(start * interval) for start in starts.tolist()]
    return replace(about, values=means.reshape(len(starts), cells.width), times=times)


def _refuse_own_clocks(
    about: Series, cells: Cells, seconds: Floats | None, clock: Instants | None
) -> None:
    """Stations that run side by side, but hardly ever read at the same time."""
    counts = np.bincount(cells.columns, minlength=cells.width)
    alive = counts > 0
    if seconds is None or clock is None or alive.sum() < 2:
        return
    shared = np.count_nonzero(2 * np.bincount(cells.rows) > alive.sum())
    if 2 * shared >= np.median(counts[alive]):
        return
    first, last = np.full(cells.width, len(seconds)), np.zeros(cells.width, dtype=np.int64)
    np.minimum.at(first, cells.columns, cells.rows)
    np.maximum.at(last, cells.columns, cells.rows)
    first, last, counts = first[alive], last[alive], counts[alive]
    if counts.sum() > 0.6 * (last - first + 1).sum() and np.median(counts) > 1:
        return
    step = float(np.median(abs(seconds[last] - seconds[first]) / np.maximum(counts - 1, 1))) or 3600
    near = min(_INTERVALS, key=lambda name: abs(np.log(_INTERVALS[name] / step)))
    raise InputError(
        f"The stations in {about.source} keep their own clocks, so that few read at the same time. "
        f"Give {flag('--every', near if clock.dated else f'{step:.2g}')}, or another interval, to "
        "take each one's mean."
    )


def _with_repeats(
    about: Series, cells: Cells, labels: list[str], place: Callable[[int], str]
) -> tuple[Floats, list[str]]:
    """A copy is kept once. A time that most stations have twice, as when summer time ends, is two
    times. Anything else is refused."""
    order = np.argsort(cells.keys, kind="stable")
    keys, values = cells.keys[order], cells.values[order]
    again = np.r_[False, keys[1:] == keys[:-1]]
    differs = again & np.r_[False, values[1:] != values[:-1]]
    rows, height = cells.rows[order], len(labels)
    twice = np.bincount(rows[differs], minlength=height) > 0
    firsts, later = (np.bincount(rows[mask], minlength=height) for mask in (~again, again))
    third = again & np.r_[False, again[:-1]] & twice[rows]
    clash = third | (differs & (2 * later <= firsts)[rows])
    if not about.times or 4 * twice.sum() > max(height, 4) or height == 1:
        clash = differs
    if clash.any():
        at = int(order[clash].min())
        when = f" at {labels[cells.rows[at]]}" if about.times else ""
        remedy = (
            f" Give {flag('--every')} to take the mean of each interval, or "
            f"{flag('--station-column')} if another column tells the two apart."
        )
        raise InputError(
            f"{place(at)}: a second, different reading of "
            f"{about.stations[cells.columns[at]]!r}{when}.{remedy * bool(about.times)}"
        )
    if copies := int((again & ~twice[rows]).sum()):
        about.notes.append(f"{counted(copies, 'reading')} repeated at the same time, and kept once")
    about.warnings.extend(repeat_warning([labels[row] for row in twice.nonzero()[0]], about.source))
    moved = rows + np.cumsum(twice)[rows] - (twice[rows] & ~again)
    labels = np.repeat(np.array(labels, dtype=object), 1 + twice).tolist()
    parted = Cells(moved, cells.columns[order], values, cells.width)
    return parted.spread(len(labels), about.source), labels


def repeat_warning(times: list[str], source: str) -> list[str]:
    return [
        f"{source} has {counted(len(times), 'repeated time')}, as when summer time ends: "
        f"{listing(times, 3)}. All readings are kept, as times of their own; "
        f"{flag('--every')} would take their mean."
    ] * bool(times)
