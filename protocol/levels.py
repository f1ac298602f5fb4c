"""Speak to a node of an earlier release. All else is written for the newest messages."""

from collections.abc import Sequence
from dataclasses import fields
from typing import TypeVar

from sensorsel.protocol.messages import Bitmap, Hello, Message, Offer, Plan, Report, RowBatch
from sensorsel.protocol.messages_2 import Hello2, Offer2, Plan2, Report2, RowBatch2, Verdict

LEVEL = 2

Wanted = TypeVar("Wanted", bound=Message)

_EARLIER: dict[type[Message], type[Message]] = {
    Hello2: Hello,
    Plan2: Plan,
    Report2: Report,
    RowBatch2: RowBatch,
    Offer2: Offer,
    Verdict: Bitmap,
}


def level_of(message: Hello | Plan) -> int:
    """The level that a leader offers, or that the collector has chosen."""
    return LEVEL if isinstance(message, Hello2 | Plan2) else 1


def common_level(hellos: Sequence[Hello]) -> int:
    return min(map(level_of, hellos))


def at_level(message: Message, level: int) -> Message:
    """The message as a node of that level takes it."""
    if level == LEVEL:
        return message
    if isinstance(message, Offer2):
        blocks = (message.rows.wire,) if len(message.rows) else ()
        return Offer(message.rows.rows.shape[1], message.committed, message.certain, blocks)
    kind = _EARLIER.get(type(message))
    return message if kind is None else recast(message, kind)


def kind_at(kind: type[Message], level: int) -> type[Message]:
    """The type that does this one's job at that level."""
    return kind if level == LEVEL else _EARLIER.get(kind, kind)


def newest_plan(plan: Plan) -> Plan2:
    return plan if isinstance(plan, Plan2) else recast(plan, Plan2)


def recast(message: Message, kind: type[Wanted]) -> Wanted:
    """Another type of message, with the fields that the two share."""
    names = {field.name for field in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in vars(message).items() if name in names})
