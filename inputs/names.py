"""Names of columns and sensors: what they suggest, and when two are the same."""

import difflib
import re
import unicodedata
from collections.abc import Sequence

from sensorsel.text.phrases import listing

_LABEL_WORDS = {"id", "name", "label", "sensor", "station", "meter"}
_COUNTER_WORDS = {"no", "nr", "num", "number", "code", "index"}
_TIME_WORDS = {"time", "date", "datetime", "timestamp", "datum", "zeit", "fecha", "heure"}
_CALENDAR_WORDS = {"t", "year", "month", "day", "hour", "minute", "second", "step", "epoch"}
_COORDINATE_WORDS = {"lat", "latitude", "lon", "long", "lng", "longitude", "easting", "northing"}
_LATITUDE_WORDS = {"lat", "latitude", "latitud", "breitengrad"}
_LONGITUDE_WORDS = {"lon", "long", "lng", "longitude", "longitud", "längengrad"}
_LENGTHS = {"m", "mm", "cm", "km", "ft"}
_HEIGHT_WORDS = {"alt", "altitude", "elev", "elevation"}
_AXIS = re.compile(
    r"(?:(?:pos|position|points?|coordinates?|location) ?)?[xyz]|points [012]"
    r"|[xyz] (?:pos|position|coordinate|c?m|mm|km)"
)
_SUMMARY_WORDS = {"total", "totals", "sum", "grandtotal", "mean", "average", "summe", "gesamt"}
_UNIT = re.compile(r"\s*[(\[].*[)\]]\s*$")


def tidy(text: str) -> str:
    """Trim a cell, put it on one line, and compose accents that macOS stores apart."""
    text = text.strip()
    if text.isascii() and text.isprintable():
        return text
    text = re.sub(r"[\t\r\n]+|\xa0", " ", re.sub("[\0\ufeff\u200b]", "", text))
    return unicodedata.normalize("NFC", text).strip()


def loose(name: str) -> str:
    """A key that is equal for `Mode 1` and `mode_1`."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())


def words(name: str) -> list[str]:
    """`stationID (WMO)` gives station, id."""
    name = _UNIT.sub("", unicodedata.normalize("NFKC", name)) or name
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def names_labels(name: str) -> bool:
    parts = words(name)
    if len(parts) == 2 and parts[0] in _LABEL_WORDS and parts[1] in _COUNTER_WORDS:
        return True
    if len(parts) > 1:
        return parts[-1] in ("id", "name", "label")
    return bool(parts) and bool({parts[0], parts[0].removesuffix("id")} & _LABEL_WORDS)


def names_row_numbers(name: str) -> bool:
    return loose(name) in ("", "#", "index", "unnamed:0")


def names_time(name: str) -> bool:
    parts = words(name)
    return bool(_TIME_WORDS.intersection(parts)) or " ".join(parts) in _CALENDAR_WORDS


def names_coordinate(name: str) -> bool:
    parts = words(name)
    if _AXIS.fullmatch(" ".join(parts)):
        return True
    return bool((_COORDINATE_WORDS | _HEIGHT_WORDS | {"coord", "utm"}).intersection(parts))


def names_latitude(name: str) -> bool:
    return _names_angle(name, _LATITUDE_WORDS)


def names_longitude(name: str) -> bool:
    return _names_angle(name, _LONGITUDE_WORDS)


def _names_angle(name: str, known: set[str]) -> bool:
    """In metres, lat and long are lateral and longitudinal."""
    parts = {*words(name), unit_in(name).casefold()}
    return bool(parts & known) and not parts & _LENGTHS


def unit_in(name: str) -> str:
    """The K of `Temp (K)`."""
    found = _UNIT.search(name)
    return found[0].strip()[1:-1].strip() if found and found.start() else ""


def matches(wanted: str, names: Sequence[str]) -> list[int]:
    """Where `wanted` stands among `names`: exactly, or else in another case or spacing."""
    wanted = tidy(wanted)
    exact = [place for place, name in enumerate(names) if name == wanted]
    key = loose(wanted)
    return exact or [place for place, name in enumerate(names) if loose(name) == key]


def reordering(wanted: Sequence[str], names: Sequence[str]) -> list[int] | None:
    """Where each wanted name stands among `names`, or None unless they pair off one to one."""
    for key in (str, loose):
        keys, wanted_keys = [key(name) for name in names], [key(name) for name in wanted]
        if keys == wanted_keys:
            return list(range(len(names)))
        places = {name: place for place, name in enumerate(keys)}
        if len(places) == len(keys) and sorted(keys) == sorted(wanted_keys):
            return [places[name] for name in wanted_keys]
    return None


def difference(wanted: Sequence[str], names: Sequence[str]) -> str:
    """Say why `reordering` found none."""
    keys, wanted_keys = set(map(loose, names)), set(map(loose, wanted))
    lacks = [name for name in wanted if loose(name) not in keys]
    adds = [name for name in names if loose(name) not in wanted_keys]
    parts = [f"{verb} {listing(some)}" for verb, some in (("lacks", lacks), ("adds", adds)) if some]
    return "it " + (" and ".join(parts) or "repeats a name")


def suggestion(wanted: str, names: Sequence[str]) -> str:
    close = difflib.get_close_matches(wanted, names[:20_000], n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def is_summary(label: str) -> bool:
    return loose(label).rstrip(":") in _SUMMARY_WORDS
