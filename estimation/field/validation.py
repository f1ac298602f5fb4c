"""The error of modelling and choosing together, on times that neither has seen."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from sensorsel.estimation.field.folds import Fold
from sensorsel.estimation.field.model import Model, Shape
from sensorsel.estimation.sensors import times_by_gaps
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.least_variance import Search, Sites

_DRAWS = 10
_CURVE_POINTS = 16
_KINDS_OF_GAPS = 20
_TELLING = 40
"""Times in a block, from which it says enough on its own."""


@dataclass(frozen=True)
class Validation:
    """RMS errors over all stations, of which the chosen ones have none."""

    count: int
    """Of the chosen stations; the components of a probe are one."""
    error: float
    worst_error: float
    """At the station that fares worst in each block."""
    random_error: float
    random_worst_error: float
    block_errors: list[float]
    counts: list[int]
    errors: list[float]
    """Of a greedy choice, for each of `counts`."""
    random_errors: list[float]


@dataclass(frozen=True, eq=False)
class Trial:
    """A fold's own shape and choice."""

    fold: Fold
    shape: Shape
    chosen: Indices

    @property
    def model(self) -> Model:
        return self.fold.spectrum.model(self.shape)

    def misses(self) -> Floats:
        return self.fold.misses(self.model, self.chosen)


def trial_of(fold: Fold, count: int, choose: Callable[[Model], Indices]) -> Trial:
    shape = fold.tuner.best(count)
    return Trial(fold, shape, choose(fold.spectrum.model(shape)))


def quick_choice(model: Model, sites: Sites, count: int) -> Indices:
    search = Search(model.patterns, model.noise, sites)
    return sites.rows(search.swapped(search.greedy(count)))


def error_of(trials: Iterable[Trial]) -> float:
    return _pooled([_squares(trial.misses()) for trial in trials])


def validate(trials: Iterable[Trial], sites: Sites, count: int) -> Validation:
    fewest = max(1, int(sites.required.sum()))
    most = min(int(sites.allowed.sum()), count + int(np.clip(count, 6, 40)))
    counts = sorted({count, *np.linspace(fewest, most, _CURVE_POINTS).round().astype(int).tolist()})
    random, free = np.random.default_rng(0), np.flatnonzero(sites.allowed & ~sites.required)
    own, drawn, curves = [], [], []
    for trial in trials:
        model, fold = trial.model, trial.fold
        orders = [Search(model.patterns, model.noise, sites).greedy(most)]
        orders += [
            np.concatenate([np.flatnonzero(sites.required), random.permutation(free)[:most]])
            for _ in range(_DRAWS)
        ]
        own.append(_squares(trial.misses()))
        drawn += [_squares(fold.misses(model, sites.rows(order[:count]))) for order in orders[1:]]
        curves.append(
            [[_squares(fold.some_misses(model, sites.rows(x[:n]))) for n in counts] for x in orders]
        )
    points = np.array(curves)  # blocks × orders × counts × what `_squares` gives
    return Validation(
        count=count,
        error=_pooled(own),
        worst_error=_worst(own),
        random_error=_pooled(drawn),
        random_worst_error=_worst(drawn),
        block_errors=[_pooled([each]) for each in own],
        counts=counts,
        errors=[_pooled(points[:, 0, at]) for at in range(len(counts))],
        random_errors=[_pooled(points[:, 1:, at].reshape(-1, 3)) for at in range(len(counts))],
    )


def calibration(trials: Sequence[Trial], shape: Shape) -> float:
    """The factor on a model's standard errors with which 95 % intervals hold on held-out times."""
    ratios = []
    for trial in trials:
        model = trial.fold.spectrum.model(shape)
        misses = np.abs(trial.fold.misses(model, trial.chosen))
        # A time at which a chosen station is silent has wider intervals of its own.
        kinds = times_by_gaps(trial.fold.truth[:, trial.chosen])
        own = []
        for present, times in sorted(kinds, key=lambda kind: -len(kind[1]))[:_KINDS_OF_GAPS]:
            errors = model.errors(trial.chosen[present])
            judged = (errors > 0) & (trial.fold.spectrum.variances > 0)
            own.append((misses[times][:, judged] / errors[judged]).ravel())
        ratios.append(np.concatenate([each[~np.isnan(each)] for each in own]))
    # Where the field drifts, what comes next is most like the last block.
    samples = [np.concatenate(ratios), *ratios[-1:] * (len(trials[-1].fold.truth) >= _TELLING)]
    return max((float(np.quantile(x, 0.95)) / 1.96 for x in samples if len(x)), default=0) or 1.0


def _squares(misses: Floats) -> tuple[float, float, float]:
    """Their sum, their number, and the highest mean of a station."""
    sums, counts = np.einsum("ij,ij->j", misses, misses), np.full(misses.shape[1], len(misses))
    gappy = np.isnan(sums)
    sums[gappy] = np.nansum(np.square(misses[:, gappy]), axis=0)
    counts[gappy] -= np.isnan(misses[:, gappy]).sum(axis=0)
    return sums.sum(), counts.sum(), (sums / np.maximum(counts, 1)).max()


def _pooled(squares: Iterable[Sequence[float]]) -> float:
    total, count, _ = np.sum(list(squares), axis=0)
    return float(np.sqrt(total / max(count, 1)))


def _worst(squares: Iterable[Sequence[float]]) -> float:
    return float(np.sqrt(np.mean([worst for _, _, worst in squares])))
