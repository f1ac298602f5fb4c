"""Run one batch through the real leaders, collector and codecs."""

from typing import NamedTuple

from sensorsel.launch.in_memory import run_in_memory
from sensorsel.launch.problem import Problem
from sensorsel.launch.settings import Network, Settings
from sensorsel.launch.threads import one_blas_thread
from sensorsel.protocol.errors import InputError, RunError
from sensorsel.protocol.logs.records import RESENT, Record
from sensorsel.protocol.messages import COLLECTOR
from sensorsel.selection import pace
from sensorsel.selection.memo import remembering
from sensorsel.study.running.experiment import Batch, Experiment
from sensorsel.study.running.true_score import true_score

OK, SINGULAR, INFEASIBLE, FAILED = "ok", "singular", "infeasible", "failed"


class Measurement(NamedTuple):
    """One run. Saved studies hold these fields in this order."""

    status: str
    upper: float | None = None
    lower: float | None = None
    peer_bytes: int | None = None
    peer_resent_bytes: int | None = None
    """The part of `resent_bytes` that went from leader to leader."""
    resent_bytes: int | None = None
    notes: tuple[str, ...] = ()
    """The run's warnings, or why there was no run."""
    total_bytes: int | None = None
    """Only under a total budget; other runs share the bound's traffic."""
    proven_efficiency: float | None = None
    """What the run itself proved. `upper` and `lower` are always those of exact rows."""
    link_seconds: float | None = None


def run_batch(experiment: Experiment, batch: Batch) -> list[Measurement]:
    problem, network = experiment.problem(batch.trial), experiment.network(batch.trial)
    uppers = experiment.uppers if problem is experiment.source else {}
    measurements = []
    with one_blas_thread(), pace.paced(None, lambda: 1), remembering():
        for setting in batch.settings:
            # U depends on the problem and k alone, so one run finds it for all. On faulty links
            # every run does, or the repeats and the time of that traffic would go uncounted.
            capped = setting.total_budget is not None
            bound = setting.k not in uppers or setting.method == "central" or network.faults.any
            if (capped or experiment.proof) and setting.k not in uppers:
                exact = Settings(setting.k, "central", **experiment.proof, **experiment.terms)
                uppers[setting.k] = run_in_memory(problem, exact).outcome.upper
            try:
                measured = _measure(problem, experiment.settings(setting, bound or capped), network)
            except (InputError, RunError) as error:
                # Our methods refuse a small budget beforehand. A user's may just overspend it.
                reason = str(error).partition("\n")[0]  # without the frames of a user's method
                too_small = isinstance(error, InputError) or "of the budget" in reason
                # A leader's share of a cap on the cost may pay for nothing.
                is_rationed = setting.method == "naive" and "max_cost" in experiment.terms
                if not (too_small and (setting.budget is not None or capped or is_rationed)):
                    text = f"Trial {batch.trial} ({setting}): {error}"
                    raise type(error)(text) from error.__cause__
                measurements.append(Measurement(INFEASIBLE, notes=(reason,)))
                continue
            if measured.upper is not None:
                uppers.setdefault(setting.k, measured.upper)
            measurements.append(measured._replace(upper=uppers.get(setting.k)))
    return measurements


def _measure(problem: Problem, settings: Settings, network: Network) -> Measurement:
    repeats: list[int] = []

    def count_repeats(address: int, record: Record) -> None:
        if record.kind == RESENT and COLLECTOR not in (address, record.peer):
            repeats.append(len(record.data))

    try:
        run = run_in_memory(problem, settings, network, count_repeats if network.loss else None)
    except RunError as error:
        if not network.loss:
            raise
        run_in_memory(problem, settings)  # raises in turn, unless the loss alone is to blame
        return Measurement(FAILED, notes=(str(error),))
    outcome, capped = run.outcome, settings.total_budget is not None
    lower = true_score(problem, settings.criterion, outcome) if capped else outcome.lower
    return Measurement(
        SINGULAR if lower is None else OK,
        outcome.upper,
        lower,
        run.bytes["peer"],
        sum(repeats),
        run.bytes["resent"],
        tuple(outcome.warnings),
        run.total_bytes if capped else None,
        (outcome.efficiency or 0.0) if capped else None,
        run.link_seconds,
    )
