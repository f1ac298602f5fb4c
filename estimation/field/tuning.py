"""Choose a model's rank and floor by how well it reconstructs blocks of times left out of it."""

from functools import cache

import numpy as np

from sensorsel.estimation.field.model import Shape, Spectrum
from sensorsel.selection.arrays import Floats, Indices, Mask
from sensorsel.selection.least_variance import Search, Sites

_RANKS = (1, 2, 3, 4, 6, 9, 13, 19, 28, 42, 64, 100, 150, 200)
_FLOORS = (1e-6, 1e-5, 1e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1, 3e-1, 1.0)
_BLOCKS = 4
# Tuning looks at no more than these, so its time does not grow with the readings.
_TIMES, _SITES, _CHOSEN = 1200, 600, 60
_SIMPLER = 0.002
"""A lower rank is preferred unless its mean squared error is worse by this share."""


def highest_rank(stations: int, count: float = np.inf) -> int:
    """What a run solves quickly for `count` sensors. On many stations, more gains about 1 %."""
    if stations > 5000:
        return int(np.clip(1.5 * count, 48, 100))
    return int(np.clip(4 * count, 100, 200 if stations <= 500 else 100))


def blocks(times: int, count: int) -> list[Indices]:
    return np.array_split(np.arange(times), min(count, times))


def some_of(items: Indices, most: int) -> Indices:
    """In their order. Even steps could fall in with a daily cycle, or with a grid's width."""
    return np.sort(np.random.default_rng(0).permutation(items)[:most])


class Tuner:
    def __init__(self, filled: Floats, measured: Mask, sites: Sites) -> None:
        kinds = sites.required, sites.allowed & ~sites.required, ~sites.allowed
        kept = np.concatenate([some_of(np.flatnonzero(kind), _SITES) for kind in kinds])
        present = sites.members[kept] >= 0
        members = np.where(present, present.cumsum().reshape(present.shape) - 1, -1)
        self._sites = Sites(members, sites.required[kept], sites.allowed[kept])
        sample = np.ix_(some_of(np.arange(len(filled)), _TIMES), sites.rows(kept))
        readings, measured = filled[sample], measured[sample]
        self._stations = filled.shape[1]
        most = highest_rank(self._stations)
        self._folds = [
            (
                Spectrum.of(np.delete(readings, block, axis=0), most),
                readings[block],
                measured[block],
            )
            for block in blocks(len(readings), _BLOCKS)
        ]

    def best(self, count: int) -> Shape:
        """For a choice of `count` sites."""
        highest = highest_rank(self._stations, count * self._sites.members.shape[1])
        count = min(count, int(self._sites.required.sum()) + _CHOSEN, len(self._sites.members) - 1)
        top = max(spectrum.patterns.shape[1] for spectrum, _, _ in self._folds)
        top = min(top, highest)
        ranks = [*(rank for rank in _RANKS if rank < top), top]
        misfit = cache(lambda shape: self._misfit(shape, count))

        def with_best_floor(rank: int) -> Shape:
            return min((Shape(rank, floor) for floor in reversed(_FLOORS)), key=misfit)

        # A low rank and a high floor do the same job, so the ranks are tried with less floor.
        full = with_best_floor(top)
        lower = min((Shape(rank, full.floor / 3) for rank in ranks), key=misfit)
        tried = [full, with_best_floor(lower.rank), *(Shape(x, lower.floor) for x in ranks)]
        least = min(map(misfit, tried))
        good = (shape for shape in tried if misfit(shape) <= (1 + _SIMPLER) * least)
        return min(good, key=lambda shape: (shape.rank, misfit(shape)))

    def _misfit(self, shape: Shape, count: int) -> float:
        total = 0.0
        for spectrum, readings, measured in self._folds:
            model = spectrum.model(shape)
            chosen = self._sites.rows(
                Search(model.patterns, model.noise, self._sites).greedy(count)
            )
            misses = model.field(model.parameters(chosen, readings[:, chosen])) - readings
            misses[:, chosen] = 0
            total += np.square(misses[measured]).sum()
        return total
