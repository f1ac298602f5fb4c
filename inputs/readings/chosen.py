"""The selected sensors, and which of a table's names belongs to each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count

from sensorsel.inputs.readings.copies import copy_name
from sensorsel.inputs.readings.labels import label_key
from sensorsel.inputs.readings.options import Copies
from sensorsel.protocol.errors import InputError
from sensorsel.text.phrases import counted


@dataclass(frozen=True)
class Chosen:
    """An entry for each reading, in ascending order of position. A repeated row has several."""

    positions: list[int]
    all_labels: list[str] | None
    """Of every candidate."""
    candidates: int
    everyone: list[str] | None = None
    """Every candidate's name, if the readings of the others are wanted too."""
    groups: list[str | None] | None = None
    """For each entry, the group that its row is in."""

    @cached_property
    def labels(self) -> list[str] | None:
        return self.all_labels and [self.all_labels[position] for position in self.positions]

    @cached_property
    def names(self) -> list[str]:
        return self.labels or [f"@{position}" for position in self.positions]

    @cached_property
    def copies(self) -> Copies:
        shared = [entries for entries in self._namesakes if len(entries) > 1]
        repeated = (f"@{row}" for row, times in Counter(self.positions).items() if times > 1)
        keys = [*repeated, *(self.names[entries[0]] for entries in shared)]
        parts = [self.names[entries[0]] for entries in shared if len(self._by_row(entries)) > 1]
        return Copies(frozenset(map(label_key, keys)), frozenset(map(label_key, parts)))

    @cached_property
    def _namesakes(self) -> list[list[int]]:
        """The entries of each sensor that have one label."""
        found: dict[tuple[str, int | str], list[int]] = {}
        for entry, position in enumerate(self.positions):
            group = self.groups[entry] if self.groups else None
            sensor = position if group is None else group
            found.setdefault((self.names[entry], sensor), []).append(entry)
        return list(found.values())

    def _by_row(self, entries: list[int]) -> dict[int, list[int]]:
        rows: dict[int, list[int]] = {}
        for entry in entries:
            rows.setdefault(self.positions[entry], []).append(entry)
        return rows

    def find_in(self, names: Sequence[str], source: str) -> list[int | None]:
        """Where each entry stands among `names`, by `@position` or by label.

        Where a repeated row has too few, its other entries share the place of the last.
        """
        index = _Names(names, set(self.all_labels or ()) if self.copies.keys else set())
        places: dict[int, int] = {}
        used: set[int] = set()
        for entries in self._namesakes:
            label, rows = self.names[entries[0]], self._by_row(entries)
            found = {row: index.find(f"@{row}", len(own) > 1) for row, own in rows.items()}
            if rest := [row for row in rows if not found[row]]:
                shares = [len(rows[row]) for row in rest]
                named = index.find(label, len(entries) > 1, loosely=True)
                found |= zip(rest, _dealt(named, shares, label, rest, source), strict=True)
            for row, own in rows.items():
                if len(found[row]) > len(own) or used.intersection(found[row]):
                    raise _unpaired(source, label, row, len(own), len(found[row]))
                used.update(found[row])
                places |= zip(own, found[row] + found[row][-1:] * len(own), strict=False)
        return [places.get(entry) for entry in range(len(self.positions))]


class _Names:
    def __init__(self, names: Sequence[str], labels: set[str]) -> None:
        self._labels = labels
        self._exact: dict[str, list[int]] = {}
        self._similar: dict[str, list[int]] = {}
        for place, name in enumerate(names):
            self._exact.setdefault(name, []).append(place)
            self._similar.setdefault(label_key(name), []).append(place)

    def find(self, name: str, with_copies: bool, loosely: bool = False) -> list[int]:
        def places(name: str) -> list[int]:
            return self._exact.get(name) or self._similar.get(label_key(name), []) * loosely

        found = places(name)
        for number in count(1) if found and with_copies else ():
            numbered = f"{name}.{number}"  # as pandas renames, unless a candidate is called so
            more = places(copy_name(name, number))
            if not (more := more or places(numbered) * (numbered not in self._labels)):
                break
            found = [*found, *more]
        return found


def _dealt(
    places: list[int], shares: list[int], label: str, rows: list[int], source: str
) -> list[list[int]]:
    """One label's places to its rows, in order: each row its share, or each row one."""
    if len(rows) == 1 or not places:
        return [places] * len(rows)
    if len(places) not in (len(rows), sum(shares)):
        raise InputError(
            f"{source} has {counted(len(places), 'reading')} of {label!r} at a time, but that "
            f"group needs {sum(shares)}. Give them all in the order of its rows, or name them "
            f"@{rows[0]}, @{rows[1]} and so on."
        )
    following = iter(places)
    return [[next(following) for _ in range(x if len(places) > len(rows) else 1)] for x in shares]


def _unpaired(source: str, label: str, row: int, taken: int, found: int) -> InputError:
    if found > taken > 1:
        return InputError(
            f"{source} has {found} readings of {label!r} at a time, but it is taken {taken} times."
        )
    return InputError(
        f"{source}: the name {label!r} does not pair one sensor with one reading. "
        f"Name this sensor's readings @{row} instead."
    )
