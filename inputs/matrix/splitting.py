"""Deal the rows of the input out to leaders."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from sensorsel.inputs.matrix.candidates import Source
from sensorsel.inputs.matrix.groups import Groups
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.names import loose
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.limits import MAX_LEADERS
from sensorsel.selection.arrays import Indices
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing

ONE_LEADER = "one leader holds all rows"


@dataclass(frozen=True, eq=False)
class Share:
    """The rows of one source that one leader gets."""

    name: str
    source: int
    rows: slice | Indices


def split_one(
    source: Source, groups: Groups | None, options: InputOptions, warnings: list[str]
) -> tuple[list[Share], str]:
    """The shares, and a line that says how they were made."""
    if source.zones is not None:
        column = str(next(iter(options.named("split_by")), source.zone_column or "the array"))
        return _by_zone(source.zones, groups, column, warnings)
    m, unit = (len(source.rows), "row") if groups is None else (len(groups.names), "group")
    count = min(2, m) if options.leaders is None else int(options.leaders)
    if count > m:
        raise InputError(f"{flag('--leaders', count)}: {source.name} has only {counted(m, unit)}.")
    sizes = [m // count + (leader < m % count) for leader in range(count)]
    edges = [0, *accumulate(sizes)]
    parts = map(slice, edges, edges[1:]) if groups is None else _rows_of(groups.codes, edges)
    shares = [Share(f"leader-{n}", 0, rows) for n, rows in enumerate(parts, start=1)]
    if count == 1:
        return shares, ONE_LEADER
    blocks = listing([f"{size:,}" for size in sizes])
    return shares, f"split into {count} consecutive blocks of {unit}s: {blocks}"


def _rows_of(codes: Indices, edges: list[int]) -> Sequence[slice | Indices]:
    """The rows of the groups from each edge to the next."""
    if len(edges) == 2:  # On a host of its own, a leader must not claim positions in the input.
        return [slice(0, len(codes))]
    if (codes[1:] >= codes[:-1]).all():
        return [slice(*pair) for pair in pairwise(codes.searchsorted(edges).tolist())]
    return [np.flatnonzero((codes >= first) & (codes < end)) for first, end in pairwise(edges)]


def unique_names(wishes: list[str | None]) -> list[str]:
    """A name for each leader: its file's, unless it has none or another file has the same."""
    names: list[str] = []
    for number, wish in enumerate(wishes, start=1):
        name = wish if wish and wishes.count(wish) == 1 else f"{wish or 'leader'}-{number}"
        while name in names:
            name += f"-{number}"
        names.append(name)
    return names


def _by_zone(
    zones: list[str], groups: Groups | None, column: str, warnings: list[str]
) -> tuple[list[Share], str]:
    codes = {name: code for code, name in enumerate(dict.fromkeys(zones))}
    if len(codes) > MAX_LEADERS:
        raise InputError(
            f"{flag('--split-by', column)} gives {len(codes):,} leaders; the limit is "
            f"{MAX_LEADERS}."
        )
    spellings: dict[str, str] = {}
    for name in codes:
        if (other := spellings.setdefault(loose(name).rstrip("."), name)) != name:
            warnings.append(
                f"{flag('--split-by', column)}: {other!r} and {name!r} are spelled differently, "
                "so they are two leaders."
            )
    owners = np.array([codes[name] for name in zones])
    if groups is not None:
        names = [f"zone {name!r}" for name in codes]
        groups.refuse_divided(owners, names, "Give all its rows one zone.")
    members = {name: np.flatnonzero(owners == code) for name, code in codes.items()}
    sizes = listing([f"{name} ({len(rows):,})" for name, rows in members.items()])
    return [Share(name, 0, rows) for name, rows in members.items()], f"split by {column}: {sizes}"
