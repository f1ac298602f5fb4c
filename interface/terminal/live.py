"""What standard error shows while a run is under way."""

import shutil
import sys
import time
from typing import Self

from sensorsel.launch.hosts import Host
from sensorsel.launch.serve import Onlooker
from sensorsel.protocol.delivery.role import title_of
from sensorsel.protocol.delivery.session import Session
from sensorsel.protocol.errors import RunError
from sensorsel.protocol.logs.records import RECEIVED, REFUSED, RESENT, Record
from sensorsel.protocol.messages import Plan
from sensorsel.protocol.transports.sockets import NO_HANDSHAKE, UNKNOWN_KEY
from sensorsel.protocol.wire import type_of
from sensorsel.terminal.console import say, warn
from sensorsel.text.phrases import plain

QUIET_SECONDS = 2.0
PIPED_SECONDS = 5.0


class ProgressLine:
    """Silent for a short run. Then one line that changes, or in a pipe a line now and then."""

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._due = self._began + QUIET_SECONDS
        self._on_screen = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._on_screen:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def __call__(self, doing: str) -> None:
        now = time.monotonic()
        if now < self._due:
            return
        text = plain(f"{now - self._began:.0f} s  {doing}")
        self._on_screen = sys.stderr.isatty()
        self._due = now + (0.2 if self._on_screen else PIPED_SECONDS)
        if self._on_screen:
            width = shutil.get_terminal_size().columns - 1
            print(f"\r\x1b[K{text[:width]}", end="", file=sys.stderr, flush=True)
        else:
            say(text)


class ProgressBar:
    """On a `ProgressLine`, for work whose share is known. It never goes back."""

    def __init__(self, line: ProgressLine) -> None:
        self._line, self._share = line, 0.0

    def __call__(self, share: float, doing: str) -> None:
        self._share = max(self._share, share)
        self._line(f"[{'#' * round(20 * self._share):-<20}] {self._share:4.0%}  {doing}")


class Watcher:
    """Prints each message as it is sent."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self._names = [plain(name) for name in names]
        self._width = max(map(len, self._names))

    def __call__(self, address: int, record: Record) -> None:
        own, width = self._names[address], self._width
        if record.kind == REFUSED:
            say(f"{record.time:8.4f}  {own:<{width}} refused: {plain(record.note)}")
        elif record.kind != RECEIVED:
            kind = type_of(record.data)
            group = "resent" if record.kind == RESENT else kind.CLASS
            say(
                f"{record.time:8.4f}  {own:<{width}} → {self._names[record.peer]:<{width}}  "
                f"{kind.TYPE:<12}  {group:<7}  {len(record.data):>9,} B  {record.note}".rstrip()
            )


class HostOnlooker(Onlooker):
    """For a node that runs alone: its refusals are the first clue to a wrong key."""

    def __init__(self, host: Host, watch: bool) -> None:
        credentials, listening = host.credentials, host.listening
        self._address, self._warned = credentials.address, set[str]()
        self._watcher = Watcher(credentials.names) if watch else None
        self._progress, self._handshake_failed, self._started = ProgressLine(), False, False
        endpoint = credentials.members[self._address].endpoint
        where = "on every interface, as " * listening.is_everywhere + listening.endpoint
        local = f"; it listens {'at ' * (not listening.is_everywhere)}{where}" * (
            listening.endpoint != endpoint
        )
        say(f"Starting {title_of(credentials.names, self._address)} at {endpoint}{local}.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: object, _trace: object) -> None:
        self._progress.__exit__()
        if isinstance(error, RunError) and self._handshake_failed and not self._started:
            raise RunError(
                f"{error} Handshakes failed: do all key files come from one `sensorsel keys`, "
                "and do all nodes agree on --plaintext?"
            ) from None

    def record(self, record: Record) -> None:
        self._handshake_failed |= record.note == NO_HANDSHAKE or UNKNOWN_KEY in record.note
        self._started |= record.kind != REFUSED and issubclass(type_of(record.data), Plan)
        if self._watcher is not None:
            self._watcher(self._address, record)
        elif record.kind == REFUSED and record.note not in self._warned and len(self._warned) < 20:
            self._warned.add(record.note)
            warn(f"refused: {plain(record.note)}")

    def alive(self, doing: str | None) -> None:
        if doing and self._watcher is None:
            self._progress(doing)

    def lingers(self, session: Session) -> None:
        if session.role.ending is not None and not session.role.ending.error:
            who = ", ".join(map(session.role.title, session.unanswered))
            warn(f"The run is over, but {plain(who)} may not know; trying for a timeout longer.")
