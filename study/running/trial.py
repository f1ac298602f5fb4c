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


def run_batch(experiment: Experiment, batch: Batch) -> list[Measurement]:
    problem, network = experiment.problem(batch.trial), experiment.network(batch.trial)
    uppers: dict[int, float] = {}
    measurements = []
    with one_blas_thread(), pace.paced(None, lambda: 1), remembering():
        for setting in batch.settings:
            # U depends on the problem and k alone, so one run finds it for all. On a lossy
            # network every run does, or the repeats of that traffic would go uncounted.
            bound = setting.k not in uppers or setting.method == "central" or network.loss > 0
            try:
                measured = _measure(problem, experiment.settings(setting, bound), network)
            except (InputError, RunError) as error:
                # Our methods refuse a small budget beforehand. A user's may just overspend it.
                reason = str(error).partition("\n")[0]  # without the frames of a user's method
                too_small = isinstance(error, InputError) or "of the budget" in reason
                if setting.budget is None or not too_small:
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
    outcome = run.outcome
    return Measurement(
        SINGULAR if outcome.lower is None else OK,
        outcome.upper,
        outcome.lower,
        run.bytes["peer"],
        sum(repeats),
        run.bytes["resent"],
        tuple(outcome.warnings),
    )
