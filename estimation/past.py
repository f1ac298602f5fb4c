"""Past readings, ready to be modelled, and what a user should know about them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sensorsel.inputs.readings.gaps import usable_readings
from sensorsel.inputs.readings.gather import read_series
from sensorsel.inputs.readings.marks import sentinel_warnings
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.inputs.readings.series import Series
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Floats
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing

_OTHER_UNITS = 10
"""So many times the next station's standard deviation."""


@dataclass(frozen=True, eq=False)
class Past:
    series: Series
    """Only the stations and times that are used."""
    read: Series
    """All that was read."""
    times_left_out: dict[str, str]
    description: list[str]
    size: str
    """Of `series`, in words, and what the gaps have cost."""


def read_past(
    data: Any, options: ReadingOptions, max_missing: float | None, fill: bool, standardize: bool
) -> Past:
    """With `fill`, scattered gaps stay in the series."""
    for name, value in (("fill", fill), ("standardize", standardize)):
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{name} must be True or False, not {value!r}.")
    read = read_series(data, options, "the table of snapshots")
    usable = usable_readings(read, max_missing, fill)
    series = read.of_stations(np.flatnonzero(usable.stations)).of_times(
        np.flatnonzero(usable.times)
    )
    description = [f"{read.source}: {'; '.join([_size(read), *read.notes])}"]
    size = _size(series)
    if series.values.shape != read.values.shape:
        filled = usable if fill else usable_readings(read, max_missing, True)
        kept = int(filled.stations.sum()), int(filled.times.sum())
        advice = [usable.advice] if usable.advice else []
        if kept[0] * kept[1] > series.values.size:
            advice.append(
                f"{flag('--fill', True)} would keep {counted(kept[0], 'station')} and "
                f"{counted(kept[1], 'time')}, by filling the gaps."
            )
        description.append(f"used {size}" + "; " * bool(advice) + " ".join(advice))
        remedy = flag("--max-missing") + ("" if fill else f" and {flag('--fill')}")
        size += f", without those that have gaps; see {remedy}"
    if len(series.values) < 2 or not series.stations:
        raise InputError(f"{read.source} gives too few readings to find modes: {size}.")
    doubts = read.warnings + _doubts(series, standardize)
    series = replace(series, left_out=read.left_out | usable.stations_left_out, warnings=doubts)
    return Past(series, read, usable.times_left_out, description, size)


def deviations(readings: Floats) -> Floats:
    """Each station's standard deviation; 1 where the readings never change."""
    varies = np.nanmax(readings, axis=0) > np.nanmin(readings, axis=0)
    return np.where(varies, np.nanstd(readings, axis=0), 1.0)


def _size(series: Series) -> str:
    return f"{counted(len(series.values), 'time')} × {counted(len(series.stations), 'station')}"


def _doubts(series: Series, standardize: bool) -> list[str]:
    values = series.values
    doubts = sentinel_warnings(values, series.source)
    varies = np.nanmax(values, axis=0) > np.nanmin(values, axis=0)
    if not doubts and not standardize and varies.sum() > 1:
        doubts += _ruling_units(series.of_stations(np.flatnonzero(varies)))
    if stuck := [series.stations[column] for column in np.flatnonzero(~varies)]:
        doubts.append(f"{series.source}: the readings of {listing(stuck)} never change.")
    return doubts


def _ruling_units(series: Series) -> list[str]:
    """Some stations vary far more than the rest, with none in between."""
    spreads = np.nanstd(series.values, axis=0)
    order = np.argsort(-spreads)
    spreads = spreads[order] / spreads[order[0]]
    shares = np.cumsum(spreads**2) / (spreads**2).sum()
    steps = (spreads[:-1] > _OTHER_UNITS * spreads[1:]) & (shares[:-1] > 0.9)
    count = int(steps.argmax()) + 1
    if not steps.any() or 3 * count > 2 * len(spreads):
        return []
    names = listing([series.stations[column] for column in order[:count]])
    return [
        f"{series.source}: {names} holds {shares[count - 1]:.1%} of the variance, and so rules the "
        f"modes. If its units differ from the others', give {flag('--standardize', True)}, or "
        f"leave it out with {flag('--ignore-columns')}."
    ]
