"""From a study's options to its findings and its files."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from typing import Any

from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.matrix.problem import load_problem
from sensorsel.inputs.matrix.random_problem import DRAWING, RandomProblem
from sensorsel.launch.settings import SENSOR_TERMS, Network, Settings
from sensorsel.launch.threads import one_blas_thread
from sensorsel.protocol.errors import InputError, RunError
from sensorsel.protocol.release import RELEASE
from sensorsel.study.budget.findings import conduct_budget
from sensorsel.study.budget.plan import BudgetPlan
from sensorsel.study.command import repeating_command
from sensorsel.study.paper.findings import conduct_paper
from sensorsel.study.paper.plan import PaperPlan
from sensorsel.study.report import records
from sensorsel.study.report.findings import Findings
from sensorsel.study.running.experiment import Experiment, name_own_methods
from sensorsel.study.running.journal import Journal
from sensorsel.study.running.progress import Progress
from sensorsel.study.running.runner import Runner, Workforce
from sensorsel.text.options import flag, flag_of
from sensorsel.text.spreadsheet import write_csv

_PAPER = ("k_trials", "max_k", "vectors", "max_vectors")
_BUDGET = ("budgets", "quotas", "target_efficiency", "total_budget", "total_budgets")
_READING = tuple(field.name for field in fields(InputOptions) if field.name != "seed")


@dataclass(frozen=True)
class Request:
    """A study that has passed every check which can be made before it starts."""

    identity: dict[str, Any]
    command: str
    workforce: Workforce
    conduct: Callable[[Runner], Findings]
    warnings: Sequence[str] = ()

    def run(self, folder: Path | None, progress: Progress) -> tuple[Findings, list[str]]:
        """Return the findings, and the warnings that the runs gave."""
        with ExitStack() as stack:
            journal = stack.enter_context(Journal(folder, self.identity)) if folder else None
            with closing(Runner(self.workforce, journal, progress)) as runner:
                findings = self.conduct(runner)
            troubles = records.troubles({**findings.samples, **findings.total_samples})
            if journal is not None and journal.begun_by != RELEASE:
                troubles.append(
                    f"Release {journal.begun_by} began this study. Its saved trials are kept, "
                    "though the methods may have changed since."
                )
            if folder is not None and journal is not None:
                self._save(folder, journal, findings, [*self.warnings, *troubles])
        return findings, troubles

    def _save(self, folder: Path, journal: Journal, findings: Findings, notes: list[str]) -> None:
        from sensorsel.study.report.files import report_files  # matplotlib is slow to load

        draft = folder / ".output.partial"

        def drafts() -> Iterator[str]:
            for prefix, samples in (("", findings.samples), ("total-", findings.total_samples)):
                if summary := records.summary_rows(samples):
                    rows = (row.values() for row in summary)
                    write_csv(draft, list(summary[0]), rows, overwrite=True)
                    yield f"{prefix}summary.csv"
                    write_csv(draft, records.TRIAL_COLUMNS, records.trial_rows(samples))
                    yield f"{prefix}trials.csv"
            for name, content in report_files(findings, self.identity, self.command, notes):
                draft.write_bytes(content)
                yield name

        try:
            journal.save_identity()
            for name in drafts():  # so each file is whole or absent
                draft.replace(folder / name)
        except (OSError, InputError) as error:
            draft.unlink(missing_ok=True)
            raise RunError(f"Cannot write the results in {folder}: {error}") from None


def paper_request(options: Mapping[str, Any]) -> Request:
    given = _given(options)
    experiment = _experiment(RandomProblem.checked(**_pick(given, DRAWING)), given)
    with one_blas_thread():
        plan = PaperPlan.checked(experiment, **_pick(given, ("trials", "k", *_PAPER)))
    return _request(plan, partial(conduct_paper, plan), None, given)


def budget_request(data: Any, options: Mapping[str, Any]) -> Request:
    given = _given(options)
    inputs = InputOptions(**_pick(given, _READING))
    for name in given.keys() & set(_READING):
        given[name] = getattr(inputs, name)  # one reference has become a tuple of them
    unusable = (set(_READING) - {"leaders"}) if data is None else DRAWING
    for name in sorted(given.keys() & set(unusable)):
        if data is not None or given[name] is not getattr(InputOptions, name):
            whose = "your own files" if data is None else "the random problem"
            raise InputError(f"{flag(flag_of(name))} is only for a study of {whose}.")
    with one_blas_thread():
        drawing = _pick(given, (*DRAWING, "leaders"))
        needs = {"capped": "max_cost" in given, "spaced": "min_distance" in given}
        source = (
            RandomProblem.checked(**drawing)
            if data is None
            else load_problem(data, inputs, **needs)
        )
        choices = _pick(given, ("trials", "k", *_BUDGET))
        plan = BudgetPlan.checked(_experiment(source, given), **choices)
    given |= {"budgets": plan.budgets, "quotas": plan.quotas if plan.quotas_given else None}
    given |= {"total_budgets": plan.total_budgets}
    return _request(plan, partial(conduct_budget, plan), data, given, plan.warnings)


def _request(
    plan: PaperPlan | BudgetPlan,
    conduct: Callable[[Runner], Findings],
    data: Any,
    given: dict[str, Any],
    notes: Sequence[str] = (),
) -> Request:
    experiment, identity = plan.experiment, {"version": RELEASE, **plan.identity()}
    workforce = Workforce.checked(
        experiment, given.pop("workers", None), given.pop("scheduler", None)
    )
    methods = list(experiment.own_methods.values())
    given |= {"trials": plan.trials, "seed": experiment.seed, "method": methods}
    command = repeating_command(identity["study"], data, given)
    return Request(identity, command, workforce, conduct, notes)


def _experiment(source: Any, given: dict[str, Any]) -> Experiment:
    network = Network(**_pick(given, ("seed", "loss", "delay", "bandwidth")))
    if network.loss == 1:
        raise InputError(
            f"With {flag('--loss', 1)} no message arrives; a study needs a loss below 1."
        )
    if network.delay and not network.bandwidth:
        raise InputError(
            f"A study measures time, and so {flag('--delay')}, only with {flag('--bandwidth')}."
        )
    methods = name_own_methods(given.get("method"))
    asked = Settings(1, "central", **_pick(given, ("prove", "max_nodes", *SENSOR_TERMS)))
    proof = {"prove": True, "max_nodes": asked.max_nodes} if asked.prove else {}
    links = network.delay, network.bandwidth
    return Experiment(
        source, network.seed, network.loss, methods, *links, proof, asked.sensor_terms
    )


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _pick(given: dict[str, Any], names: Collection[str]) -> dict[str, Any]:
    return {name: value for name, value in given.items() if name in names}
