"""Ascending indices, as a bitmap or as the gaps between them, whichever is shorter."""

import numpy as np

from sensorsel.protocol.coding.entropy import Integers
from sensorsel.protocol.errors import PeerError
from sensorsel.protocol.limits import MAX_BLOCK_NUMBERS, MAX_CANDIDATES

BITMAP, GAPS = 0, 1
_SHIFTS = 7 * np.arange(4)  # four bytes of LEB128 reach past any candidate


def encode_places(places: Integers) -> bytes:
    if not len(places):
        return b""
    parts = (np.diff(places, prepend=-1) - 1)[:, None] >> _SHIFTS
    needed = (parts > 0) | (_SHIFTS == 0)
    if places[-1] // 8 < needed.sum():
        taken = np.zeros(places[-1] + 1, dtype=bool)
        taken[places] = True
        return bytes([BITMAP]) + np.packbits(taken).tobytes()
    return bytes([GAPS]) + bytes((parts & 127 | (parts > 127) << 7)[needed].astype(np.uint8))


def longest_places(count: int, size: int) -> int:
    """The most bytes that `count` indices below `size` can take."""
    return 1 + min((size + 7) // 8, count * max((size.bit_length() + 6) // 7, 1))


def decode_places(data: bytes) -> Integers:
    body = np.frombuffer(data, np.uint8)[1:]
    if not len(body):
        return np.zeros(0, np.int64)
    if data[0] == BITMAP and len(body) <= MAX_CANDIDATES // 8 + 1:
        if np.bitwise_count(body).sum(dtype=np.int64) <= MAX_BLOCK_NUMBERS:
            return np.flatnonzero(np.unpackbits(body))
    elif data[0] == GAPS and body[-1] < 128 and len(body) <= 2 * MAX_BLOCK_NUMBERS:
        ends = np.flatnonzero(body < 128) + 1
        lengths = np.diff(ends, prepend=0)
        if lengths.max() <= len(_SHIFTS):
            shifts = _SHIFTS[np.arange(len(body)) - np.repeat(ends - lengths, lengths)]
            gaps = np.add.reduceat((body & 127).astype(np.int64) << shifts, ends - lengths)
            return np.asarray(np.cumsum(gaps + 1) - 1)
    raise PeerError("must be a bitmap or a list of gaps, within the limits")
