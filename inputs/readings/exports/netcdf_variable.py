"""One variable of a NetCDF file or an xarray object, decoded by the CF conventions."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.inputs.formats.extras import load_extra
from sensorsel.inputs.names import names_coordinate, tidy, words
from sensorsel.inputs.readings.exports.labels import number_texts
from sensorsel.inputs.tables.array_table import check_unpacked_size
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Floats

# What the library leaves in a cell that was never written. Bytes have no such value.
_DEFAULT_FILL = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}
_AXES = {
    "lat": re.compile(r"(nav_|x)?lat(itude)?(_rho)?|degrees?_?n(orth)?"),
    "lon": re.compile(r"(nav_|x)?(lon|long|lng|longitude)(_rho)?|degrees?_?e(ast)?"),
    **{axis: re.compile(f"{axis}|projection_{axis}_coordinate") for axis in "xyz"},
}
_SINCE = re.compile(r"\w+ +since +-?\d", re.IGNORECASE)
_HEIGHTS = {"depth", "height", "level", "lev"}


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    source: str
    sizes: dict[str, int]
    """Its dimensions in order, without the one that spells out a text."""
    dtype: np.dtype[Any]
    attributes: Mapping[str, Any]
    fetch: Callable[[], Any]
    stored_shape: tuple[int, ...]
    is_coordinate: bool = False
    undone: Mapping[str, Any] = field(default_factory=dict)
    """How it was stored, where xarray has decoded it."""

    @property
    def is_numeric(self) -> bool:
        return self.dtype.kind in "biuf"

    @property
    def is_time(self) -> bool:
        if self.dtype.kind == "O" and "calendar" not in self.undone and len(self.sizes) < 2:
            return any(hasattr(item, "timetuple") for item in self.load().flat[:1])
        return (
            self.dtype.kind == "M"
            or _SINCE.match(self.attribute("units")) is not None
            or self.attribute("axis").upper() == "T"
            or self.attribute("standard_name") == "time"
        )

    @property
    def axis(self) -> str | None:
        """The name of the coordinate that it would be."""
        for clue in (self.name, self.attribute("standard_name"), self.attribute("units")):
            for axis, pattern in _AXES.items():
                if pattern.fullmatch(clue.lower()):
                    return axis
        spatial = names_coordinate(self.name) or self.attribute("axis").upper() in ("X", "Y", "Z")
        return self.name if spatial or _HEIGHTS.issuperset(words(self.name)) else None

    def attribute(self, name: str) -> str:
        return str(self.attributes.get(name, self.undone.get(name, ""))).strip()

    def load(self) -> NDArray[Any]:
        check_unpacked_size(self.stored_shape, f"{self.source}, variable {self.name},")
        return np.asarray(self.fetch())

    def numbers(self) -> Floats:
        """A new array in the variable's unit, with NaN where it has no value."""
        raw = self.load()
        stored = np.dtype(self.undone.get("dtype", raw.dtype))
        marks = [*self._listed("_FillValue"), *self._listed("missing_value")]
        # Whole numbers made in Python were never in a file, so 65535 is a reading there.
        was_stored = stored.kind == "f" or self.undone.get("dtype") is not None
        if was_stored and "_FillValue" not in {**self.attributes, **self.undone}:
            default = _DEFAULT_FILL.get(stored.str[1:])
            marks += [] if default is None else [self._as_loaded(default)]
        gaps = np.zeros(raw.shape, dtype=bool)
        with np.errstate(all="ignore"):
            for mark in marks:
                if raw.dtype.kind == "f" and stored.kind != "f":
                    gaps |= np.abs(raw - mark) <= self._half_step
                else:
                    gaps |= raw == (raw.dtype.type(mark) if raw.dtype.kind == "f" else mark)
            if str(self.attributes.get("_Unsigned")).lower() == "true" and raw.dtype.kind == "i":
                raw = raw.view(raw.dtype.str.replace("i", "u"))
            values = raw.astype(float)
            for scale in self._listed("scale_factor")[:1]:
                values *= float(str(scale))  # By its digits: 0.01 in single precision is 0.01.
            for offset in self._listed("add_offset")[:1]:
                values += float(str(offset))
            gaps |= self._outside_range(raw, values, stored)
        values[gaps] = np.nan
        return values

    def texts(self, encoding: str | None = None) -> list[str]:
        if self.is_numeric:
            return number_texts(self.numbers().ravel())
        raw = self.load()
        items = raw.ravel().tolist() if raw.dtype.kind in "SUO" else list(raw.ravel())
        if raw.ndim > len(self.sizes):
            items = [b"".join(row) for row in raw.reshape(-1, raw.shape[-1]).tolist()]
        return [tidy(_decoded(x, encoding) if isinstance(x, bytes) else str(x)) for x in items]

    def times(self) -> list[str]:
        """ISO text where the calendar is known, and else the numbers."""
        if self.dtype.kind == "m":
            return _plain(self.load().ravel() / np.timedelta64(1, "s"))
        if self.dtype.kind == "M":
            moments = self.load().ravel().astype("datetime64[us]")
            self._expect_complete(np.isnat(moments))
            return [_iso(moment) for moment in np.datetime_as_string(moments).tolist()]
        if not self.is_numeric:
            return [_iso(text) if text[:4].isdecimal() else text for text in self.texts()]
        counts = self.numbers().ravel()
        self._expect_complete(~np.isfinite(counts))
        units = self.attribute("units")
        if not _SINCE.match(units):
            return _plain(counts)
        cftime = load_extra("cftime", "netcdf", f"{self.source} has NetCDF times")
        if units.startswith("nanosecond"):
            counts, units = counts / 1000, units.replace("nano", "micro")
        try:
            dates = cftime.num2date(counts, units, self.attribute("calendar").lower() or "standard")
        except (ValueError, OverflowError, TypeError):
            return _plain(counts)  # Such as months, which have no one length.
        return [_iso(date.isoformat()) for date in dates]

    def _expect_complete(self, lacking: NDArray[np.bool_]) -> None:
        if lacking.any():
            raise InputError(
                f"{self.source}, variable {self.name}: time {lacking.argmax()}, counting from 0, "
                "has no value."
            )

    def _listed(self, name: str) -> list[Any]:
        items = np.ravel(self.attributes.get(name, []))
        try:
            return list(items if items.dtype.kind in "iuf" else items.astype(float))
        except (ValueError, TypeError):
            if name in ("scale_factor", "add_offset"):
                raise InputError(
                    f"{self.source}, variable {self.name}: its {name} is not a number."
                ) from None
            return []

    @property
    def _half_step(self) -> float:
        return abs(float(np.ravel(self.undone.get("scale_factor", 1))[0])) / 2

    def _as_loaded(self, packed: Any) -> Any:
        if "scale_factor" not in self.undone and "add_offset" not in self.undone:
            return packed
        return float(packed) * self.undone.get("scale_factor", 1) + self.undone.get("add_offset", 0)

    def _outside_range(self, raw: NDArray[Any], values: Floats, stored: np.dtype[Any]) -> Any:
        limits = [*self._listed("valid_range"), None, None]
        outside = np.zeros(raw.shape, dtype=bool)
        for name, limit, sign in (("valid_min", limits[0], -1), ("valid_max", limits[1], 1)):
            if (limit := [*self._listed(name), limit][0]) is None:
                continue
            compared, slack = raw, 0.0
            if stored.kind in "iu" and limit.dtype.kind == "f":
                # Against the conventions, but common: the limits of packed data in its real unit.
                compared, slack = values, 1e-6 * abs(float(limit))
            elif raw.dtype.kind == "f":
                slack = self._half_step if stored.kind in "iu" else 0.0
                limit = raw.dtype.type(self._as_loaded(limit))
                sign *= -1 if self.undone.get("scale_factor", 1) < 0 else 1
            elif raw.dtype.kind == "u" and limit < 0:
                limit = limit.astype(raw.dtype)
            outside |= compared > limit + slack if sign > 0 else compared < limit - slack
        return outside


def _decoded(content: bytes, encoding: str | None) -> str:
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeError:
        return content.decode("latin-1")


def _iso(moment: str) -> str:
    return re.sub(r"(?<=\d\d)[T_](?=\d\d:)", " ", moment).removesuffix(".000000")


def _plain(numbers: Floats) -> list[str]:
    return [f"{number:.15g}" for number in numbers.tolist()]
