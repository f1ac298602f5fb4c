"""Readings over time: a column for each station, or a row for each time and station."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from sensorsel.inputs.names import loose, names_labels, names_row_numbers, names_time
from sensorsel.inputs.tables.cells import NumberStyle, is_date, is_missing
from sensorsel.inputs.tables.table import Kind, Table, kind_of
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Floats
from sensorsel.text.options import flag

_SAMPLE_ROWS = 200
_CALENDAR = {"year", "month", "day", "hour", "minute", "second"}
_SENTINEL = re.compile(r"-?9{2,}(\.9+)?|-32768|-?32767|65535|-?1e\+(20|3\d)|9\.96921e\+36")
_SENTINEL_SPREADS = 3
_LARGEST_READING = 1e150  # Its square still fits a float.


Marks = float | str | Iterable[float | str]


@dataclass(frozen=True)
class Missing:
    """What the user said marks a gap."""

    words: frozenset[str]
    numbers: tuple[float, ...]

    @classmethod
    def of(cls, marks: object) -> "Missing":
        if isinstance(marks, str) or not isinstance(marks, Iterable):
            marks = () if marks is None else (marks,)
        texts = [str(mark).strip() for mark in marks]
        values = [NumberStyle().parse(text.replace(",", ".")) for text in texts]
        numbers = tuple(value for value in values if value is not None)
        return cls(frozenset(text.casefold() for text in texts), numbers)


@dataclass(frozen=True, eq=False)
class Series:
    stations: list[str]
    values: Floats
    """times × stations, NaN where a reading is missing."""
    times: list[str] | None = None
    left_out: dict[str, str] = field(default_factory=dict)
    """Columns that are not stations, each with the reason."""
    source: str = ""
    coordinates: dict[str, Floats] = field(default_factory=dict)
    """For each axis, such as lat or x, a value for each station."""
    groups: list[str] | None = None
    """For each station, the probe or node of which it is a component."""
    unit: str = ""
    notes: list[str] = field(default_factory=list)
    """The layout that was seen, then what each column became and what was skipped."""
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class SeriesColumns:
    time: list[int]
    naming: list[int]
    """Text, or headed like an id."""
    numeric: list[int]


def sort_columns(table: Table, missing: Missing, ignored: Sequence[int] = ()) -> SeriesColumns:
    columns = SeriesColumns([], [], [])
    for column, kind in enumerate(table.kinds()):
        name = table.names[column] if table.names else None
        if column in ignored or (kind is Kind.EMPTY and not name):
            continue
        if kind is Kind.TEXT:
            cells = table.texts(column, _SAMPLE_ROWS)
            kind = kind_of([cell for cell in cells if cell.casefold() not in missing.words])
            if kind is Kind.TEXT and 2 * sum(map(is_date, cells)) > len(cells):
                columns.time.append(column)
                continue
        if name and names_time(name) and (kind is Kind.TEXT or _runs_like_time(table, column)):
            columns.time.append(column)
        elif kind is Kind.TEXT or (
            name is not None and (names_labels(name) or names_row_numbers(name))
        ):
            columns.naming.append(column)
        else:
            columns.numeric.append(column)
    return columns


def station_name(table: Table, column: int) -> str:
    return table.names[column] if table.names else f"column_{column}"


def times_of(table: Table, columns: Sequence[int]) -> list[str] | None:
    parts = [table.texts(column) for column in columns]
    return [" ".join(row) for row in zip(*parts, strict=True)] or None


def gappy_numbers(table: Table, columns: Sequence[int], missing: Missing) -> Floats:
    """A copy of the columns, with NaN for every gap."""
    values = np.array(table.numbers(columns, missing.words), dtype=float)
    for sentinel in missing.numbers:
        # To six digits, as the warning prints it, and as single precision keeps -99.9.
        values[np.isclose(values, sentinel, rtol=5e-7, atol=0)] = np.nan
    if (huge := np.abs(values) > _LARGEST_READING).any():
        row, place = divmod(int(huge.argmax()), len(columns))
        raise InputError(
            f"{table.place(row, columns[place])}: {values[row, place]:g} is too large to compute "
            f"with. If it marks a gap, give it to {flag('--missing')}."
        )
    return values


def pivot(
    stations: list[str], times: list[str] | None, readings: Floats, table: Table, column: int
) -> Series:
    """Spread readings that came a row each. `column` of `table` holds the stations."""
    moments = times or [""] * len(stations)
    rows = {time: row for row, time in enumerate(dict.fromkeys(moments))}
    columns = {name: place for place, name in enumerate(dict.fromkeys(stations))}
    values = np.full((len(rows), len(columns)), np.nan)
    for row, (time, station, reading) in enumerate(zip(moments, stations, readings, strict=True)):
        if np.isnan(reading):
            continue
        cell = rows[time], columns[station]
        if not np.isnan(values[cell]) and values[cell] != reading:
            when = f" at {time}" if times else ""
            raise InputError(
                f"{table.place(row, column)}: a second, different reading of {station!r}{when}."
            )
        values[cell] = reading
    return Series(list(columns), values, list(rows) if times else None)


def sentinel_warnings(values: Floats, source: str) -> list[str]:
    """Point out a value such as -9999 that lies far from all the other readings."""
    readings = values[~np.isnan(values)]
    suspects = []
    for sign in (-1, 1):
        if len(readings) == 0:
            break
        extreme = sign * (sign * readings).max()
        others = readings[readings != extreme]
        if len(others) and _SENTINEL.fullmatch(f"{extreme:.6g}"):
            low, high = np.quantile(others, [0.05, 0.95])
            far = max(low - extreme, extreme - high) > _SENTINEL_SPREADS * (high - low)
            if far or extreme <= -999:
                suspects.append(extreme)
                readings = others
    return [
        f"{source} holds {each:g} as a reading, which often marks a missing "
        f"one. If it does, give {flag('--missing', float(each))}."
        for each in suspects
    ]


def _runs_like_time(table: Table, column: int) -> bool:
    """A column `T` may be a temperature, and `travel time` a reading; a clock runs one way."""
    name = loose(table.title(column))
    if name in _CALENDAR or name in ("time", "date", "timestamp"):
        return True
    cells = [cell for cell in table.texts(column, _SAMPLE_ROWS) if not is_missing(cell)]
    steps = np.diff([NumberStyle().parse(cell.replace(",", ".")) or 0.0 for cell in cells])
    return bool((steps >= 0).all() or (steps <= 0).all())
