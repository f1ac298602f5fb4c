"""Messages to bytes and back: [version, type, run, from, to, seq, [fields…]] in msgpack."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple, get_type_hints

import msgpack

from sensorsel.protocol.errors import PeerError, VersionError
from sensorsel.protocol.fields import Kind
from sensorsel.protocol.limits import MAX_LEADERS, MAX_MESSAGE_BYTES
from sensorsel.protocol.messages import Ack, Hello, Message, Status
from sensorsel.protocol.messages_2 import Hello2
from sensorsel.protocol.messages_3 import Piece
from sensorsel.protocol.messages_4 import Hello4

VERSION = 1
NO_RUN = 0
RUN_IDS = range(2**16, 2**32)  # all five bytes long, so that a run's id never changes its size
SHORT_BYTES = 96
MAX_ITEMS = 2**14
ACK_BYTES = 12  # for each of the first 128 messages on a link


class Envelope(NamedTuple):
    run: int
    sender: int
    to: int
    seq: int
    message: Message


SCHEMA: dict[type[Message], list[tuple[str, Kind]]] = {
    kind: [
        (name, hint.__metadata__[0])
        for name, hint in get_type_hints(kind, include_extras=True).items()
        if hasattr(hint, "__metadata__")
    ]
    for kind in Message.BY_CODE.values()
}


def encode(run: int, sender: int, to: int, seq: int, message: Message) -> bytes:
    body = [
        getattr(message, name) if kind.write is None else kind.write(getattr(message, name))
        for name, kind in SCHEMA[type(message)]
    ]
    data = msgpack.packb((VERSION, message.CODE, run, sender, to, seq, body))
    return data + message.load if type(message) is Piece else data


def encoded_size(message: Message, seq: int = 0) -> int:
    """The length of a message between any two nodes in any run."""
    return len(encode(RUN_IDS[0], 1, 2, seq, message))


def framing_of(length: int, encrypted: bool) -> int:
    """What ZeroMQ adds to a frame, whose length takes one byte or eight."""
    extra = 33 * encrypted
    return extra + (2 if length + extra <= 255 else 9)


def ack_size(seq: int) -> int:
    return ACK_BYTES if seq < 128 else encoded_size(Ack(), seq)


def decode(data: bytes) -> Envelope:
    """Raise PeerError for anything but a whole, well-formed message of this version."""
    return _decode_short(data) if len(data) <= SHORT_BYTES else _decode(data)


def _decode(data: bytes) -> Envelope:
    if len(data) > MAX_MESSAGE_BYTES:
        raise PeerError(f"oversized: {len(data):,} bytes, past the limit of {MAX_MESSAGE_BYTES:,}")
    items, load = _unpack(data)
    if type(items) is not list or len(items) < 2 or type(items[0]) is not int:
        raise PeerError("malformed: not a sensorsel message")
    if items[0] != VERSION:
        error = VersionError if items[1] in (Hello.CODE, Hello2.CODE, Hello4.CODE) else PeerError
        raise error(f"it speaks protocol version {items[0]}, and this node version {VERSION}")
    if list(map(type, items)) != [int, int, int, int, int, int, list]:
        raise PeerError("malformed: the envelope is not six integers and a list")
    _, code, run, sender, to, seq, body = items
    kind = Message.BY_CODE.get(code)
    if kind is None:
        raise PeerError(f"malformed: unknown message type {code}")
    if min(run, sender, to, seq) < 0 or max(sender, to) > MAX_LEADERS or run >= 2**32:
        raise PeerError("malformed: a number in the envelope is out of range")
    if load and kind is not Piece:
        raise PeerError("malformed: not msgpack (extra data follows it)")
    return Envelope(run, sender, to, seq, _read_body(kind, body, load))


# Most messages are a few bytes of control, and in a study the same ones recur in every run.
_decode_short = lru_cache(maxsize=1024)(_decode)


@lru_cache(maxsize=1024)
def encode_ack(run: int, sender: int, to: int, seq: int) -> bytes:
    return encode(run, sender, to, seq, Ack())


def type_of(data: bytes) -> type[Message]:
    """The type of a message that `encode` wrote, without decoding it."""
    return Message.BY_CODE[data[2]]


def is_status(data: bytes) -> bool:
    """Whether it follows from the clock and the link, and not from the run."""
    return type_of(data).TYPE == Status.TYPE


def without_load(piece: bytes) -> bytes:
    return piece[: len(piece) - len(_unpack(piece)[1])]


def _read_body(kind: type[Message], body: list[Any], load: bytes) -> Message:
    schema, values = SCHEMA[kind], []
    if len(body) != len(schema):
        raise PeerError(f"malformed {kind.TYPE}: {len(body)} fields instead of {len(schema)}")
    try:
        for (_, field), raw in zip(schema, body, strict=True):
            values.append(field.read(raw))
        message = kind(*values, *[load] * (kind is Piece))
        message.check()
    except PeerError as error:
        where = f"{schema[len(values)][0]}: " if len(values) < len(schema) else ""
        raise PeerError(f"malformed {kind.TYPE}: {where}{error}") from None
    return message


def _unpack(data: bytes) -> tuple[Any, bytes]:
    """The first object, and what follows it."""
    try:
        list_hook, pairs_hook = _bounded_hooks()
        items = msgpack.unpackb(
            data,
            list_hook=list_hook,
            object_pairs_hook=pairs_hook,
            max_array_len=MAX_ITEMS,
            max_map_len=MAX_ITEMS,
        )
    except msgpack.ExtraData as more:
        return more.unpacked, more.extra  # type: ignore[attr-defined]
    except (ValueError, OverflowError, msgpack.UnpackException) as error:
        raise PeerError(f"malformed: not msgpack ({error or type(error).__name__})") from None
    return items, b""


def _bounded_hooks() -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
    """msgpack would accept a repeated key, and let each byte of a message become a list."""
    left = 4 * MAX_ITEMS

    def on_list(items: list[Any]) -> list[Any]:
        nonlocal left
        left -= len(items) + 1
        if left < 0:
            raise PeerError("malformed: too many items")
        return items

    def on_pairs(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
        mapping = dict(on_list(pairs))
        if len(mapping) != len(pairs):
            raise PeerError("malformed: a map repeats a key")
        return mapping

    return on_list, on_pairs
