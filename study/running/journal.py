"""A study's folder: what it is a study of, and every batch that has finished."""

import fcntl
import hashlib
import itertools
import json
import os
import time
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

from sensorsel.protocol.errors import InputError, RunError
from sensorsel.study.running.experiment import Batch, Setting
from sensorsel.study.running.trial import Measurement
from sensorsel.text.options import flag, flag_of

FORMAT = 1
IDENTITY, BATCHES = "study.json", "batches.jsonl"
OUTPUTS = ("trials.csv", "summary.csv", "total-trials.csv", "total-summary.csv", "report.html")
RELEASE_KEY = "version"  # saved with the settings, but a later release may go on with a study
COUNTS = ("trials", "k_trials")  # a trial depends on its number alone, so these may grow
SYNC_SECONDS = 5.0


def default_folder(identity: dict[str, Any]) -> Path:
    """The largest study here that this one resumes or extends; else a name from the settings."""
    name = f"{identity['study']}-{_short_digest(identity | {RELEASE_KEY: None})[:8]}"
    identity, smaller = _as_saved(identity), []
    for folder in Path("studies").glob(f"{identity['study']}-{'[0-9a-f]' * 8}*"):
        with suppress(InputError, OSError):
            if (saved := _check_owner(folder, identity)) and not _fewer(identity, saved):
                smaller.append(([saved.get(count, 0) for count in COUNTS], folder))
    if smaller:
        return max(smaller)[1]
    names = (Path("studies", name + f"-{at}" * (at > 1)) for at in itertools.count(1))
    return next(folder for folder in names if not (folder / IDENTITY).exists())


class Journal:
    """Appends a line for each batch. A line that a crash cut short is simply run again."""

    def __init__(self, folder: Path, identity: dict[str, Any]) -> None:
        self._folder, self._synced = folder, time.monotonic()
        self._saved: dict[tuple[int, str], list[Measurement]] = {}
        self._identity = identity = _as_saved(identity)
        try:
            _check_owner(folder, identity)
            folder.mkdir(parents=True, exist_ok=True)
            self._file = (folder / BATCHES).open("ab", buffering=0)
        except OSError as error:
            raise InputError(f"Cannot use the folder {folder}: {error.strerror}.") from None
        try:
            self._claim(identity)
        except BaseException:
            self._file.close()
            raise

    def recall(self, batch: Batch) -> list[Measurement] | None:
        saved = self._saved.get((batch.trial, _key(batch.settings)))
        return saved if saved is not None and len(saved) == len(batch.settings) else None

    def save(self, batch: Batch, measurements: list[Measurement]) -> None:
        entry = {"trial": batch.trial, "settings": _key(batch.settings), "runs": measurements}
        line = json.dumps(entry, separators=(",", ":")).encode() + b"\n"
        try:
            while line:
                line = line[self._file.write(line) :]
            if time.monotonic() - self._synced > SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise RunError(f"Cannot save results in {self._folder}: {error.strerror}.") from None

    def save_identity(self) -> None:
        """Call again once all trials are in: until then, the earlier counts stay open to a user."""
        identity, draft = self._identity, self._folder / f".{IDENTITY}.partial"
        text = json.dumps(identity | {RELEASE_KEY: self.begun_by}, indent=2)
        draft.write_text(text + "\n", encoding="ascii")
        draft.replace(self._folder / IDENTITY)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, _: object) -> None:
        with self._file, suppress(OSError):
            # A study that could not even start must not bar the folder to the corrected one.
            if isinstance(error, Exception) and not (self._folder / BATCHES).stat().st_size:
                for name in (IDENTITY, BATCHES):
                    (self._folder / name).unlink()

    def _claim(self, identity: dict[str, Any]) -> None:
        folder = self._folder
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"Another study is running in {folder}.") from None
        except OSError:
            pass  # some network file systems have no locks
        try:
            saved = _check_owner(folder, identity)  # again: another may have come and gone
            self.begun_by = str((saved or identity).get(RELEASE_KEY))
            if saved is None:
                self.save_identity()
            line = b"\n"
            with (folder / BATCHES).open("rb") as lines:
                for line in lines:
                    self._read(line)
            if not line.endswith(b"\n"):
                self._file.write(b"\n")
        except OSError as error:
            raise InputError(f"Cannot use the folder {folder}: {error.strerror}.") from None

    def _read(self, line: bytes) -> None:
        try:
            entry = json.loads(line)
            runs = [Measurement(*run) for run in entry["runs"]]
            runs = [run._replace(notes=tuple(run.notes)) for run in runs]
            self._saved[entry["trial"], entry["settings"]] = runs
        except (ValueError, LookupError, TypeError):
            return


def _check_owner(folder: Path, identity: dict[str, Any]) -> dict[str, Any] | None:
    """This study's saved settings, if any. Raises if the folder holds anything we would spoil."""
    advice = f"Give another folder to {flag('--out')}."
    try:
        saved = dict(json.loads((folder / IDENTITY).read_bytes()))
    except FileNotFoundError:
        paths = [folder / name for name in (BATCHES, *OUTPUTS)]
        for path in (*paths, *folder.glob("*.png"), *folder.glob("*.pdf")):
            if path.exists() and path.stat().st_size:
                raise InputError(
                    f"{folder} holds {path.name} but no {IDENTITY}, and a study overwrites no "
                    f"one else's results. {advice}"
                ) from None
        return None
    except (ValueError, TypeError):
        raise InputError(f"{folder / IDENTITY} is damaged. {advice}") from None
    if saved.get("format") != FORMAT:
        raise InputError(
            f"The study in {folder} has format {saved.get('format')!r}; this release reads "
            f"{FORMAT}. {advice}"
        )
    names = ["study"] if saved.get("study") != identity["study"] else saved | identity
    differences = [
        f"{name} is {saved.get(name)} there and {identity.get(name)} here"
        for name in names
        if saved.get(name) != identity.get(name) and name not in (RELEASE_KEY, *COUNTS)
    ]
    if differences:
        raise InputError(
            f"{folder} holds a study with other settings: {'; '.join(differences)}. {advice}"
        )
    if any(type(saved.get(count)) is not type(identity.get(count)) for count in COUNTS):
        raise InputError(f"{folder / IDENTITY} is damaged. {advice}")
    if (count := _fewer(identity, saved)) and any((folder / name).exists() for name in OUTPUTS):
        raise InputError(
            f"{folder} holds the results of {flag(flag_of(count), saved[count])}, which those of "
            f"{identity[count]} would replace. {advice}"
        )
    return saved


def _fewer(identity: dict[str, Any], saved: dict[str, Any]) -> str | None:
    """The first count that is lower than the saved one."""
    return next((name for name in COUNTS if identity.get(name, 0) < saved.get(name, 0)), None)


def _as_saved(identity: dict[str, Any]) -> dict[str, Any]:
    return dict(json.loads(json.dumps({"format": FORMAT, **identity})))


@lru_cache(maxsize=1024)
def _key(settings: tuple[Setting, ...]) -> str:
    """A setting without a total budget keeps the key that release 0.1.0 gave it."""
    return _short_digest([x[:-1] if x.total_budget is None else x for x in settings])


def _short_digest(plain: object) -> str:
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:12]
