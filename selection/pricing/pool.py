"""The rows in hand, and the questions that fetch more from those who hold the rest."""

from collections.abc import Generator
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from sensorsel.selection.arrays import NO_INDICES, Floats, Indices
from sensorsel.selection.feasible.quota import Quota
from sensorsel.selection.pricing.scanner import Trade
from sensorsel.selection.pricing.sieve import Price

Outcome = TypeVar("Outcome")

# A search yields a question for each holder that it wants rows from. Whoever drives it adds the
# answers to the pool and resumes it. So one algorithm serves rows on disk and across the network.
Search = Generator[dict[int, Price | Trade], None, Outcome]

_OWNER_SHIFT = 32


@dataclass(eq=False)
class Pool:
    """Rows sorted by owner, then by their index at the owner, which is how ties are broken."""

    rows: Floats
    keys: Indices = field(default_factory=lambda: NO_INDICES)
    cost: Floats | None = None
    held_back: dict[int, int] = field(default_factory=dict)
    """How many rows each owner has that are not here."""
    ceilings: dict[int, float] = field(default_factory=dict)
    """For the last price asked: no row that the owner held back has a higher gradient."""

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def owners(self) -> Indices:
        return self.keys >> _OWNER_SHIFT

    def add(self, owner: int, indices: Indices, rows: Floats, cost: Floats | None = None) -> None:
        keys = np.concatenate([self.keys, keys_of(owner, indices)])
        order = keys.argsort(kind="stable")
        self.keys, self.rows = keys[order], np.concatenate([self.rows, rows])[order]
        if cost is not None:
            self.cost = (cost if self.cost is None else np.concatenate([self.cost, cost]))[order]

    def find(self, keys: Indices) -> Indices:
        return self.keys.searchsorted(keys)

    def cost_of(self, indices: Indices | slice) -> Floats | None:
        return None if self.cost is None else self.cost[indices]

    def quota(self, counts: tuple[int, ...]) -> Quota:
        """One count for all rows together, or one for each owner."""
        return Quota(counts, None if len(counts) == 1 else self.owners)

    def holders(self, counts: tuple[int, ...]) -> list[tuple[int, int]]:
        """(owner, group) for each owner whose remaining rows could be chosen."""
        pairs = [(owner, owner if len(counts) > 1 else 0) for owner in sorted(self.held_back)]
        return [(owner, group) for owner, group in pairs if self.held_back[owner] and counts[group]]


def in_hand(search: Generator[object, None, Outcome]) -> Outcome:
    """The outcome of a search over a pool from which no row is held back."""
    try:
        next(search)
    except StopIteration as done:
        outcome: Outcome = done.value
        return outcome
    raise AssertionError("the search had a question")


def keys_of(owner: int, indices: Indices) -> Indices:
    return indices.astype(np.int64) + (owner << _OWNER_SHIFT)


def owned_by(owner: int, keys: Indices) -> Indices:
    """The places in `keys` that belong to one owner."""
    return np.flatnonzero(keys >> _OWNER_SHIFT == owner)


def own_indices(keys: Indices) -> Indices:
    return keys & ((1 << _OWNER_SHIFT) - 1)


def small_enough(rows: int, k: int, n: int) -> bool:
    """Whether handing over all rows is cheaper than being asked for those that matter."""
    return rows <= 4 * k + 3 * n + 50


def batch_size(k: int, n: int) -> int:
    """How many rows a holder gives at a time."""
    return k + n
