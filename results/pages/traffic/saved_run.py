"""What a run's folders say of the whole run, whichever messages the page is asked to show."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from sensorsel.launch.store import load_logs
from sensorsel.protocol.errors import PeerError
from sensorsel.protocol.logs.file import Log
from sensorsel.protocol.logs.records import REFUSED
from sensorsel.protocol.logs.traffic import Traffic, merge
from sensorsel.protocol.messages import Hello, Message, Plan, Stop
from sensorsel.protocol.wire import decode, type_of
from sensorsel.results.folder import RESULT, load_run
from sensorsel.results.result import Result
from sensorsel.text.phrases import plain

Wanted = TypeVar("Wanted", bound=Message)


@dataclass(frozen=True)
class SavedRun:
    traffic: Traffic
    names: list[str]
    """By address, with control characters spelled out."""
    result: Result | None
    plan: Plan | None
    stop: Stop | None
    columns: list[str] | None
    unlogged: list[str]
    torn: list[str]


def read_saved_run(runs: Sequence[Path]) -> SavedRun:
    logs = load_logs(runs)
    names = [plain(name) for name in logs[0].names]
    logged = {log.address for log in logs}
    hello = next(_logged(logs, Hello), None)
    return SavedRun(
        traffic=merge(logs),
        names=names,
        result=next((load_run(run) for run in runs if (run / RESULT).exists()), None),
        plan=next(_logged(logs, Plan), None),
        stop=max(_logged(logs, Stop), key=lambda stop: bool(stop.error), default=None),
        columns=[plain(name) for name in hello.columns] if hello and hello.columns else None,
        unlogged=[name for address, name in enumerate(names) if address not in logged],
        torn=[names[log.address] for log in logs if log.torn],
    )


def _logged(logs: Sequence[Log], kind: type[Wanted]) -> Iterator[Wanted]:
    """Received messages count too: one leader's log alone still tells the plan and the ending."""
    for log in logs:
        for record in log.records:
            if record.kind != REFUSED and type_of(record.data) is kind:
                with suppress(PeerError):  # the diagram shows it as damaged
                    if isinstance(message := decode(record.data).message, kind):
                        yield message
