"""`modes`."""

from typing import Any, Unpack

from sensorsel.api.keywords import References
from sensorsel.estimation.modes import Modes, find_modes
from sensorsel.inputs.options import FileKeywords, FileOptions
from sensorsel.inputs.readings.series import Marks, Missing
from sensorsel.results.calls import public, warn
from sensorsel.text.phrases import counted


@public
def modes(
    snapshots: Any,
    modes: int | None = None,
    *,
    missing: Marks | None = None,
    max_missing: float | None = None,
    ignore_columns: References | None = None,
    **reading: Unpack[FileKeywords],
) -> Modes:
    """Find the leading `modes` modes of past readings, or all of them.

    `snapshots` is a path, an array or a DataFrame of times × stations. `missing` lists what marks
    a gap beside the usual marks. A station that lacks more than `max_missing` percent of its
    readings is left out. The other keywords say how to read a file, as in `select`.
    """
    options = FileOptions.of(reading)
    found = find_modes(snapshots, modes, options, Missing.of(missing), max_missing, ignore_columns)
    notes = list(found.warnings)
    if found.stations_left_out or found.times_left_out:
        notes.append(
            f"Left out {counted(len(found.stations_left_out), 'station')} and "
            f"{counted(len(found.times_left_out), 'time')}; the result's stations_left_out and "
            "times_left_out say which and why."
        )
    warn(notes)
    return found
