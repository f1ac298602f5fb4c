"""How many rows to take from each group of rows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sensorsel.selection.arrays import Floats, Indices, Mask
from sensorsel.selection.feasible.feasible import Feasible, shifted

TIE = 1e-6  # weights this close count as equal, so rounding noise never decides a selection


@dataclass(frozen=True, eq=False)
class Quota(Feasible):
    """Take `counts[g]` rows of group g. With `groups` None, all rows are one group."""

    counts: tuple[int, ...]
    groups: Indices | None = None

    @property
    def k(self) -> int:
        return sum(self.counts)

    def subset(self, indices: Indices) -> "Quota":
        return self if self.groups is None else Quota(self.counts, self.groups[indices])

    def without(self, taken: Indices) -> "Quota":
        """What is left to take."""
        groups = np.zeros(len(taken), np.int64) if self.groups is None else self.groups[taken]
        left = np.array(self.counts) - np.bincount(groups, minlength=len(self.counts))
        return Quota(tuple(left.tolist()), self.groups)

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

    def sums(self, size: int) -> Floats:
        if self.groups is None:
            return np.ones(size)
        return np.asarray(self.groups[:, None] == np.unique(self.groups), dtype=np.float64)

    def excess(self, values: Floats) -> Floats:
        floors = self.floors(values)
        return np.asarray(values - (floors[0] if self.groups is None else floors[self.groups]))

    def centred(self, values: Floats, level: float) -> Floats:
        return values - level

    def nearest(self, point: Floats, scales: Floats) -> Floats:
        if self.groups is None:
            return _nearest(point, scales, self.counts[0])
        z = np.zeros(len(point))
        for inside, count in self.members(len(point)):
            z[inside] = _nearest(point[inside], scales[inside], count)
        return z

    def floors(self, values: Floats) -> Floats:
        """The smallest value taken in each group; infinite where nothing is taken."""
        return np.array([best[0] if len(best) else np.inf for best in self._best(values)])

    def best_sum(self, values: Floats, unseen: Floats | None = None) -> float:
        """The largest sum of a feasible choice, if group g also has any number of `unseen[g]`."""
        bests = self._best(values)
        if unseen is not None:
            bests = list(map(np.maximum, bests, unseen))
        return sum(math.fsum(best.tolist()) for best in bests)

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

    def sampled(self, shares: Floats) -> Mask:
        """A row wherever its group's running sum of the shares passes a half."""
        marks = np.zeros(len(shares), dtype=bool)
        for inside, _ in self.members(len(shares)):
            marks[inside] = np.diff(np.floor(shares[inside].cumsum() + 0.5), prepend=0) > 0
        return marks

    def _best(self, values: Floats) -> list[Floats]:
        """The largest values that each group may take, with the least of them first."""
        bests = []
        for group, count in enumerate(self.counts):
            own = values.copy() if self.groups is None else values[self.groups == group]
            if count:
                own.partition(-count)
            bests.append(own[len(own) - count :])
        return bests


def _nearest(point: Floats, scales: Floats, count: int) -> Floats:
    if not 0 < count < len(point):
        return np.full(len(point), float(count > 0))
    return shifted(point, scales, 1.0, count)
