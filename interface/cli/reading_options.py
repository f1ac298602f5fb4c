"""The flags that say how to read readings, shared by `modes`, `place` and `estimate`."""

import re
from typing import Annotated

from sensorsel.cli.input_options import comma_lists, input_flag, with_file_options
from sensorsel.cli.option_groups import option_group
from sensorsel.inputs.options import FileOptions
from sensorsel.inputs.readings.options import ReadingOptions

Names = list[str] | None
MaxMissing = Annotated[
    float | None, input_flag("PERCENT", "Leave out stations that lack more of their readings.")
]
Standardize = Annotated[
    bool, input_flag(None, "Scale each station by its standard deviation.", "--standardize")
]


def one_or_all(paths: list[str]) -> str | list[str]:
    return paths[0] if len(paths) == 1 else paths


def _marks(values: Names) -> list[str]:
    """Like `comma_lists`, but -99,9 is one number with a decimal comma."""
    whole = [value for value in values or [] if re.fullmatch(r"-?\d+,\d{1,2}", value)]
    return [*whole, *comma_lists([value for value in values or [] if value not in whole])]


@with_file_options
def _reading_options(
    *,
    time_column: Annotated[
        Names, input_flag("A,B,...", "The columns that tell the time; 'file' for the file's name.")
    ] = None,
    station_column: Annotated[
        Names, input_flag("A,B,...", "The columns that name the station; 'file' likewise.")
    ] = None,
    value_column: Annotated[
        str | None, input_flag("NAME", "The quantity to read, where there are several.")
    ] = None,
    columns: Annotated[Names, input_flag("A,B,...", "Only these stations.")] = None,
    ignore_columns: Annotated[
        Names, input_flag("A,B,...", "Leave these columns or stations out.")
    ] = None,
    every: Annotated[
        str | None, input_flag("INTERVAL", "Take each station's mean over every 15min, 1h, ...")
    ] = None,
    missing: Annotated[
        Names, input_flag("MARK", "A number or word that marks a missing reading.")
    ] = None,
    reading: FileOptions,
) -> ReadingOptions:
    return ReadingOptions(
        time_column=comma_lists(time_column),
        station_column=comma_lists(station_column),
        value_column=value_column,
        columns=comma_lists(columns),
        ignore_columns=comma_lists(ignore_columns),
        every=every,
        missing=_marks(missing),
        **vars(reading),
    )


with_reading_options = option_group("reading", _reading_options)
"""Expands a command's parameter `reading: ReadingOptions`."""
