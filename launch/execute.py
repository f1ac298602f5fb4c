"""One run, on either transport, with or without a folder to keep it in."""

import tempfile
from contextlib import ExitStack, closing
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
                observer = _logging(stack, folder, names, observer)
            with pace.paced(progress, pace.cores):
                return run_in_memory(problem, settings, network, observer, run)
    except OSError as error:
        raise RunError(f"Cannot keep the run in {folder}: {error.strerror or error}.") from None


def _logging(
    stack: ExitStack, folder: Path, names: tuple[str, ...], observer: Observer | None
) -> Observer:
    writers = [
        stack.enter_context(
            closing(LogWriter(store.node_folder(folder, at) / store.LOG, Log(at, names, [])))
        )
        for at in range(len(names))
    ]

    def log(address: int, record: Record) -> None:
        writers[address].append(record)
        if observer is not None:
            observer(address, record)

    return log
