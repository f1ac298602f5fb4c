"""The answer to a selection problem, as Python and result.json give it."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sensorsel.launch.problem import Problem
from sensorsel.launch.sessions import Run
from sensorsel.launch.settings import Settings

if TYPE_CHECKING:
    from sensorsel.estimation.estimate import Estimate

FORMAT = 1


class SelectionWarning(UserWarning):
    """The result stands, but something about it or its input deserves a look."""


@dataclass(frozen=True)
class Result:
    """Every attribute but `folder` is a key of result.json; docs/reference.md describes them."""

    method: str
    m: int
    n: int
    k: int
    selected: list[int]
    labels: list[str] | None
    upper: float | None
    lower: float | None
    relaxed: float | None
    gap: float | None
    gap_percent: float | None
    efficiency: float | None
    rank: int
    converged: bool
    rounding: str
    budget: int | None
    vectors: int | None
    precision: float | None
    bytes: dict[str, int]
    warnings: list[str]
    leaders: list[dict[str, Any]] = field(repr=False)
    folder: Path | None = field(compare=False)
    _load_problem: Callable[[], Problem] = field(repr=False, compare=False)

    @cached_property
    def problem(self) -> Problem:
        return self._load_problem()

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json."""
        return {"format": FORMAT, **{name: getattr(self, name) for name in KEYS}}

    def estimate(self, y: Any, sigma: float | None = None, prior_mean: Any = None) -> "Estimate":
        """Estimate the parameters from readings `y` of the selected sensors, in their order."""
        from sensorsel.estimation.estimate import estimate

        return estimate(self.problem, self.selected, y, sigma=sigma, prior_mean=prior_mean)


KEYS = tuple(each.name for each in fields(Result))[:-2]


def make_result(
    run: Run,
    settings: Settings,
    warnings: list[str],
    load_problem: Callable[[], Problem],
    positions: Callable[[int, Any], Any] | None,
    folder: Path | None,
) -> Result:
    """`positions` is Problem.positions; None takes the leaders' rows one after the other."""
    outcome = run.outcome
    starts = [0, *accumulate(leader.candidates for leader in outcome.leaders)]

    def placed(owner: int, own: list[int]) -> list[int]:
        indices = np.array(own, dtype=np.int64)
        return list(map(int, positions(owner, indices) if positions else indices + starts[owner]))

    leaders: list[dict[str, Any]] = []
    labels: dict[int, str] = {}
    for at, leader in enumerate(outcome.leaders):
        sensors = placed(at, leader.selected)
        labels.update(zip(sensors, leader.labels or (), strict=False))
        leaders.append({
            "name": leader.name,
            "candidates": leader.candidates,
            "selected": len(sensors),
            "pid": run.pids and run.pids[at],
            "restarts": run.restarts[at] if run.restarts else 0,
            "shared": leader.shared,
            "sensors": sensors,
            "support": placed(at, leader.support),
            "weights": leader.weights,
        })  # fmt: skip
    selected = sorted(sensor for leader in leaders for sensor in leader["sensors"])
    shared = [leader.shared for leader in outcome.leaders]
    return Result(
        method=outcome.method,
        m=starts[-1],
        n=outcome.n,
        k=outcome.k,
        selected=selected,
        labels=[labels.get(sensor, f"@{sensor}") for sensor in selected] if labels else None,
        upper=outcome.upper,
        lower=outcome.lower,
        relaxed=outcome.relaxed,
        gap=outcome.gap,
        gap_percent=outcome.gap_percent,
        efficiency=outcome.efficiency,
        rank=outcome.rank,
        converged=outcome.converged,
        rounding=settings.chosen_rounding,
        budget=settings.budget,
        vectors=max((each["vectors"] for each in shared if "vectors" in each), default=None),
        precision=min((each["precision"] for each in shared if "precision" in each), default=None),
        bytes=run.bytes,
        warnings=[*warnings, *outcome.warnings],
        leaders=leaders,
        folder=folder,
        _load_problem=load_problem,
    )
