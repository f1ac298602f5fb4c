"""Write the traffic page of saved runs, without harming what is already there."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from sensorsel.launch.store import load_logs
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.logs.traffic import Traffic
from sensorsel.results.folder import RESULT, SELECTED, load_run
from sensorsel.results.pages.traffic.page import traffic_page

DOCTYPE = b"<!doctype html"


def write_traffic_page(shown: Traffic, runs: Sequence[Path], path: Path) -> None:
    _check_destination(path, runs)
    result = next((load_run(run) for run in runs if (run / RESULT).exists()), None)
    title = ", ".join(folder.resolve().name for folder in runs)
    _write_whole(path, traffic_page(title, load_logs(runs), result, shown).encode())


def _check_destination(path: Path, runs: Sequence[Path]) -> None:
    """Only an earlier page may be replaced. A run's own names are refused even where the file is
    absent, since a result.json marks a run as finished."""
    with _writing(path):
        target = _real(path)
        for run in runs:
            if any(target.is_relative_to(_real(run / own)) for own in (RESULT, SELECTED, "nodes")):
                raise InputError(f"{path} belongs to the run itself; give --html another file.")
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(len(DOCTYPE)).lower()
            if start not in (b"", DOCTYPE) and target.suffix.lower() not in (".html", ".htm"):
                raise InputError(f"{path} exists and is not a web page; give --html another file.")


def _write_whole(path: Path, content: bytes) -> None:
    """A full disk leaves the earlier page, not half of the new one."""
    with _writing(path):
        if path.exists() and not path.is_file():  # such as /dev/stdout, which must not be replaced
            path.write_bytes(content)
            return
        target = _real(path)
        partial = target.with_name(f".sensorsel-{os.getpid()}.partial")
        try:
            partial.write_bytes(content)
            partial.replace(target)
        finally:
            with suppress(OSError):
                partial.unlink()


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # Path.resolve raises RuntimeError on a loop of links


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
