"""Run batches on this machine.

The pools of the standard library import the caller's script again in each worker, and outlive a
parent that is killed. These workers do neither.
"""

import contextlib
import subprocess
import sys
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from multiprocessing.connection import Pipe, wait

from sensorsel.launch.threads import child_environment
from sensorsel.protocol.errors import RunError
from sensorsel.study.running.experiment import Batch, Experiment
from sensorsel.study.running.trial import Measurement, run_batch
from sensorsel.text.options import flag

ATTEMPTS = 3

Finished = Iterator[tuple[Batch, list[Measurement]]]


class InProcess:
    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment

    def run(self, batches: Sequence[Batch]) -> Finished:
        for batch in batches:
            yield batch, run_batch(self._experiment, batch)

    def close(self) -> None:
        """There is nothing to end."""


class LocalPool:
    """Starts workers as it needs them, and replaces one that dies."""

    def __init__(self, experiment: Experiment, size: int) -> None:
        self._experiment, self._size = experiment, size
        self._workers: list[_Worker] = []

    def run(self, batches: Sequence[Batch]) -> Finished:
        """Yield each batch with its results, in the order in which they finish."""
        waiting, deaths = deque(batches), Counter[Batch]()
        busy: dict[_Worker, Batch] = {}
        while waiting or busy:
            self._staff(min(self._size, len(waiting) + len(busy)))
            for worker in self._workers:
                if waiting and worker not in busy:
                    busy[worker] = waiting.popleft()
                    worker.tell(busy[worker])
            ready = wait([worker.pipe for worker in busy])
            for worker in [worker for worker in busy if worker.pipe in ready]:
                batch = busy.pop(worker)
                try:
                    answer = worker.pipe.recv()
                except (EOFError, OSError):
                    self._workers.remove(worker)
                    status = worker.end()
                    deaths[batch] += 1
                    if deaths[batch] == ATTEMPTS:
                        raise RunError(
                            f"Trial {batch.trial} ended its worker {ATTEMPTS} times (status "
                            f"{status}). If memory is short, use fewer {flag('--workers')}."
                        ) from None
                    waiting.appendleft(batch)
                    continue
                if isinstance(answer, Exception):
                    raise answer
                yield batch, answer

    def close(self) -> None:
        while self._workers:
            self._workers.pop().end()

    def _staff(self, wanted: int) -> None:
        present = len(self._workers)
        try:
            while len(self._workers) < wanted:
                self._workers.append(_Worker())
        except OSError as error:
            raise RunError(
                f"Cannot start {wanted} workers: {error.strerror}. Use fewer {flag('--workers')}."
            ) from None
        for worker in self._workers[present:]:  # a large problem blocks, so all start first
            worker.tell(self._experiment)


class _Worker:
    def __init__(self) -> None:
        self.pipe, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                # -P: a file in the working folder must not stand in for a module.
                [
                    sys.executable,
                    "-P",
                    "-m",
                    "sensorsel.study.running.worker",
                    str(theirs.fileno()),
                ],
                stdin=subprocess.PIPE,
                stdout=2,  # what a user's method prints is not a result
                pass_fds=[theirs.fileno()],
                env=child_environment(),
                process_group=0,  # Ctrl-C goes to the parent alone, which then ends the workers
            )

    def tell(self, item: object) -> None:
        with contextlib.suppress(OSError):  # its death is noticed when reading
            self.pipe.send(item)

    def end(self) -> int:
        with self._process, self.pipe:
            self._process.kill()
        return self._process.returncode
