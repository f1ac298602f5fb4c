"""A finished run as Python gives it: its figures, and what follows from them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from sensorsel.estimation.sensors import all_labels
from sensorsel.inputs.readings.options import ReadingKeywords, ReadingOptions
from sensorsel.launch.problem import Problem
from sensorsel.launch.sessions import Run
from sensorsel.launch.settings import Settings
from sensorsel.launch.store import load_logs
from sensorsel.protocol.logs.file import Log
from sensorsel.results.answer import Answer
from sensorsel.results.calls import public, warn
from sensorsel.results.messages import Messages, doubts_about
from sensorsel.results.pages.cell import answer_html, gist

if TYPE_CHECKING:
    from sensorsel.estimation.estimate import Estimate


@dataclass(frozen=True, repr=False)
class Result(Answer):
    """Every attribute but `folder` is a key of result.json; docs/reference.md describes them."""

    folder: Path | None = field(compare=False)
    _load_problem: Callable[[], Problem] = field(compare=False)
    _load_logs: Callable[[], list[Log]] = field(compare=False)

    @cached_property
    def problem(self) -> Problem:
        return self._load_problem()

    @property
    def stations(self) -> list[str] | None:
        """The labels of all that `selected` counts, if the input has any."""
        return all_labels(self.problem)

    @public
    def estimate(
        self,
        y: Any,
        sigma: float | None = None,
        prior_mean: Any = None,
        **reading: Unpack[ReadingKeywords],
    ) -> "Estimate":
        """Estimate the parameters from `y`: a reading for each entry of `selected`, or a row of
        them for each time. Complex rows or readings give complex parameters.

        A dict, Series, DataFrame or file may name the sensors instead. NaN is a missing reading,
        and so is what `missing` lists. The other keywords say how to read files, as in `modes`.
        """
        from sensorsel.estimation.estimate import estimate_from  # a run starts sooner without

        options = ReadingOptions.of(reading)
        found = estimate_from(
            self.problem, self.stations, self.selected, y, sigma, prior_mean, options
        )
        warn(found.warnings)
        return found

    def traffic(self) -> Messages:
        """A list with a dict for each message, as `sensorsel traffic --json` prints them.

        As the value of a notebook's cell, it shows the traffic page.
        """
        logs = self._load_logs()
        warn(doubts_about(logs), depth=1)
        return Messages(logs, self)

    def __repr__(self) -> str:
        return f"<Result: {gist(self)}>"

    def _repr_html_(self) -> str:
        return answer_html(self, self.folder)


def make_result(
    run: Run,
    settings: Settings,
    warnings: list[str],
    load_problem: Callable[[], Problem],
    problem: Problem | None,
    folder: Path | None,
) -> Result:
    """Without the `problem`, the leaders' rows are taken to follow one another."""
    outcome = run.outcome
    starts = [0, *accumulate(leader.candidates for leader in outcome.leaders)]

    def placed(owner: int, own: list[int]) -> list[int]:
        indices = np.array(own, dtype=np.int64)
        return list(
            map(int, problem.positions(owner, indices) if problem else indices + starts[owner])
        )

    leaders: list[dict[str, Any]] = []
    labels: dict[int, str] = {}
    groups: list[tuple[int, str]] = []
    singles: list[int] = []
    for at, leader in enumerate(outcome.leaders):
        sensors = placed(at, leader.selected)
        known = problem and problem.leaders[at].labels  # a short report leaves them out
        named = [known[index] for index in leader.selected] if known else leader.labels
        labels.update(zip(sensors, named or (), strict=False))
        held = problem.leaders[at].groups if problem else None
        if own := leader.groups if held is None else [str(held[x]) for x in leader.selected]:
            groups += _first_rows(sensors, own)
        elif leader.sensors == len(sensors):
            singles += sensors
        leaders.append({
            "name": leader.name,
            "candidates": leader.candidates,
            "selected": leader.sensors,
            "pid": run.pids and run.pids[at],
            "restarts": run.restarts[at + 1] if run.restarts else 0,
            "shared": leader.shared,
            "sensors": sensors,
            "support": placed(at, leader.support),
            "weights": leader.weights,
        })  # fmt: skip
    selected = sorted(sensor for leader in leaders for sensor in leader["sensors"])
    groups += [(row, labels.get(row, f"@{row}")) for row in singles if groups]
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
        total_bytes=run.total_bytes,
        total_budget=settings.total_budget,
        exact=outcome.exact,
        optimal=outcome.optimal,
        proof_nodes=outcome.nodes,
        improved_by_proof=outcome.improved,
        criterion=settings.criterion,
        groups=[name for _, name in sorted(groups)] if len(groups) == outcome.k else None,
        cost=outcome.cost,
        max_cost=settings.max_cost,
        min_distance=settings.min_distance,
        repeats=settings.repeats,
        on_globe=outcome.on_globe,
        is_complex=outcome.is_complex,
        link_seconds=run.link_seconds,
        collector_restarts=run.restarts[0] if run.restarts else 0,
        warnings=[*warnings, *outcome.warnings],
        leaders=leaders,
        folder=folder,
        _load_problem=load_problem,
        _load_logs=partial(load_logs, [folder])
        if folder and not run.logs
        else partial(list, run.logs),
    )


def _first_rows(rows: list[int], groups: list[str]) -> list[tuple[int, str]]:
    """Of one leader's groups, each as often as it is taken."""
    firsts: dict[str, int] = {}
    named = zip(rows, groups, strict=True)
    return [(row, name) for row, name in named if firsts.setdefault(name, row) == row]
