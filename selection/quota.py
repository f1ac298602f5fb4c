"""How many rows to take from each group of rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sensorsel.selection.arrays import Floats, Indices

TIE = 1e-6  # weights this close count as equal, so rounding noise never decides a selection


@dataclass(frozen=True, eq=False)
class Quota:
    """Take `counts[g]` rows of group g. With `groups` None, all rows are one group."""

    counts: tuple[int, ...]
    groups: Indices | None = None

    @property
    def k(self) -> int:
        return sum(self.counts)

    def subset(self, indices: Indices) -> "Quota":
        return self if self.groups is None else Quota(self.counts, self.groups[indices])

    def members(self, size: int) -> Iterator[tuple[Indices, int]]:
        """Each group's indices among `size` rows, with its count."""
        for group, count in enumerate(self.counts):
            inside = (
                np.arange(size) if self.groups is None else np.flatnonzero(self.groups == group)
            )
            yield inside, count

    def uniform(self, size: int) -> Floats:
        """The feasible weights that are equal within each group."""
        if self.groups is None:
            return np.full(size, self.counts[0] / max(size, 1))
        sizes = np.bincount(self.groups, minlength=len(self.counts))
        weights: Floats = (np.array(self.counts) / np.maximum(sizes, 1))[self.groups]
        return weights

    def floors(self, values: Floats) -> Floats:
        """The smallest value taken in each group; infinite where nothing is taken."""
        return np.array([
            np.partition(values[inside], -count)[-count] if count else np.inf
            for inside, count in self.members(len(values))
        ])  # fmt: skip

    def best_sum(self, values: Floats, unseen: Floats | None = None) -> float:
        """The largest sum of a feasible choice, if group g also has any number of `unseen[g]`."""
        total = 0.0
        for group, (inside, count) in enumerate(self.members(len(values))):
            if count:
                best = np.partition(values[inside], -count)[-count:]
                total += float((best if unseen is None else np.maximum(best, unseen[group])).sum())
        return total

    def top(self, weights: Floats) -> Indices:
        """The rows of largest weight, ascending. Ties go to the earlier row."""
        taken = np.zeros(len(weights), dtype=bool)
        for inside, count in self.members(len(weights)):
            if count:
                own = weights[inside]
                floor = np.partition(own, -count)[-count]
                rank = (own <= floor + TIE).view(np.int8) + (own < floor - TIE).view(np.int8)
                taken[inside[rank.argsort(kind="stable")[:count]]] = True
        return taken.nonzero()[0]
