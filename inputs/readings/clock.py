"""Times as text, to seconds and back."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from sensorsel.selection.arrays import Floats

_EPOCH, _ZONED_EPOCH = datetime(1970, 1, 1), datetime(1970, 1, 1, tzinfo=UTC)
# Names that stand for several zones, such as IST, are left out.
ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2}
ZONES |= {"mesz": 2, "eet": 2, "eest": 3, "jst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
ZONES |= {"edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8}
_CLOCK = re.compile(
    r"(?:(?P<date>.*?\w),?[ T_/]+)?(?P<hour>\d+)[:.h](?P<minute>\d\d)"
    r"(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?\s*(?P<half>[ap]m)?\s*(?P<zone>[a-z]{1,4})?\s*"
    r"(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?(?: ?\[.*\])?",
    re.IGNORECASE,
)
COMPACT = re.compile(
    r"((?:19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(?:([01]\d|2[0-4])([0-5]\d)?([0-5]\d)?)?"
)
_NUMERIC_DATE = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d\d|\d{4})")
_UNIX_SECONDS = (3e8, 4.2e9)


@dataclass(frozen=True, eq=False)
class Instants:
    seconds: Floats
    """Since 1970 if `dated`, in UTC if `zoned`; else in the file's own unit."""
    dated: bool = False
    zoned: bool = False
    doubt: str = ""

    def label(self, seconds: float) -> str:
        if not self.dated:
            return f"{seconds:.12g}"
        return str((_ZONED_EPOCH if self.zoned else _EPOCH) + timedelta(seconds=seconds))


def instants(labels: Sequence[str]) -> Instants | None:
    """None unless every label can be read."""
    for read in (_compact, _numbers, _iso, _written):
        with suppress(ValueError, OverflowError):
            return read(labels)
    return None


def unix_scale(numbers: Floats) -> float | None:
    """The ticks of a second, if the numbers can be times since 1970."""
    low, high = _UNIX_SECONDS
    scales = (1.0, 1e3, 1e6, 1e9)
    return next((s for s in scales if low * s < numbers.min() and numbers.max() < high * s), None)


def _compact(labels: Sequence[str]) -> Instants:
    seconds = []
    for label in labels:
        if not (found := COMPACT.fullmatch(label)):
            raise ValueError(label)
        year, month, day, hour, minute, second = map(int, found.groups("0"))
        midnight = (datetime(year, month, day) - _EPOCH).total_seconds()
        seconds.append(midnight + 3600 * hour + 60 * minute + second)
    return Instants(np.array(seconds), dated=True)


def _numbers(labels: Sequence[str]) -> Instants:
    numbers = np.array([float(label.replace(",", ".")) for label in labels])
    if not np.isfinite(numbers).all():
        raise ValueError("not finite")
    scale = unix_scale(numbers)
    return Instants(numbers / scale, True, True) if scale else Instants(numbers)


def _iso(labels: Sequence[str]) -> Instants:
    moments = list(map(datetime.fromisoformat, labels))
    seconds = [(at - (_ZONED_EPOCH if at.tzinfo else _EPOCH)).total_seconds() for at in moments]
    return _with_zones(np.array(seconds), [at.tzinfo is not None for at in moments])


def _with_zones(seconds: Floats, zoned: list[bool], doubt: str = "") -> Instants:
    if any(zoned) and not all(zoned):
        doubt = "only some times name their zone, and the others are taken for UTC"
    return Instants(seconds, True, any(zoned), doubt)


def _written(labels: Sequence[str]) -> Instants:
    """Dates in any order, with or without a clock."""
    dates, clocks, zoned = [], [], []
    for label in labels:
        found = None if _NUMERIC_DATE.fullmatch(label) else _CLOCK.fullmatch(label)
        dates.append(found["date"] or "" if found else label)
        clocks.append(_seconds_of_day(found) if found else 0.0)
        zoned.append(bool(found and (found["zone"] or found["sign"])))
    if not any(dates):
        return Instants(np.array(clocks))
    midnights, doubt = _midnights(list(dict.fromkeys(dates)))
    return _with_zones(np.array([midnights[date] for date in dates]) + clocks, zoned, doubt)


def _seconds_of_day(found: re.Match[str]) -> float:
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].lower() == "pm")
    zone = (found["zone"] or "utc").lower()
    if zone not in ZONES:
        raise ValueError(zone)
    ahead = 3600 * int(found["hours"] or 0) + 60 * int(found["minutes"] or 0)
    ahead = (-ahead if found["sign"] == "-" else ahead) if found["sign"] else 3600 * ZONES[zone]
    second = float((found["second"] or "0").replace(",", "."))
    return 3600 * hour + 60 * int(found["minute"]) + second - ahead


def _midnights(dates: list[str]) -> tuple[dict[str, float], str]:
    """One order of day and month holds for all dates."""
    from dateutil.parser import parse

    if not all(re.search(r"\d{4}|\d\W+\w+\W+\d", date) for date in dates):
        raise ValueError("not dates")

    def read(day_first: bool) -> dict[str, float]:
        moments = [parse(date, default=_EPOCH, dayfirst=day_first, ignoretz=True) for date in dates]
        return {d: (at - _EPOCH).total_seconds() for d, at in zip(dates, moments, strict=True)}

    numeric = [found for date in dates if (found := _NUMERIC_DATE.fullmatch(date))]
    if not numeric or any(int(found[3]) > 12 for found in numeric):
        return read(False), ""
    if any(int(found[1]) > 12 or found[2] == "." for found in numeric):
        return read(True), ""
    both = {"day": read(True), "month": read(False)}
    first = min(both, key=lambda order: np.ptp(list(both[order].values())))
    doubt = f"dates such as {dates[-1]} are read with the {first} first"
    doubt += "; if that is wrong, write them as 2024-12-31"
    return both[first], doubt * (both["day"] != both["month"])
