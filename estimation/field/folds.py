"""Past readings with a block of consecutive times held out.

The filling of gaps, the scales, the model, and its rank and floor come from the other times alone.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sensorsel.estimation.field.model import Model, Spectrum
from sensorsel.estimation.field.tuning import Tuner, blocks, highest_rank, some_of
from sensorsel.estimation.filling import fill_gaps
from sensorsel.estimation.past import deviations
from sensorsel.selection.arrays import NO_INDICES, Floats, Indices
from sensorsel.selection.least_variance import Sites
from sensorsel.selection.pace import side_by_side

BLOCKS = 5
_JUDGED_TIMES = 2000
_ROUGH_TIMES, _ROUGH_STATIONS = 200, 2000
_THREADED_NUMBERS = 1_000_000


class Fold:
    def __init__(self, readings: Floats, sites: Sites, standardize: bool, held: Indices) -> None:
        known = np.delete(readings, held, axis=0)
        measured = ~np.isnan(known)
        unseen = ~measured.any(axis=0)
        known[:, unseen] = 0
        known = fill_gaps(known).readings
        self.scales = deviations(known) if standardize else np.ones(known.shape[1])
        known /= self.scales
        self.spectrum = Spectrum.of(known, highest_rank(known.shape[1]))
        self.tuner = Tuner(known, measured, sites)
        self.truth = readings[some_of(held, _JUDGED_TIMES)] / self.scales
        self.truth[:, unseen] = np.nan
        self._times = some_of(np.arange(len(self.truth)), _ROUGH_TIMES)
        self._stations = some_of(np.arange(known.shape[1]), _ROUGH_STATIONS)
        self._sample = self.truth[np.ix_(self._times, self._stations)]

    def misses(self, model: Model, chosen: Indices) -> Floats:
        """Held-out times × stations; NaN where there is no reading."""
        misses = model.field(model.parameters(chosen, self.truth[:, chosen]))
        misses -= self.truth
        misses[:, chosen] *= 0
        return misses

    def some_misses(self, model: Model, chosen: Indices) -> Floats:
        """The same at a sample of the times and stations, if they are many."""
        parameters = model.parameters(chosen, self.truth[np.ix_(self._times, chosen)])
        misses = model.of_stations(self._stations).field(parameters) - self._sample
        misses[:, np.isin(self._stations, chosen)] *= 0
        return misses


def folds_of(readings: Floats, sites: Sites, standardize: bool) -> Iterator[Fold]:
    """First the fold that holds nothing out, then one for each block."""
    fold = partial(Fold, readings, sites, standardize)
    held = [NO_INDICES, *blocks(len(readings), BLOCKS)]
    return side_by_side(fold, held) if readings.size > _THREADED_NUMBERS else map(fold, held)
