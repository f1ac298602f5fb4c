"""One run, on either transport, with or without a folder to keep it in."""

import tempfile
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from sensorsel.launch import store
from sensorsel.launch.in_memory import run_in_memory
from sensorsel.launch.local import Progress, run_on_cluster
from sensorsel.launch.problem import Problem
from sensorsel.launch.sessions import Run, local_run_id, names_of
from sensorsel.launch.settings import Network, Settings
from sensorsel.protocol.errors import RunError
from sensorsel.protocol.logs.file import Log, LogWriter
from sensorsel.protocol.logs.records import Record
from sensorsel.protocol.messages import COLLECTOR
from sensorsel.protocol.transports.memory import Observer
from sensorsel.selection import pace


def execute(
    problem: Problem,
    settings: Settings,
    network: Network,
    folder: Path | None = None,
    observer: Observer | None = None,
    progress: Progress | None = None,
) -> Run:
    names, run = names_of(problem), local_run_id(settings, network)
    try:
        with ExitStack() as stack:
            if folder is None and network.transport == "tcp":
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="sensorsel-")))
            if folder is not None:
                given = store.CollectorInput(names, settings, problem.prior, run)
                store.save_collector(store.node_folder(folder, COLLECTOR), given)
                for address, candidates in enumerate(problem.leaders, start=1):
                    store.save_leader(store.node_folder(folder, address), candidates)
                if network.transport == "tcp":
                    return run_on_cluster(folder, names, settings, network, observer, progress)
            logs = tuple(Log(address, names, []) for address in range(len(names)))
            observer = _logging(stack, folder, logs, observer)
            with pace.paced(progress, pace.cores):
                return replace(run_in_memory(problem, settings, network, observer, run), logs=logs)
    except OSError as error:
        raise RunError(f"Cannot keep the run in {folder}: {error.strerror or error}.") from None


def _logging(
    stack: ExitStack, folder: Path | None, logs: tuple[Log, ...], observer: Observer | None
) -> Observer:
    """An observer that fills `logs`, and their files if there is a folder."""
    paths = [store.node_folder(folder, log.address) / store.LOG for log in logs] if folder else []
    writers = [stack.enter_context(closing(LogWriter(*x))) for x in zip(paths, logs, strict=False)]

    def log(address: int, record: Record) -> None:
        logs[address].records.append(record)
        if writers:
            writers[address].append(record)
        if observer is not None:
            observer(address, record)

    return log
