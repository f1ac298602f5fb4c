"""Which columns tell the time, and the time of each row."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from sensorsel.inputs.names import loose, names_labels, names_time, unit_in, words
from sensorsel.inputs.readings.clock import COMPACT, ZONES, unix_scale
from sensorsel.inputs.tables.cells import NumberStyle, is_date, is_missing
from sensorsel.inputs.tables.factor import Factor, joined
from sensorsel.inputs.tables.table import Table
from sensorsel.inputs.tables.text_table import TextTable
from sensorsel.selection.arrays import Floats

Parts = dict[int, str]
"""What each column gives: a date, a clock, a zone, a count, or a part such as the month."""

SAMPLE_ROWS = 200
LEADING = 12
"""Only so many columns are judged by their values alone, since a table may have 10⁵."""

# A part's range, and its names. The first name is taken at its word, and the others are checked.
_CALENDAR = {
    "year": (0, 2200, "year yyyy yy yr y jahr année annee an año ano anno"),
    "month": (1, 12, "month mm mo mon mnth mn m monat mois mes mese"),
    "day": (1, 31, "day dd dy da d mday mdate tag jour día dia giorno"),
    "day of year": (1, 366, "dayofyear doy jday yday julianday jd day"),
    "hour": (0, 24, "hour hh hr h he stunde std hora ora"),
    "hour and minute": (0, 2400, "hhmm hrmn hourminute hour"),
    "minute": (0, 59, "minute mm min mi mn m minuto"),
    "second": (0, 60, "second ss sec s sekunde"),
}
_PART_NAMES = {part: names.split() for part, (_, _, names) in _CALENDAR.items()}
_ANY_PART = {name for names in _PART_NAMES.values() for name in names}
_ELAPSED = {"ts", "elapsed", "seconds", "secs", "minutes", "hours", "days", "iteration", "iter"}
_ELAPSED |= {"frame", "snapshot", "timestep", "period", "week", "temps", "tiempo"}
# What a date implies, and data sets for machine learning spell out.
_IMPLIED = {"weekday", "dayofweek", "dow", "weekend", "workingday", "holiday", "isholiday"}
_IMPLIED |= {"isweekend", "weekofyear", "quarter", "season", "yr", "mnth"}
_PERIOD_WORDS = {"period", "interval", "slot", "halfhour"}
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:length]: number for number, name in enumerate(_MONTHS.split(), 1) for length in (3, 4, 9)
}
_CLOCK_ONLY = re.compile(r"\d+[:.h]\d\d([:.]\d\d([.,]\d+)?)? ?([a-z]{1,4}|[+-][\d:]+)?", re.I)
_WEEKDAY = re.compile(r"(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?", re.I)
_HAS_CLOCK = re.compile(r"\d[:h]\d\d|\A\d{10}")


def time_columns(table: Table, free: Sequence[int], text: set[int], given: bool) -> Parts:
    """Every column among `free` that tells the time; all of them if they are `given` as such."""
    numeric = [column for column in free if column not in text]
    months = [c for c in free if c in text and _holds_month_names(table, c)]
    parts = _calendar_parts(table, numeric, months[:1])
    for order, column in enumerate(free):
        name = table.names[column] if table.names else ""
        headed = given or names_time(name) or " ".join(words(name)) in _ELAPSED
        if column in parts or not (headed or column in text or order < LEADING):
            continue
        cells = sample(table, column)
        if column in text:
            part = _part_of_text(cells, name, given or names_time(name))
        else:
            part = _part_of_numbers(table, cells, name, headed, given)
        if part or given:
            parts[column] = part or "count"
    if table.names and {"date", "day", "day of year"} & set(parts.values()):
        # A bare `period` passes for a count until a date is seen; `yr` may be a part of the date.
        rest = [column for column in numeric if parts.get(column, "count") == "count"]
        parts |= _beside_a_date(table, rest)
    return dict(sorted(parts.items()))


def essential(table: Table, parts: Parts) -> Parts:
    """One time for each row, where a table has several: a start and an end, or local and UTC."""

    def of(*kinds: str) -> list[int]:
        return [column for column, part in parts.items() if part in kinds]

    def merit(column: int) -> tuple[int, bool]:
        return len(set(sample(table, column))) > 1, "utc" in words(table.title(column))

    of_day = of("clock")[:1] or of("hour", "hour and minute", "minute", "second")
    of_day = of_day or [column for column in of("count") if _is_time_of_day(table, column)][:1]
    of_day = of_day or of("period")[:1]
    if dates := of("date"):
        timed = [c for c in dates if any(map(_HAS_CLOCK.search, sample(table, c)))]
        kept = [max(timed, key=merit)] if timed else [max(dates, key=merit), *of_day]
    elif of("day", "day of year") and of("year"):
        kept = [*of("year", "month"), *(of("day") or of("day of year")), *of_day]
    elif len(of("count")) == len(parts) > 1:
        kept = [max(parts, key=lambda column: "time" in words(table.title(column)))]
    else:
        kept = [column for column in parts if parts[column] != "zone"]
    return {column: parts[column] for column in sorted(kept + of("zone")[:1] * bool(kept))}


def row_times(table: Table, parts: Parts) -> Factor:
    factors = [table.factor(column) for column in parts]
    if len(factors) == 1:
        return factors[0]
    kinds = list(parts.values())
    for at, kind in enumerate(kinds):
        if kind == "count":
            past_24 = (numbers_of(factors[at].names) > 24).any()
            kinds[at] = "hour and minute" if past_24 else "hour"
    return joined(factors, lambda texts: _label(kinds, texts))


def sample(table: Table, column: int) -> list[str]:
    return [cell for cell in table.texts(column, SAMPLE_ROWS) if not is_missing(cell)]


def numbers_of(cells: Sequence[str]) -> Floats:
    """The cells that are finite numbers."""
    values = (NumberStyle().parse(cell.replace(",", ".")) for cell in cells)
    return np.array([value for value in values if value is not None and math.isfinite(value)])


def _label(kinds: list[str], texts: Sequence[str]) -> str:
    part = dict(zip(kinds, texts, strict=True))
    with suppress(KeyError, ValueError, OverflowError):
        if len(part) == len(kinds) and "implied" not in part:
            return " ".join(filter(None, (_date(part), _clock(part), part.get("zone"))))
    return " ".join(texts)


def _date(part: dict[str, str]) -> str:
    if "date" in part:
        compact = COMPACT.fullmatch(part["date"])
        return "-".join(compact.groups()[:3]) if compact else part["date"]
    year = int(part["year"])
    year += (year < 100) * (2000 if year < 69 else 1900)
    if "day of year" in part:
        return str((datetime(year, 1, 1) + timedelta(int(part["day of year"]) - 1)).date())
    month = _MONTH_NUMBERS.get(part["month"].lower()) or int(part["month"])
    return str(datetime(year, month, int(part["day"])).date())


def _clock(part: dict[str, str]) -> str:
    if "hour and minute" in part:
        hour, minute = divmod(int(part["hour and minute"]), 100)
    elif "hour" in part:
        hour, minute = int(part["hour"]), int(part.get("minute", 0))
    elif "minute" in part or "second" in part:
        raise ValueError("no hour")
    elif "period" in part:
        return f"period {part['period']}"
    else:
        return part.get("clock", "")
    return f"{hour:02}:{minute:02}:{float(part.get('second', 0)):02g}"


def _is_time_of_day(table: Table, column: int) -> bool:
    values = numbers_of(sample(table, column))
    named = "time" in words(table.title(column))
    return named and _fits("hour and minute", values) and bool((values % 100 < 60).all())


def _fits(part: str, values: Floats) -> bool:
    low, high, _ = _CALENDAR[part]
    whole = part == "second" or not (values % 1).any()
    return len(values) > 0 and whole and bool(low <= values.min() and values.max() <= high)


def _holds_month_names(table: Table, column: int) -> bool:
    named = "".join(words(table.title(column))) in _PART_NAMES["month"]
    return named and all(cell.lower() in _MONTH_NUMBERS for cell in sample(table, column))


def _beside_a_date(table: Table, numeric: list[int]) -> Parts:
    """Columns that number the periods of a day, or say what the date implies."""
    parts = {}
    for column in numeric:
        name = words(table.title(column))
        if "".join(name) in _IMPLIED:
            values = numbers_of(sample(table, column))
            if not (values % 1).any() and ((values >= 0) & (values <= 53)).all():
                parts[column] = "implied"
        elif _PERIOD_WORDS & set(name) and _ticks(table, column):
            parts[column] = "period"
    return parts


def _calendar_parts(table: Table, numeric: list[int], months: list[int]) -> Parts:
    if table.names is None:
        return _unnamed_parts(table, numeric)
    parts: Parts = dict.fromkeys(months, "month")
    sure = set(months)
    for column in numeric:
        name = "".join(words(table.names[column]))
        if name not in _ANY_PART:
            continue
        values = numbers_of(sample(table, column))
        named = [part for part, names in _PART_NAMES.items() if name in names]
        fitting = [part for part in named if part not in parts.values() and _fits(part, values)]
        if fitting[:1] == ["day"] and numbers_of(table.factor(column).names).max() > 31:
            fitting = fitting[1:]
        if name == _PART_NAMES[named[0]][0] or name == "doy":
            sure.add(column)
        if fitting or column in sure:
            parts[column] = (fitting or named)[0]
    if "month" not in parts.values() and "year" in parts.values():
        parts = {c: "day of year" if part == "day" else part for c, part in parts.items()}
    # D and H may be stations; beside a year or a month, or under a longer name, they are not.
    dated = len({"year", "month", "day", "day of year"} & set(parts.values())) > 1
    if dated:
        return parts
    return {
        column: part
        for column, part in parts.items()
        if column in sure or (len(loose(table.names[column])) > 1 and _ticks(table, column))
    }


def _ticks(table: Table, column: int) -> bool:
    steps = np.diff(numbers_of(sample(table, column)))
    return len(steps) > 1 and bool(steps.any()) and np.isin(steps, (0, 1)).mean() > 0.9


def _unnamed_parts(table: Table, numeric: list[int]) -> Parts:
    """A year, a month, a day and so on, at the left of a text file without a header."""
    if not isinstance(table, TextTable) or table.height < 6:
        return {}
    for first in numeric[:3]:
        parts: Parts = {}
        for column, part in enumerate(("year", "month", "day", "hour", "minute"), first):
            if column not in numeric[:-1] or not _fits(part, numbers_of(sample(table, column))):
                break
            parts[column] = part
        rows = zip(*(table.texts(column, SAMPLE_ROWS) for column in parts), strict=True)
        stamps = [tuple(numbers_of(row)) for row in rows]
        if len(parts) > 2 and np.mean([a <= b for a, b in pairwise(stamps)]) > 0.9:
            # Whole readings may follow the date, so the parts end where they tell all rows apart.
            size = next((n for n in (3, 4) if len({s[:n] for s in stamps}) == len(set(stamps))), 5)
            return dict(list(parts.items())[:size])
    return {}


def _part_of_text(cells: list[str], name: str, headed: bool) -> str | None:
    def mostly(test: "re.Pattern[str]") -> bool:
        return 2 * sum(test.fullmatch(cell) is not None for cell in cells) > len(cells)

    zone_named = bool({"tz", "zone", "timezone"} & set(words(name)))
    if cells and zone_named and all(cell.lower() in ZONES.keys() - {"west"} for cell in cells):
        return "zone"
    if not headed and 2 * sum(map(is_date, cells)) <= len(cells):
        return None
    if cells and all(_WEEKDAY.fullmatch(cell) for cell in cells):
        return "implied"
    dotted_date = any(re.fullmatch(r"\d\d\.\d\d\.\d\d", cell) for cell in cells)
    is_clock = mostly(_CLOCK_ONLY) and (not dotted_date or "time" in words(name))
    return "clock" if is_clock else "date"


def _part_of_numbers(
    table: Table, cells: list[str], name: str, headed: bool, given: bool
) -> str | None:
    values = numbers_of(cells)
    if len(values) == 0 or (names_labels(name) and not headed):
        return None
    runs = given or _runs_like_time(values, name)
    from_file = table.names is not None or isinstance(table, TextTable)
    if from_file and all(map(COMPACT.fullmatch, cells[:-1] or cells)):
        # A day may fill many rows, and come again for each station.
        runs = runs or (np.diff(values) >= 0).mean() > 0.9
        spelled = loose(name).startswith("yyyymmdd")
        return "date" if headed or spelled or (runs and np.ptp(values) > 0) else None
    if headed:
        return "count" if runs or loose(name) in ("time", "date", "timestamp") else None
    since_1970 = from_file and len(values) > 5 and unix_scale(values) and np.ptp(values) > 0
    even = len(set(np.diff(values))) <= 3
    return "count" if since_1970 and runs and even else None


def _runs_like_time(values: Floats, name: str) -> bool:
    """A column `T` may be a temperature, and `travel time` a reading. A clock runs one way, though
    in a long table it starts again for each station."""
    steps = np.diff(values)
    if name.startswith("T") and words(name) == ["t"] and unit_in(name) not in ("s", "min", "h"):
        return (
            name == "T" and len(steps) > 1 and steps[0] > 0 and np.allclose(steps, steps[0], 0.01)
        )
    if (steps >= 0).all() or (steps <= 0).all():
        return True
    restarts = values[1:][steps < 0]
    again = 3 * len(restarts) <= len(steps) and np.median(restarts) == values.min()
    return bool(again and (steps != 0).all())
