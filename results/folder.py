"""A run's folder: claiming a new one, and the result files in it."""

import itertools
import json
import os
import re
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import MISSING, fields
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from sensorsel.collector.outcome import OPTIMAL_GAP
from sensorsel.estimation.sensors import with_positions
from sensorsel.launch import store
from sensorsel.protocol.errors import InputError, RunError
from sensorsel.protocol.logs.traffic import total_bytes
from sensorsel.results.answer import FORMAT, Answer
from sensorsel.results.result import Result
from sensorsel.results.stored import conforms
from sensorsel.text.options import flag
from sensorsel.text.spreadsheet import write_csv

RESULT = "result.json"
SELECTED = "selected.csv"


def folder_named(out: object) -> Path:
    """An empty name, as an unset shell variable gives, would mean the working folder."""
    if not isinstance(out, str | PathLike) or out == "":
        raise InputError(f"{flag('--out')} must be a folder's path, not {out!r}.")
    return Path(out)


def refuse_taken(out: str | PathLike[str], others: Iterable[str] = ()) -> None:
    """Ahead of long work, which `claim_folder` would otherwise refuse only at its end."""
    folder = folder_named(out)
    for name in (RESULT, SELECTED, "nodes", *others):
        if os.path.lexists(folder / name):
            raise InputError(
                f"{folder} already holds {name}; give another folder to {flag('--out')}."
            )


def claim_folder(out: str | PathLike[str] | None, label: str, node: int | None = None) -> Path:
    """Make `out`, or a new folder under runs/, ours alone. A single `node` claims only its own
    part, since hosts with a shared disk write to one folder."""
    try:
        if out is None:
            return _new_folder(re.sub(r"\W+", "-", label))
        folder = folder_named(out)
        results = [] if node else [folder / RESULT, folder / SELECTED]
        nodes = folder / "nodes" if node is None else store.node_folder(folder, node)
        if any(path.exists() for path in (*results, nodes)):
            resume = f", or {flag('--resume')} it if the run is still going" * (node is not None)
            raise InputError(
                f"{folder} already holds a run; give another folder to {flag('--out')}{resume}."
            )
        # Of two runs that start at once, only one can make it.
        (folder / "nodes").mkdir(parents=True, exist_ok=node is not None)
    except OSError as error:
        raise InputError(f"Cannot make the folder {out or 'runs'}: {error.strerror}.") from None
    return folder


def _new_folder(label: str) -> Path:
    name = f"{time.strftime('%Y%m%d-%H%M%S')}-{label}"
    Path("runs").mkdir(exist_ok=True)
    for number in itertools.count(1):
        folder = Path("runs", name if number == 1 else f"{name}-{number}")
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        break
    return folder


def result_json(result: Result) -> str:
    """A key a line, so that long lists do not bury the figures."""
    lines = (
        f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in result.to_dict().items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def save_result(result: Result, folder: Path, groups: Sequence[str] | None = None) -> None:
    """result.json comes last and appears at once, so its presence marks a finished run.

    `groups` has the group of each selected row, from a collector that lacks the problem.
    """
    owners = {sensor: each["name"] for each in result.leaders for sensor in each["sensors"]}
    labels = result.labels or [""] * len(result.selected)
    columns: dict[str, Sequence[Any]] = {"position": result.selected, "label": labels}
    columns["leader"] = [owners[at] for at in result.selected]
    if result.groups is not None:
        columns["group"] = groups or _groups_of_rows(result)
    partial_file = folder / f".{RESULT}.partial"
    try:
        write_csv(folder / SELECTED, list(columns), zip(*columns.values(), strict=True))
        with partial_file.open("w", encoding="ascii") as file:
            file.write(result_json(result))
            file.flush()
            os.fsync(file.fileno())
        partial_file.replace(folder / RESULT)
    except (OSError, InputError) as error:
        for leftover in (partial_file, folder / SELECTED):
            leftover.unlink(missing_ok=True)
        cause = error.strerror if isinstance(error, OSError) else str(error).rstrip(".")
        raise RunError(
            f"Cannot save the result in {folder}: {cause}. The selection was {result.selected}."
        ) from None


def _groups_of_rows(result: Result) -> list[str]:
    names: dict[int, str] = {}
    for leader, positions in with_positions(result.problem):
        if leader.groups is not None:
            for row in np.flatnonzero(np.isin(positions, result.selected)).tolist():
                names[int(positions[row])] = str(leader.groups[row])
    return [names[at] for at in result.selected]


def load_run(path: str | PathLike[str]) -> Result:
    """Read a saved run back. Its matrix and its logs are loaded only when they are needed."""
    from sensorsel.results.plan import Plan, read_outlook  # a run starts sooner without

    folder = Path(path)
    folder = folder.parent if folder.name == RESULT else folder
    try:
        stored = json.loads((folder / RESULT).read_bytes())
        if stored["format"] != FORMAT:
            raise ValueError(f"its format is {stored['format']!r}; this release reads {FORMAT}")
        keys = (x.name for x in fields(Answer) if x.name in stored or x.default is MISSING)
        values = {key: stored[key] for key in keys}
        outlook = read_outlook(folder)
        _check_values(values, len(outlook.stations) if outlook else None)
    except FileNotFoundError:
        why = (
            "its run did not finish" if (folder / "nodes").is_dir() else "it is not a run's folder"
        )
        raise InputError(f"{folder} has no {RESULT}: {why}.") from None
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"Cannot read {folder / RESULT}: it has no {error}.") from None
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"Cannot read {folder / RESULT}: {error}.") from None
    kept = folder.absolute()  # a notebook may change its working folder before these are asked for
    problem, logs = partial(store.load_problem, kept), partial(store.load_logs, [kept])
    if "total_bytes" not in values:
        values["total_bytes"] = _total_in_logs(folder, len(values["leaders"]) + 1)
    values.setdefault("optimal", values["gap"] is not None and values["gap"] <= OPTIMAL_GAP)
    result = Result(**values, folder=folder, _load_problem=problem, _load_logs=logs)
    return Plan.of(result, outlook) if outlook else result


def _total_in_logs(folder: Path, nodes: int) -> int | None:
    """For a run of release 0.1.0, which did not record it."""
    with suppress(InputError, OSError):
        logs = store.load_logs([folder])
        if len(logs) == nodes and not any(log.torn for log in logs):
            return total_bytes(record for log in logs for record in log.records)
    return None


def _check_values(values: dict[str, Any], stations: int | None) -> None:
    for field in fields(Answer):
        if field.name in values and not conforms(values[field.name], field.type):
            raise ValueError(f"its '{field.name}' is damaged")
    selected, width = values["selected"], stations or values["m"]
    times = Counter(at for at in selected if 0 <= at < width)
    count = sum(leader["selected"] for leader in values["leaders"])
    is_whole = values["k"] == count <= times.total() == len(selected)
    if not is_whole or max(times.values(), default=0) > values.get("repeats", 1):
        raise ValueError("its 'selected' is damaged")
