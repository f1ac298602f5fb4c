"""Get the measurements of a list of batches: from the journal if it has them, else from a pool."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from sensorsel.launch.settings import whole_number
from sensorsel.launch.user_methods import portable
from sensorsel.protocol.errors import InputError
from sensorsel.selection.pace import cores
from sensorsel.study.running.dask_pool import DaskPool
from sensorsel.study.running.experiment import Batch, Experiment, Setting
from sensorsel.study.running.journal import Journal
from sensorsel.study.running.local_pool import InProcess, LocalPool
from sensorsel.study.running.progress import Progress
from sensorsel.study.running.sample import Sample
from sensorsel.study.running.trial import Measurement
from sensorsel.text.options import flag

MAX_WORKERS = 1024


@dataclass(frozen=True)
class Workforce:
    """Who runs an experiment. That never changes a result."""

    experiment: Experiment
    workers: int
    scheduler: str | None

    @classmethod
    def checked(cls, experiment: Experiment, workers: Any, scheduler: Any) -> "Workforce":
        if scheduler is not None:
            if not isinstance(scheduler, str) or not scheduler.strip():
                raise InputError(f"{flag('--scheduler')} takes an address, not {scheduler!r}.")
            if workers is not None:
                raise InputError(
                    f"With {flag('--scheduler')} the cluster has the workers; omit "
                    f"{flag('--workers')}."
                )
        count = cores() if workers is None else whole_number(workers, "--workers", 1, MAX_WORKERS)
        if count > 1 or scheduler is not None:
            try:
                methods = {name: portable(each) for name, each in experiment.own_methods.items()}
            except InputError as error:
                raise InputError(f"{error} For one process, pass workers=1.") from None
            experiment = replace(experiment, own_methods=methods)
        return cls(experiment, count, scheduler)

    def start(self, progress: Progress) -> InProcess | LocalPool | DaskPool:
        if self.scheduler is not None:
            return DaskPool(self.experiment, self.scheduler, progress.tell)
        if self.workers == 1:
            return InProcess(self.experiment)
        return LocalPool(self.experiment, self.workers)


class Runner:
    def __init__(self, workforce: Workforce, journal: Journal | None, progress: Progress) -> None:
        self._workforce, self._journal, self._progress = workforce, journal, progress
        self._pool: InProcess | LocalPool | DaskPool | None = None

    def measure(self, title: str, batches: Sequence[Batch]) -> dict[Setting, Sample]:
        """The order of the answer is that of `batches`, whoever finished first."""
        journal = self._journal
        found = {batch: journal.recall(batch) if journal else None for batch in batches}
        missing = [batch for batch, saved in found.items() if saved is None]
        total = sum(len(batch.settings) for batch in batches)
        self._progress.begin(title, total - sum(len(batch.settings) for batch in missing), total)
        if missing:
            self._pool = self._pool or self._workforce.start(self._progress)
            for batch, measurements in self._pool.run(missing):
                found[batch] = measurements
                if journal:
                    journal.save(batch, measurements)
                self._progress.advance(len(measurements))
        runs: defaultdict[Setting, list[Measurement]] = defaultdict(list)
        for batch, saved in found.items():
            for setting, measurement in zip(batch.settings, saved or (), strict=True):
                runs[setting].append(measurement)
        n = self._workforce.experiment.source.n
        return {setting: Sample(measurements, n) for setting, measurements in runs.items()}

    def close(self) -> None:
        if self._pool is not None:
            self._pool.close()
