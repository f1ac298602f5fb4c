"""Long tables that hold a day in each row, with a column for each hour or part of one."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sensorsel.inputs.names import words
from sensorsel.inputs.readings.clock import instants
from sensorsel.inputs.readings.layouts import gappy_numbers, long_records
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.inputs.readings.records import Records
from sensorsel.inputs.readings.roles import Layout, Roles
from sensorsel.text.phrases import listing

_PARTS_OF_A_DAY = (24, 48, 96, 144, 288)
# H01, hour_1, 0:30 and 00:00-01:00; but sensor_1 may be a station.
_HOUR = re.compile(r"(?:h|he|hh|hr|hour|stunde|hora|heure)? ?\d\d?(?:h? ?\d\d?){0,3} ?(?:h|[ap]m)?")
_DAY = 86_400


def day_records(roles: Roles, options: ReadingOptions) -> Records | None:
    """None unless the columns divide a day."""
    table = roles.table
    if roles.layout is not Layout.LONG or roles.value is not None or not table.names:
        return None
    hours = [c for c in roles.numeric if _HOUR.fullmatch(" ".join(words(table.title(c))))]
    if len(hours) not in _PARTS_OF_A_DAY or roles.times is None:
        return None
    numbers = [int(re.findall(r"\d+", " ".join(words(title)))[0]) for title in roles.titles(hours)]
    if numbers[0] not in (0, 1, 12) or any((b - a) % 12 > 1 for a, b in pairwise(numbers)):
        return None  # They do not run from midnight.
    days, parts = instants(roles.times.names), len(hours)
    if days is None or not days.dated or (days.seconds % _DAY).any():
        return None
    values = gappy_numbers(table, hours, options)
    first = long_records(replace(roles, numeric=_without(roles, hours[1:])), hours[0], options)
    starts = days.seconds[:, None] + np.arange(parts) * (_DAY / parts)
    note = f"the rest of each day from {listing(roles.titles(hours[1:]), 2)}"
    about = replace(
        first.about,
        times=[days.label(start) for start in starts.ravel().tolist()],
        notes=[*first.about.notes, note],
    )
    return Records(
        about,
        (first.rows[:, None] * parts + np.arange(parts)).ravel(),
        np.repeat(first.columns, parts),
        values.ravel(),
        lambda record: table.place(record // parts, hours[record % parts]),
    )


def _without(roles: Roles, columns: list[int]) -> list[int]:
    return [column for column in roles.numeric if column not in columns]
