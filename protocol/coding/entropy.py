"""Signed integers in close to their entropy: range ANS over a table of a few bytes.

Offers are a few hundred bytes, where the tables of general compressors cost more than they save.
"""

import numpy as np
from numpy.typing import NDArray

from sensorsel.protocol.coding.packed import pack_bits, unpack_bits
from sensorsel.protocol.errors import PeerError

Integers = NDArray[np.int64]

FREQUENCIES = np.array([0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192])
ESCAPE = 31  # the magnitude that stands for "this or more"; the excess follows as a varint
MAX_SHIFT = 48
STATE_FLOOR = 1 << 12  # times the table's total: the least state at which a byte is read


def encode_integers(values: Integers) -> bytes:
    """Magnitudes must be below 2**53."""
    typical = int(np.quantile(np.abs(values), 0.9, method="higher")) if len(values) else 0
    shift = min(max(typical.bit_length() - 3, 0), MAX_SHIFT)
    centred = values + (1 << shift >> 1)
    high = centred >> shift
    symbols = high.clip(-ESCAPE, ESCAPE)
    counts = np.bincount(np.abs(symbols), minlength=1).astype(np.float64)
    counts[1:] /= 2  # the two signs share a magnitude's count
    wanted = np.log(np.maximum(counts * FREQUENCIES[-1] / max(counts.max(), 1e-9), 1e-9))
    table = np.abs(wanted[:, None] - np.log(FREQUENCIES[1:])).argmin(axis=1) + 1
    table[counts == 0] = 0
    excess = np.abs(high[np.abs(high) >= ESCAPE]) - ESCAPE
    return b"".join([
        bytes([shift, len(table)]),
        pack_bits(table, 4),
        pack_bits(centred & ((1 << shift) - 1), shift),
        *map(_varint, [len(excess), *excess.tolist()] if len(table) > ESCAPE else []),
        _ans_encode((symbols + len(table) - 1).tolist(), _signed_frequencies(table)),
    ])  # fmt: skip


def decode_integers(data: bytes, count: int) -> Integers:
    if len(data) < 2 or data[0] > MAX_SHIFT or not 0 < data[1] <= ESCAPE + 1:
        raise PeerError("an integer stream has a bad header")
    shift, size = data[0], data[1]
    low_at = 2 + (size + 1) // 2
    at = low_at + (count * shift + 7) // 8
    if len(data) < at:
        raise PeerError("an integer stream is cut short")
    table = unpack_bits(data[2:low_at], size, 4)
    low = unpack_bits(data[low_at:at], count, shift)
    excess: list[int] = []
    if size > ESCAPE:
        escapes, at = _read_varint(data, at)
        for _ in range(min(escapes, count)):
            extra, at = _read_varint(data, at)
            excess.append(extra)
    high = np.array(_ans_decode(data[at:], count, _signed_frequencies(table)), np.int64) - size + 1
    escaped = np.abs(high) == ESCAPE
    if escaped.sum() != len(excess) or max(excess, default=0) << shift >= 2**54:
        raise PeerError("an integer stream has bad escapes")
    high[escaped] += np.sign(high[escaped]) * np.array(excess, np.int64)
    return (high << shift) + low - (1 << shift >> 1)


def _signed_frequencies(table: Integers) -> list[int]:
    frequencies: list[int] = FREQUENCIES[np.concatenate([table[:0:-1], table])].tolist()
    return frequencies


def _ans_encode(symbols: list[int], frequencies: list[int]) -> bytes:
    total, starts = sum(frequencies), [0, *np.cumsum(frequencies).tolist()]
    state, reverse = 0, bytearray()
    for symbol in reversed(symbols):
        frequency = frequencies[symbol]
        while state >= frequency * STATE_FLOOR << 8:
            reverse.append(state & 255)
            state >>= 8
        state = state // frequency * total + state % frequency + starts[symbol]
    return state.to_bytes((state.bit_length() + 7) // 8) + reverse[::-1]


def _ans_decode(data: bytes, count: int, frequencies: list[int]) -> list[int]:
    total, starts = sum(frequencies), [0, *np.cumsum(frequencies).tolist()]
    if count and not total:
        raise PeerError("an integer stream has an empty table")
    owners = np.repeat(np.arange(len(frequencies)), frequencies).tolist()
    state, at, end, floor, symbols = 0, 0, len(data), total * STATE_FLOOR, []
    for _ in range(count):
        while state < floor and at < end:
            state = state << 8 | data[at]
            at += 1
        state, slot = divmod(state, total)
        symbol = owners[slot]
        state = state * frequencies[symbol] + slot - starts[symbol]
        symbols.append(symbol)
    if state or at < end:
        raise PeerError("an integer stream does not end where it should")
    return symbols


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)


def _read_varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for place, byte in enumerate(data[at : at + 8]):
        value |= (byte & 127) << 7 * place
        if byte < 128:
            return value, at + place + 1
    raise PeerError("an integer stream has a bad varint")
