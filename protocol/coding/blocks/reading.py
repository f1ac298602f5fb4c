"""Decode a block of any codec."""

from typing import Any

import numpy as np

from sensorsel.protocol.coding.blocks.base import Block
from sensorsel.protocol.coding.blocks.dense import Dense, Triangle
from sensorsel.protocol.coding.blocks.exact import Exact, ExactSparse
from sensorsel.protocol.coding.blocks.sparse import Sparse
from sensorsel.protocol.coding.blocks.trellis import Trellis
from sensorsel.protocol.errors import PeerError
from sensorsel.protocol.limits import MAX_BLOCK_NUMBERS, MAX_PARAMETERS

CODECS: dict[int, type[Dense | Sparse | Exact | Trellis]] = {
    kind.CODEC: kind for kind in (Dense, Sparse, Exact, ExactSparse, Trellis, Triangle)
}


def read_block(wire: list[Any], n: Any) -> Block:
    if [type(item) for item in (n, *wire[:2])] != [int] * 3 or wire[0] not in CODECS:
        raise PeerError("a block has a bad head")
    if not (0 < n <= MAX_PARAMETERS and 0 <= wire[1] * n <= MAX_BLOCK_NUMBERS):
        raise PeerError("a block is past the limits")
    block = CODECS[wire[0]].read(wire[1], n, wire[2:])
    if not (np.isfinite(block.rows).all() and np.isfinite(block.steps).all()):
        raise PeerError("a block of rows holds a number that is not finite")
    vars(block)["wire"] = wire  # so that its size is that of what came, however it was written
    return block
