"""`modes`."""

from typing import Any, Unpack

from sensorsel.estimation.modes import Modes, find_modes
from sensorsel.inputs.readings.options import ReadingKeywords, ReadingOptions
from sensorsel.results.calls import public, warn
from sensorsel.text.phrases import counted


@public
def modes(
    snapshots: Any,
    modes: int | None = None,
    *,
    max_missing: float | None = None,
    fill: bool | None = None,
    standardize: bool | None = None,
    **reading: Unpack[ReadingKeywords],
) -> Modes:
    """Find the leading `modes` modes of past readings, or all of them.

    `snapshots` is an array of times × stations, a DataFrame, an xarray object, a file, a folder, or
    a list of files. A station that lacks more than `max_missing` percent of its readings is left
    out; `fill` fills the other gaps. The other keywords say how to read, as in docs/inputs.md.
    """
    options = ReadingOptions.of(reading)
    found = find_modes(snapshots, modes, options, max_missing, fill or False, standardize or False)
    notes = list(found.warnings)
    if found.stations_left_out or found.times_left_out:
        notes.append(
            f"Left out {counted(len(found.stations_left_out), 'station')} and "
            f"{counted(len(found.times_left_out), 'time')}; the result's stations_left_out and "
            "times_left_out say which and why."
            + "".join(f" It {line}" for line in found.description[1:2] if "would keep" in line)
        )
    warn(notes)
    return found
