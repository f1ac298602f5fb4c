"""Speak to a node of an earlier release. All else is written for the newest messages."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import TypeVar

from sensorsel.protocol.messages import Bitmap, Hello, Message, Offer, Plan, Report, RowBatch
from sensorsel.protocol.messages_2 import Hello2, Offer2, Plan2, Report2, RowBatch2, Verdict
from sensorsel.protocol.messages_3 import Plan3
from sensorsel.protocol.messages_4 import Plan4

LEVEL = 4
PLANS: tuple[type[Plan], ...] = (Plan, Plan2, Plan3, Plan4)
"""By level, from 1."""
ROWS_LEVEL = 3
"""The highest that a run about single rows and log det needs."""

Wanted = TypeVar("Wanted", bound=Message)

_FIRST: dict[type[Message], type[Message]] = {
    Hello2: Hello,
    Report2: Report,
    RowBatch2: RowBatch,
    Offer2: Offer,
    Verdict: Bitmap,
}


def level_of(message: Hello | Plan) -> int:
    """The level that a leader offers, or that the collector has chosen."""
    if isinstance(message, Plan):
        return PLANS.index(type(message)) + 1
    return min(message.level, LEVEL) if isinstance(message, Hello2) else 1


def common_level(hellos: Sequence[Hello]) -> int:
    return min(map(level_of, hellos))


def at_level(message: Message, level: int) -> Message:
    """The message as a node of that level takes it."""
    if isinstance(message, Plan):
        return message if level_of(message) == level else recast(message, PLANS[level - 1])
    if isinstance(message, Hello2) and level > 1:
        return message if message.level == level else replace(message, level=level)
    if level > 1:
        return message
    if isinstance(message, Offer2):
        blocks = (message.rows.wire,) if len(message.rows) else ()
        return Offer(message.rows.rows.shape[1], message.committed, message.certain, blocks)
    kind = _FIRST.get(type(message))
    return message if kind is None else recast(message, kind)


def kind_at(kind: type[Message], level: int) -> type[Message]:
    """The type that does this one's job at that level."""
    return kind if level > 1 else _FIRST.get(kind, kind)


def newest_plan(plan: Plan) -> Plan2:
    return plan if isinstance(plan, Plan2) else recast(plan, Plan2)


def recast(message: Message, kind: type[Wanted]) -> Wanted:
    """Another type of message, with the fields that the two share."""
    names = {field.name for field in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in vars(message).items() if name in names})
