"""What each column of a table of readings is, from its name and its values."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

import numpy as np

from sensorsel.inputs.names import names_coordinate, names_labels, names_row_numbers, words
from sensorsel.inputs.readings.clock import instants
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.inputs.readings.time_columns import (
    LEADING,
    Parts,
    essential,
    numbers_of,
    row_times,
    sample,
    time_columns,
)
from sensorsel.inputs.references import Reference
from sensorsel.inputs.tables.cells import is_integer
from sensorsel.inputs.tables.factor import Factor, combinations
from sensorsel.inputs.tables.table import Kind, Table, kind_of
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag
from sensorsel.text.phrases import listing

FILE = "file"
"""Stands for the file's name where an option asks for a column."""

_STATION_WORDS = {"station", "site", "node", "entity", "device", "location", "place", "point"}
_STATION_WORDS |= {"probe", "sensor", "meter", "logger", "mote", "stn", "sta", "wmo", "buoy", "id"}
_STATION_WORDS |= {"well", "gauge", "bus", "cell", "host", "channel", "poste", "estacion"}
_NUMBER_WORDS = {"no", "nr", "num", "numer", "number", "code", "index", "name", "key"}
_QUANTITY_WORDS = {"field", "quantity", "variable", "parameter", "param", "element", "metric"}
_QUANTITY_WORDS |= {"measurement", "measurand", "pollutant", "datatype", "unit", "units"}
_COMPONENT_WORDS = {"component", "axis", "direction", "dof"}
_FLAG_WORDS = {"flag", "flags", "qc", "qa", "qn", "quality", "status", "validity", "qualifier"}
_COUNTER_WORDS = {"record", "rec", "recno", "row", "line", "seq", "sequence", "scan", "sample"}
_COUNTER_WORDS |= {"counter", "n", *_NUMBER_WORDS}
_LEVEL_WORDS = {"depth", "height", "level", "row", "col", "column", "i", "j", "k", "r"}
_NEARLY_ALL = 0.9


class Layout(Enum):
    WIDE = "a row for each time"
    LONG = "a row for each time and station"
    PLACES = "a row for each place"


@dataclass(eq=False)
class Roles:
    table: Table
    time: Parts
    naming: list[int]
    """Text, or headed like an id."""
    numeric: list[int]
    """What may be readings."""
    left_out: dict[int, str]
    layout: Layout = Layout.WIDE
    station: list[int] = field(default_factory=list)
    coordinates: list[int] = field(default_factory=list)
    component: int | None = None
    value: int | None = None
    """The column that is the reading whatever it looks like."""

    @cached_property
    def times(self) -> Factor | None:
        return row_times(self.table, self.time) if self.time else None

    def words(self, column: int) -> set[str]:
        return set(words(self.table.names[column])) if self.table.names else set()

    def titles(self, columns: Sequence[int]) -> list[str]:
        return [self.table.title(column) for column in columns]

    def distinct(self, columns: Sequence[int], timed: bool = False) -> int:
        factors = [self.table.factor(column) for column in columns]
        return combinations([self.times, *factors] if timed and self.times else factors)

    def is_flag(self, column: int) -> bool:
        return bool(self.words(column) & _FLAG_WORDS)

    def claim(self, columns: Sequence[int]) -> None:
        self.naming = [column for column in self.naming if column not in columns]
        self.numeric = [column for column in self.numeric if column not in columns]


def named_columns(table: Table, wanted: Sequence[Reference], option: str) -> list[int]:
    real = (each for each in wanted if each != FILE or FILE in (table.names or ()))
    return list(dict.fromkeys(table.find(each, option) for each in real))


def sort_columns(table: Table, options: ReadingOptions, ignored: Sequence[int] = ()) -> Roles:
    """The roles that need no knowledge of the layout: times, names, counters and numbers."""
    kinds, names = table.kinds(), table.names
    station = named_columns(table, options.station_column, "--station-column")
    clock = named_columns(table, options.time_column, "--time-column")
    if both := set(clock) & set(station):
        raise InputError(
            f"{flag('--time-column')} and {flag('--station-column')} both name column "
            f"{table.title(both.pop())}."
        )
    skipped = {*ignored, *clock, *station}
    filled = [c for c, kind in enumerate(kinds) if kind is not Kind.EMPTY or (names and names[c])]
    free = [column for column in filled if column not in skipped]
    text = {c for c in filled if kinds[c] is Kind.TEXT and _stays_text(table, c, options)}
    timed = time_columns(table, free, text, given=False)
    time = time_columns(table, clock, text, given=True) if clock else essential(table, timed)
    left_out = dict.fromkeys(timed.keys() - time.keys(), "another time")
    left_out |= dict.fromkeys(ignored, flag("--ignore-columns"))
    roles = Roles(table, time, [], [], left_out, station=station)
    for column in free:
        name = names[column] if names else None
        headed = name is not None and (names_labels(name) or names_row_numbers(name))
        headed |= column in table.index_columns and not names_coordinate(name or "")
        if column not in timed:
            (roles.naming if headed or column in text else roles.numeric).append(column)
    return roles


def settle_layout(roles: Roles, several: bool) -> None:
    """Find the columns that tell the stations apart, if any do. `several`: among other files."""
    table = roles.table
    if table.names:
        numeric = (column for column in roles.numeric if column != roles.value)
        roles.coordinates = [c for c in numeric if names_coordinate(table.names[c])]
    one_time = roles.times is None or (len(roles.times.names) == 1 < table.height)
    if not roles.station:
        roles.station = _places(roles, several) if one_time else _stations(roles)
    if roles.station:
        roles.layout = Layout.PLACES if one_time else Layout.LONG
        levels = [
            c
            for c in roles.station
            if roles.words(c) & _LEVEL_WORDS or names_coordinate(table.title(c))
        ]
        numbers = [column for column in levels if table.kinds()[column] is Kind.NUMBERS]
        roles.coordinates = sorted({*roles.coordinates, *numbers})
    else:
        # x, y and z may as well be a sensor's axes.
        roles.coordinates = [c for c in roles.coordinates if _is_surely_coordinate(roles, c)]
    roles.claim([*roles.station, *roles.coordinates])


def _stays_text(table: Table, column: int, options: ReadingOptions) -> bool:
    cells = [cell for cell in sample(table, column) if cell.casefold() not in options.gaps.words]
    if not cells:  # The sample holds only gaps, so the rest decides.
        cells = [c for c in table.factor(column).names if c.casefold() not in options.gaps.words]
    return kind_of(cells) is Kind.TEXT


def _is_surely_coordinate(roles: Roles, column: int) -> bool:
    return not roles.words(column) & {"x", "y", "z"} or roles.distinct([column]) == 1


def _names_stations(roles: Roles, column: int) -> bool:
    """`Site` and `node number`, but not `node 7`, which is one station of a wide table."""
    own = roles.words(column)
    if own & (_QUANTITY_WORDS | _FLAG_WORDS) or column == roles.value:
        return False
    if column in roles.naming:
        return names_labels(roles.table.title(column)) or bool(own & _STATION_WORDS)
    return bool(own & _STATION_WORDS) and own <= _STATION_WORDS | _NUMBER_WORDS


def station_candidates(roles: Roles) -> list[int]:
    named = [c for c in (*roles.naming, *roles.numeric[:LEADING]) if _names_stations(roles, c)]
    return sorted(named, key=lambda column: not names_labels(roles.table.title(column)))


def _places(roles: Roles, several: bool) -> list[int]:
    """In a table without a running time, the columns that make each row a place."""
    table, axes = roles.table, roles.coordinates
    others = [column for column in roles.numeric if column not in axes]
    mapped = bool(axes and others) and (
        several or any(_is_surely_coordinate(roles, c) for c in axes) or are_times(roles, others)
    )
    if not (mapped or several or roles.times):
        return []
    names = [
        *station_candidates(roles),
        *(c for c in roles.naming if table.kinds()[c] is Kind.TEXT),
    ]
    options = [[column] for column in names] + [axes] * mapped
    unique = (columns for columns in options if roles.distinct(columns) == table.height)
    return next(unique, axes if mapped else [])


def are_times(roles: Roles, columns: Sequence[int]) -> bool:
    """Whether headings differ only in their digits, as dates and `T at 5 s` do."""
    shapes = {"".join(filter(str.isalpha, title)) for title in roles.titles(columns)}
    return len(columns) > 1 and len(shapes) == 1


def _stations(roles: Roles) -> list[int]:
    """In a table with times, the columns that say whose reading a row is; none if it is wide."""
    table, rows = roles.table, roles.table.height
    moments = roles.distinct([], timed=True)
    repeated = moments <= 0.75 * rows
    named = station_candidates(roles)
    values = [c for c in roles.numeric if c not in (*named, *roles.coordinates)]
    text = [column for column in roles.naming if column not in named and not roles.is_flag(column)]
    quantities = [c for c in text if roles.words(c) & _QUANTITY_WORDS and roles.distinct([c]) > 1]
    text = [column for column in text if column not in quantities]
    whole = [column for column in values[:LEADING] if repeated and column != roles.value]
    whole = [column for column in whole if all(map(is_integer, sample(table, column)))]

    def recurs(columns: list[int]) -> bool:
        return bool(columns) and 1 < roles.distinct(columns) <= (0.9 if repeated else 0.5) * rows

    def tells_apart(columns: list[int]) -> bool:
        return roles.distinct([*columns, *quantities], timed=True) >= _NEARLY_ALL * rows

    options = [[column] for column in named]
    if len(roles.coordinates) > 1 or repeated:
        options.append(roles.coordinates * bool(values))
    if repeated or len(values) == 1:
        options += [[c] for c in sorted(text, key=lambda column: -roles.distinct([column]))]
    sure = len(options)
    options += [[column] for column in whole if len(values) > 1]
    for order, columns in enumerate(options):
        # Whole readings can differ at each time by chance, but ids come back at most times.
        if not recurs(columns) or (order >= sure and 2 * rows < moments * roles.distinct(columns)):
            continue
        if tells_apart(columns):
            return _with_one_quantity(roles, columns, quantities)
    options = [columns for columns in options if recurs(columns)]
    for columns in options:
        for extra in [roles.coordinates, *([c] for c in (*named, *text, *whole))]:
            pair = sorted({*columns, *extra})
            if repeated and 2 * rows >= moments * roles.distinct(pair) and tells_apart(pair):
                return _with_one_quantity(roles, _both(roles, columns, extra), quantities)
    for columns in options:
        if columns[0] not in whole and roles.distinct(columns, timed=True) >= 1.5 * moments:
            return _with_one_quantity(roles, columns, quantities)
    for column in [] if repeated or len(values) < 2 else (*text, *values[:LEADING]):
        if column != roles.value and _restarts_the_clock(roles, column):
            return _with_one_quantity(roles, [column], quantities)
    # pandas' `melt` calls the stations' column `variable`.
    return quantities[:1] if repeated or len(values) == 1 else []


def _restarts_the_clock(roles: Roles, column: int) -> bool:
    """Whether rows come in a block for each value, and time goes back as the next one starts."""
    cells = sample(roles.table, column)
    if roles.times is None or 4 * len(set(cells)) > len(cells):
        return False
    if column in roles.numeric and not all(map(is_integer, cells)):
        return False
    factor, times = roles.table.factor(column), roles.times
    starts = np.flatnonzero(np.diff(factor.codes)) + 1
    if not 0 < len(starts) < 2 * len(factor.names):
        return False
    rows = np.r_[0, starts, starts - 1, len(times.codes) - 1]
    clock = instants([times.names[code] for code in times.codes[rows]])
    if clock is None:
        return False
    firsts, lasts = np.split(clock.seconds, 2)
    # Blocks that run side by side cover less time together than one after another.
    return bool(np.ptp(clock.seconds) < 0.75 * abs(lasts - firsts).sum())


def _both(roles: Roles, first: list[int], extra: list[int]) -> list[int]:
    """A second column that is needed may be a part of the place, or name the quantity."""
    columns = [*first, *(column for column in extra if column not in first)]
    for column in columns:
        if roles.words(column) & _COMPONENT_WORDS:
            roles.component = column
    known = _STATION_WORDS | _LEVEL_WORDS | _COMPONENT_WORDS
    if all(c in roles.coordinates or roles.words(c) & known for c in columns):
        return columns
    example = roles.table.factor(columns[-1]).names[0]
    raise InputError(
        f"{roles.table.source} needs {' and '.join(roles.titles(columns))} to tell the rows of one "
        f"time apart. If they name a station together, give "
        f"{flag('--station-column', roles.titles(columns))}; if one names the quantity, choose it, "
        f"as in {flag('--value-column', example)}."
    )


def _with_one_quantity(roles: Roles, station: list[int], quantities: list[int]) -> list[int]:
    for column in quantities:
        if roles.distinct([*station, column]) > roles.distinct(station):
            raise InputError(
                f"{roles.table.source} has several quantities in {roles.table.title(column)}: "
                f"{listing(roles.table.factor(column).names)}. Choose one with "
                f"{flag('--value-column', 'NAME')}."
            )
    return station


def quality_flags(roles: Roles) -> list[int]:
    """A few whole numbers under a name such as `quay_QC`."""
    named = {c: numbers_of(sample(roles.table, c)) for c in roles.numeric if roles.is_flag(c)}
    found = [c for c, values in named.items() if len(set(values)) <= 10 and not (values % 1).any()]
    return found if len(found) < len(roles.numeric) else []


def counters(roles: Roles) -> list[int]:
    """Record numbers, which would outweigh every real reading. They may skip, and start again."""
    named = [c for c in roles.numeric if roles.words(c) and roles.words(c) <= _COUNTER_WORDS]
    unnamed = roles.numeric[:LEADING] + roles.numeric[-2:] if roles.table.names else []
    found = []
    for column in dict.fromkeys(named + unnamed):
        values = numbers_of(sample(roles.table, column))
        steps = np.diff(values)
        if len(steps) >= 5 and not (values % 1).any():
            rising = (steps > 0).mean() if column in named else (steps == 1).mean()
            found += [column] * bool(rising >= (0.8 if column in named else _NEARLY_ALL))
    return found if len(found) < len(roles.numeric) else []
