"""What a plan knows beyond its run: the keys of plan.json."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sensorsel.estimation.field.folds import Fold
from sensorsel.estimation.field.model import Model
from sensorsel.estimation.field.validation import Validation
from sensorsel.selection.arrays import Floats, Indices

_TRACE_TIMES = 240

Numbers = list[float | None]


@dataclass(frozen=True)
class Trace:
    """A station's latest readings, and what a model of the earlier times makes of them."""

    kind: str
    station: str
    readings: Numbers
    estimates: Numbers
    error: float


@dataclass(frozen=True)
class Outlook:
    """Lists have an entry for each of the input's stations, and None for one left out."""

    stations: list[str]
    left_out: dict[str, str]
    coordinates: dict[str, Numbers]
    expected_errors: Numbers
    unit: str
    rank: int
    floor: float
    target_error: float | None
    validation: Validation
    traces: list[Trace]
    description: list[str]

    def amount(self, error: float) -> str:
        return f"{error:.3g} {self.unit}".rstrip()


def numbers(values: Floats) -> Numbers:
    return [value if np.isfinite(value) else None for value in map(float, values)]


def traces_of(
    fold: Fold, model: Model, chosen: Indices, errors: Floats, names: Sequence[str]
) -> list[Trace]:
    """For the stations with the median and the highest of the expected `errors`."""
    truth = fold.truth[-_TRACE_TIMES:]
    others = np.flatnonzero((errors > 0) & ~np.isnan(truth).all(axis=0))
    others = others[np.argsort(errors[others], kind="stable")].tolist()
    if not others:
        return []
    parameters = model.parameters(chosen, truth[:, chosen])
    kinds = {others[(len(others) - 1) // 2]: "typical"} | {others[-1]: "worst"}
    return [
        Trace(
            kind,
            names[at],
            numbers(truth[:, at] * fold.scales[at]),
            numbers((model.means[at] + parameters @ model.patterns[at]) * fold.scales[at]),
            float(errors[at] * fold.scales[at]),
        )
        for at, kind in kinds.items()
    ]
