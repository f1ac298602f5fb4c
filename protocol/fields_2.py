"""The kinds of field that level 2 adds. Each spends fewer bytes, or carries coarse rows."""

import json
import zlib
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sensorsel.protocol.coding.blocks.base import Block, Floats
from sensorsel.protocol.coding.blocks.exact import Exact, exactly
from sensorsel.protocol.coding.blocks.reading import read_block
from sensorsel.protocol.coding.entropy import Integers
from sensorsel.protocol.coding.packed import pack_bits, unpack_bits
from sensorsel.protocol.coding.places import decode_places, encode_places
from sensorsel.protocol.errors import PeerError
from sensorsel.protocol.fields import (
    Kind,
    optional,
    read_bytes,
    read_count,
    read_list,
    read_real,
    read_text,
)
from sensorsel.protocol.limits import MAX_BLOCK_NUMBERS, MAX_MESSAGE_BYTES

WORDS = ("central", "naive", "fdm", "lpm", "shortlist", "top", "swap", "primal-dual", "barrier")
_RAW_DEFLATE = -15


class Digits(NamedTuple):
    """Whole numbers of one width; at 64 bits, the bit patterns of doubles."""

    bits: int
    values: Integers

    @classmethod
    def of(cls, values: Integers) -> "Digits":
        """At the least width that holds them."""
        return cls(max(int(values.max(initial=0)).bit_length(), 1), values)

    @property
    def numbers(self) -> NDArray[Any]:
        return self.values.view(np.float64) if self.bits == 64 else self.values


def _word(value: Any) -> str:
    return WORDS[value] if type(value) is int and 0 <= value < len(WORDS) else read_text(value)


class _Inflated(tuple[str, ...]):
    """Keeps the bytes that it came in, which another zlib might not make again."""

    deflated: bytes


def _names(value: Any) -> tuple[str, ...]:
    if type(value) is not bytes:
        return tuple(map(read_text, read_list(value)))
    try:
        text = zlib.decompressobj(_RAW_DEFLATE).decompress(value, MAX_MESSAGE_BYTES // 16)
        names = _Inflated(map(read_text, read_list(json.loads(text))))
        "".join(names).encode()
    except (zlib.error, ValueError, RecursionError):
        raise PeerError("must be a deflated JSON list of texts") from None
    names.deflated = value
    return names


def _write_names(names: tuple[str, ...]) -> tuple[str, ...] | bytes:
    if isinstance(names, _Inflated):
        return names.deflated
    text = json.dumps(names, ensure_ascii=False, separators=(",", ":")).encode()
    deflated = zlib.compress(text, 9, _RAW_DEFLATE)
    shorter = len(deflated) < sum(len(name.encode()) + 1 for name in names) - 2
    return deflated if shorter and len(text) < MAX_MESSAGE_BYTES // 16 else names


def _block(value: Any) -> Block:
    return read_block(read_list(value)[1:], value[0] if value else None)


def _write_block(block: Block) -> list[Any]:
    return [block.rows.shape[1], *block.wire]


def _exact_rows(value: Any) -> Floats:
    if not isinstance(block := _block(value), Exact):
        raise PeerError("must be an exact block")
    return block.rows


def _digits(value: Any) -> Digits:
    if [type(item) for item in read_list(value)] != [int, int, bytes]:
        raise PeerError("must be [bits, count, data]")
    bits, count, data = value
    if not (0 < bits <= 64 and 0 <= count <= MAX_BLOCK_NUMBERS):
        raise PeerError("is past the limits")
    if len(data) != (bits * count + 7) // 8:
        raise PeerError(f"{len(data)} bytes do not make {count} numbers of {bits} bits")
    if bits == 64:
        if not np.isfinite(np.frombuffer(data, "<f8")).all():
            raise PeerError("holds a number that is not finite")
        return Digits(bits, np.frombuffer(data, "<i8"))
    return Digits(bits, unpack_bits(data, count, bits))


def _write_digits(digits: Digits) -> list[Any]:
    bits, values = digits
    data = values.astype("<i8").tobytes() if bits == 64 else pack_bits(values, bits)
    return [bits, len(values), data]


_NUMBER = Kind("real", read_real, lambda x: int(x) if abs(x) < 2**31 and x == int(x) else x)
_BLOCK = Kind("block", _block, _write_block)
_EXACT = Kind("exact block", _exact_rows, lambda rows: _write_block(exactly(rows)))
_DIGITS = Kind("digits", _digits, _write_digits)

Word = Annotated[str, Kind("word", _word, lambda x: WORDS.index(x) if x in WORDS else x)]
Number = Annotated[float, _NUMBER]
MaybeNumber = Annotated[float | None, optional(_NUMBER)]
MaybeNumbers = Annotated[
    tuple[float, ...] | None,
    optional(Kind("reals", lambda value: tuple(map(read_real, read_list(value))))),
]
MaybeCounts = Annotated[
    tuple[int, ...] | None,
    optional(Kind("counts", lambda value: tuple(map(read_count, read_list(value))))),
]
MaybeNames = Annotated[tuple[str, ...] | None, optional(Kind("names", _names, _write_names))]
Places = Annotated[
    NDArray[np.int64], Kind("places", lambda value: decode_places(read_bytes(value)), encode_places)
]
Rows = Annotated[Block, _BLOCK]
MaybeRows = Annotated[Block | None, optional(_BLOCK)]
ExactRows = Annotated[Floats, _EXACT]
MaybeExactRows = Annotated[Floats | None, optional(_EXACT)]
MaybeDigits = Annotated[Digits | None, optional(_DIGITS)]
DigitGroups = Annotated[
    tuple[Digits, ...],
    Kind(
        "list of digits",
        lambda value: tuple(map(_digits, read_list(value))),
        lambda groups: list(map(_write_digits, groups)),
    ),
]
