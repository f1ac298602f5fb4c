"""Deal the rows of the input out to leaders."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from sensorsel.inputs.matrix.candidates import Source
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.names import loose
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.limits import MAX_LEADERS
from sensorsel.selection.arrays import Indices
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing


@dataclass(frozen=True, eq=False)
class Share:
    """The rows of one source that one leader gets."""

    name: str
    source: int
    rows: slice | Indices


def split_one(
    source: Source, options: InputOptions, warnings: list[str]
) -> tuple[list[Share], str]:
    """The shares, and a line that says how they were made."""
    if source.zones is not None:
        return _by_zone(source.zones, str(options.split_by or source.zone_column), warnings)
    m = len(source.rows)
    count = min(2, m) if options.leaders is None else int(options.leaders)
    if count > m:
        raise InputError(f"{flag('--leaders', count)}: {source.name} has only {counted(m, 'row')}.")
    sizes = [m // count + (leader < m % count) for leader in range(count)]
    edges = [0, *accumulate(sizes)]
    shares = [Share(f"leader-{n + 1}", 0, slice(edges[n], edges[n + 1])) for n in range(count)]
    if count == 1:
        return shares, "one leader holds all rows"
    blocks = listing([f"{size:,}" for size in sizes])
    return shares, f"split into {count} consecutive blocks of rows: {blocks}"


def unique_names(wishes: list[str | None]) -> list[str]:
    """A name for each leader: its file's, unless it has none or another file has the same."""
    names: list[str] = []
    for number, wish in enumerate(wishes, start=1):
        name = wish if wish and wishes.count(wish) == 1 else f"{wish or 'leader'}-{number}"
        while name in names:
            name += f"-{number}"
        names.append(name)
    return names


def _by_zone(zones: list[str], column: str, warnings: list[str]) -> tuple[list[Share], str]:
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
    members = {name: np.flatnonzero(owners == code) for name, code in codes.items()}
    sizes = listing([f"{name} ({len(rows):,})" for name, rows in members.items()])
    return [Share(name, 0, rows) for name, rows in members.items()], f"split by {column}: {sizes}"
