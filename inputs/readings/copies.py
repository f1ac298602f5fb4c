"""Tell apart the readings of one label: a sensor that is taken twice, or the rows of a group."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from sensorsel.inputs.readings.labels import label_key
from sensorsel.inputs.readings.options import Copies
from sensorsel.inputs.tables.factor import Factor, numbered
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Indices


def copy_name(name: str, number: int) -> str:
    """The first is number 0, and keeps its name."""
    return f"{name} (reading {number + 1})" if number else name


def names_apart(names: Iterable[str], copies: Copies) -> list[str]:
    seen: Counter[str] = Counter()
    apart = []
    for name in names:
        apart.append(copy_name(name, seen[name]))
        if copies.keys and label_key(name) in copies.keys:
            seen[name] += 1
    return apart


def records_apart(
    stations: Sequence[str], columns: Indices, times: Indices, copies: Copies, source: str
) -> tuple[Factor, Indices]:
    """A station for each further record at one time, and the station that each one came from."""
    keys = list(map(label_key, stations))
    cells, firsts = numbered(times * len(stations) + columns)
    counts, order = np.bincount(cells), np.argsort(cells, kind="stable")
    numbers = np.empty(len(cells), np.int64)
    numbers[order] = np.arange(len(cells)) - (counts.cumsum() - counts).repeat(counts)
    numbers *= np.array([key in copies.keys for key in keys])[columns]
    for column in (at for at, key in enumerate(keys) if key in copies.of_groups):
        if len(sizes := np.unique(counts[columns[firsts] == column])) > 1:
            raise InputError(
                f"{source} has {sizes[-1]} rows for {stations[column]!r} at one time and "
                f"{sizes[0]} at another, so it is unclear which is missing. List that one with an "
                "empty reading."
            )
    codes, firsts = numbered(numbers * len(stations) + columns)
    pairs = zip(columns[firsts].tolist(), numbers[firsts].tolist(), strict=True)
    return Factor(codes, [copy_name(stations[c], number) for c, number in pairs]), columns[firsts]
