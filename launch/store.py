"""Each node's own folder inside a run folder: its input and its traffic log.

Nodes share no file, so the folders written on separate hosts merge by copying.
"""

import hashlib
import json
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from sensorsel.launch.problem import Problem
from sensorsel.launch.settings import Settings
from sensorsel.launch.user_methods import method_name, portable, split_method
from sensorsel.nodes.candidates import Candidates
from sensorsel.nodes.methods import BUILT_IN
from sensorsel.protocol.errors import InputError, PeerError
from sensorsel.protocol.logs.file import Log, read_log
from sensorsel.protocol.logs.records import RECEIVED
from sensorsel.protocol.logs.traffic import run_of
from sensorsel.protocol.messages import Message, Report, RowBatch
from sensorsel.protocol.release import RELEASE
from sensorsel.protocol.wire import decode, type_of
from sensorsel.selection.algebra.rows import Rows
from sensorsel.selection.arrays import Floats

FORMAT = 1
LOG = "traffic.log"
_ARRAYS = ("noise", "means", "scales", "required", "forbidden", "positions", "prices", "places")


@dataclass(frozen=True, eq=False)
class CollectorInput:
    names: tuple[str, ...]
    settings: Settings
    prior: Floats | None
    run: int
    method_digest: str | None = None
    """Of a user's method file, as read back; None if the class had no file of its own."""
    release: str = RELEASE


def node_folder(run: Path, address: int) -> Path:
    return run / "nodes" / (f"leader-{address}" if address else "collector")


def save_leader(folder: Path, candidates: Candidates) -> None:
    folder.mkdir(parents=True)
    np.save(folder / "rows.npy", candidates.rows)
    for name in _ARRAYS:
        array = getattr(candidates, name)
        if array is not None and len(array):
            np.save(folder / f"{name}.npy", array)
    labels = None if candidates.labels is None else list(candidates.labels)
    facts: dict[str, Any] = {
        "name": candidates.name,
        "columns": candidates.columns,
        "labels": labels,
    }
    if candidates.groups is not None:
        facts["groups"] = list(map(str, candidates.groups))
    if candidates.on_globe:
        facts["on_globe"] = True
    if candidates.coordinates:
        facts["axes"] = list(candidates.coordinates)
        np.save(folder / "coordinates.npy", list(candidates.coordinates.values()))
    _write(folder, facts)


def load_leader(folder: Path) -> Candidates:
    with _reading(folder):
        facts = _read(folder)
        paths = {name: folder / f"{name}.npy" for name in _ARRAYS}
        arrays = {name: np.load(path) for name, path in paths.items() if path.exists()}
        rows = np.asarray(np.load(folder / "rows.npy", mmap_mode="r"))
        columns = None if facts["columns"] is None else tuple(facts["columns"])
        if "axes" in facts:
            values = np.load(folder / "coordinates.npy")
            arrays["coordinates"] = dict(zip(facts["axes"], values, strict=True))
        arrays |= {name: facts[name] for name in ("groups", "on_globe") if name in facts}
        return Candidates(facts["name"], rows, facts["labels"], columns, **arrays)


def save_collector(folder: Path, given: CollectorInput) -> None:
    folder.mkdir(parents=True)
    settings = {field.name: getattr(given.settings, field.name) for field in fields(Settings)}
    method, digest = given.settings.method, None
    if method not in BUILT_IN:
        try:
            settings["method"] = portable(method)
        except InputError:  # good enough for this process; replay will ask for its file
            settings["method"] = method_name(method)
        else:
            source = split_method(settings["method"])[0]
            digest = file_digest(Path(shutil.copyfile(source, folder / "method.py")))
    if given.prior is not None:
        save_prior(folder, given.prior)
    _write(folder, {"names": given.names, "run": given.run, "settings": settings, "digest": digest})


def save_prior(folder: Path, prior: Floats) -> None:
    """Whole or absent, for a collector that is killed and resumed."""
    np.save(folder / "prior.partial.npy", prior)
    (folder / "prior.partial.npy").replace(folder / "prior.npy")


def load_collector(folder: Path) -> CollectorInput:
    with _reading(folder):
        facts, prior = _read(folder), folder / "prior.npy"
        return CollectorInput(
            tuple(facts["names"]),
            Settings(**facts["settings"]),
            np.load(prior) if prior.exists() else None,
            facts["run"],
            facts["digest"],
            facts["release"],
        )


def load_problem(run: Path) -> Problem:
    given = load_collector(node_folder(run, 0))
    addresses = range(1, len(given.names))
    leaders = tuple(load_leader(node_folder(run, at)) for at in addresses)
    _check_origin(run, leaders, given.names)
    return Problem(leaders, given.prior)


def _check_origin(run: Path, leaders: Sequence[Candidates], names: tuple[str, ...]) -> None:
    """Hosts' folders are copied together by hand, so one may come from another run."""
    foreign = {at for at, leader in enumerate(leaders, start=1) if leader.name != names[at]}
    log = load_log(collector := node_folder(run, 0))
    for record in log.records if log else ():
        if record.kind == RECEIVED and issubclass(type_of(record.data), Report | RowBatch):
            with _reading(collector):
                message, leader = decode(record.data).message, leaders[record.peer - 1]
            if not _holds(leader, message):
                foreign.add(record.peer)
    # Under a total budget no exact row travels, but a leader's log still names its run.
    own = (load_log(node_folder(run, at)) for at in range(1, len(names)))
    runs = (None, run_of(log)) if log else ()
    foreign.update(x.address for x in own if x and runs and run_of(x) not in runs)
    if foreign:
        folder = node_folder(run, min(foreign))
        raise InputError(f"{folder} does not hold the rows that this run was made from.")


def _holds(leader: Candidates, message: Message) -> bool:
    assert isinstance(message, Report | RowBatch)
    indices = message.selected if isinstance(message, Report) else message.indices
    inside = indices[indices < len(leader.rows)]
    rows = Rows(leader.real_rows, leader.noise).take(inside)
    return np.array_equal(rows, message.rows) if len(message.rows) else len(inside) == len(indices)


def load_log(folder: Path) -> Log | None:
    """One node's log; None if it has written none yet."""
    return read_log(folder / LOG) if (folder / LOG).exists() else None


def load_logs(runs: Sequence[Path]) -> list[Log]:
    """The logs in one run folder, or in the folders that separate hosts wrote, by address."""
    logs = []
    for run in runs:
        paths = sorted((run / "nodes").glob(f"*/{LOG}")) if run.is_dir() else []
        if not paths:
            problem = "holds no traffic log" if run.exists() else "does not exist"
            raise InputError(f"{run} {problem}; give the folder of a run.")
        logs += [log for log in map(read_log, paths) if log is not None]
    if not logs:
        raise InputError(f"The logs in {runs[0]} are empty: no node got as far as a message.")
    return sorted(logs, key=lambda log: log.address)


def file_digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _write(folder: Path, facts: dict[str, Any]) -> None:
    text = json.dumps({"format": FORMAT, "release": RELEASE, **facts})
    (folder / "node.json").write_text(text, encoding="ascii")


def _read(folder: Path) -> Any:
    facts = json.loads((folder / "node.json").read_bytes())
    if facts["format"] != FORMAT:
        raise ValueError(f"its format is {facts['format']!r}; this release reads {FORMAT}")
    return facts


@contextmanager
def _reading(folder: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise InputError(
            f"{error.filename} is missing. If the nodes ran on separate hosts, copy their "
            "folders under nodes/ together."
        ) from None
    except (OSError, ValueError, LookupError, TypeError, EOFError, PeerError) as error:
        raise InputError(f"Cannot read {folder}: {error}") from None
