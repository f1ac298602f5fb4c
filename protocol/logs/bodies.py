"""A message's decoded fields, for people and programs that read a log."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sensorsel.protocol.coding.blocks.base import Block
from sensorsel.protocol.coding.packed import Packed
from sensorsel.protocol.fields_2 import Digits
from sensorsel.protocol.messages import Bitmap, Custom, Message, Offer
from sensorsel.protocol.messages_2 import Answer, Offer2, Outline
from sensorsel.protocol.messages_4 import Wares
from sensorsel.protocol.wire import SCHEMA


def named_values(message: Message) -> Iterator[tuple[str, Any]]:
    """Blocks of rows come decoded, and a bitmap as the places that it marks."""
    if isinstance(message, Custom):
        yield from message.values.items()
        return
    for name, _ in SCHEMA[type(message)]:
        value = getattr(message, name)
        if isinstance(message, Offer) and name == "blocks":
            yield from _coded(message.coded, message.n)
        elif (
            isinstance(message, Offer2 | Answer | Outline | Wares)
            and name == "rows"
            and value is not None
        ):
            yield "n", value.rows.shape[1]
            yield from _coded([value], value.rows.shape[1])
        elif isinstance(message, Bitmap) and name == "taken":
            yield name, message.places
        else:
            yield name, value.rows if isinstance(value, Block) else value


def body_of(message: Message) -> dict[str, Any]:
    """As plain JSON values: arrays as nested lists, binary as hex."""
    body = {name: _plain(value) for name, value in named_values(message)}
    if isinstance(vectors := getattr(message, "vectors", None), Packed):
        body["precision"] = vectors.bits
    return body


def _coded(blocks: list[Block], n: int) -> Iterator[tuple[str, Any]]:
    yield "blocks", tuple(block for block in blocks if len(block))
    yield "rows", np.vstack([np.zeros((0, n)), *(block.rows for block in blocks)])


def _plain(value: Any) -> Any:
    if isinstance(value, Block):
        return {"codec": value.NAME, "rows": len(value)}
    if isinstance(value, Digits):
        return {"bits": value.bits, "values": value.numbers.tolist()}
    if isinstance(value, Packed):
        value = value.values
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return value.hex() if isinstance(value, bytes) else value
