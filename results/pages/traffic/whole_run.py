"""What the logs and the result say of the whole run, whichever messages the page shows."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

from sensorsel.protocol.errors import PeerError
from sensorsel.protocol.logs.file import Log
from sensorsel.protocol.logs.records import REFUSED
from sensorsel.protocol.logs.traffic import Traffic, merge
from sensorsel.protocol.messages import Hello, Message, Plan, Stop
from sensorsel.protocol.messages_4 import Plan4
from sensorsel.protocol.wire import decode, type_of
from sensorsel.results.answer import Answer
from sensorsel.text.phrases import plain

Wanted = TypeVar("Wanted", bound=Message)


@dataclass(frozen=True)
class WholeRun:
    traffic: Traffic
    names: list[str]
    """By address, with control characters spelled out."""
    result: Answer | None
    plan: Plan | None
    stop: Stop | None
    columns: list[str] | None
    unlogged: list[str]
    torn: list[str]


def whole_run(logs: Sequence[Log], result: Answer | None) -> WholeRun:
    names = [plain(name) for name in logs[0].names]
    logged = {log.address for log in logs}
    hello, plan = next(_logged(logs, Hello), None), next(_logged(logs, Plan), None)
    parts = (" (real)", " (imaginary)") if isinstance(plan, Plan4) and plan.is_complex else ("",)
    columns = [plain(name) + part for name in (hello and hello.columns) or () for part in parts]
    return WholeRun(
        traffic=merge(logs),
        names=names,
        result=result,
        plan=plan,
        stop=max(_logged(logs, Stop), key=lambda stop: bool(stop.error), default=None),
        columns=columns or None,
        unlogged=[name for address, name in enumerate(names) if address not in logged],
        torn=[names[log.address] for log in logs if log.torn],
    )


def _logged(logs: Sequence[Log], kind: type[Wanted]) -> Iterator[Wanted]:
    """Received messages count too: one leader's log alone still tells the plan and the ending."""
    for log in logs:
        for record in log.records:
            if record.kind != REFUSED and issubclass(type_of(record.data), kind):
                with suppress(PeerError):  # the diagram shows it as damaged
                    if isinstance(message := decode(record.data).message, kind):
                        yield message
