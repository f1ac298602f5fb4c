"""Leave out the past readings that are too incomplete to use."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from sensorsel.inputs.names import is_summary
from sensorsel.inputs.readings.series import Series
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Mask
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing

_MOST_TO_FILL = 50.0
"""Percent of a station's readings."""
_FEWEST_TO_FILL = 0.25
"""The share of the stations that must have a reading at a time."""


@dataclass(frozen=True, eq=False)
class Usable:
    """A block of readings, and why the rest is not in it."""

    stations: Mask
    times: Mask
    stations_left_out: dict[str, str]
    times_left_out: dict[str, str]
    advice: str | None


def usable_readings(series: Series, max_missing: float | None, fill: bool = False) -> Usable:
    """Drop the stations with too many gaps; then, unless gaps will be filled, the times at which
    another has one."""
    if max_missing is not None and not (
        isinstance(max_missing, Real) and 0 <= float(max_missing) <= 100
    ):
        raise InputError(
            f"{flag('--max-missing')} must be a percentage from 0 to 100, not {max_missing!r}."
        )
    gaps = np.isnan(series.values)
    names = series.times or [f"@{row}" for row in range(len(gaps))]
    alive = gaps.sum(axis=0) < len(gaps)
    # An outage of the whole network is the fault of the time, not of every station.
    outage = 2 * gaps[:, alive].sum(axis=1) > alive.sum()
    summary = np.array([is_summary(name) for name in names])
    if fill:
        outage = (~gaps).sum(axis=1) < max(1, _FEWEST_TO_FILL * alive.sum())
        max_missing = _MOST_TO_FILL if max_missing is None else max_missing
    ordinary = ~outage & ~summary
    counts = gaps[ordinary].sum(axis=0)
    richest = richest_gap_limit(gaps[ordinary][:, alive]) if max_missing is None else 0
    if max_missing is not None:
        limit = max_missing / 100 * ordinary.sum()
    else:
        limit = 0 if 2 * (counts[alive] == 0).sum() >= alive.sum() else richest
    stations = alive & (counts <= limit) & (counts < max(1, ordinary.sum()))
    lacking = gaps[:, stations]
    times = ordinary & ~(lacking.all(axis=1) if fill else lacking.any(axis=1))

    stations_left_out = {
        series.stations[column]: "no readings"
        if not alive[column]
        else f"{gaps[:, column].sum():,} of {len(gaps):,} readings missing"
        for column in np.flatnonzero(~stations)
    }
    times_left_out = {}
    for row in np.flatnonzero(~times):
        lost = np.flatnonzero(gaps[row] & stations)
        absent = [series.stations[column] for column in lost[:6]] + [""] * (len(lost) - 6)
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
