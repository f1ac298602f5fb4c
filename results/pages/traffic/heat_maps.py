"""Arrays made small enough to embed, for the page's script to draw."""

import base64
import hashlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_SIDE = 200  # cells; the panel has about two pixels for each
MIN_CELLS = 64
FAINT = 0.1  # of the peak
# Counted apart, so that the collector's bulk never coarsens what the leaders told each other.
CELLS_FOR_PEERS = 150_000
CELLS_FOR_OTHERS = 200_000


class HeatMaps:
    """Gathers a run's arrays, each once, then shares the page's room among them."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[object, ...], int] = {}
        self._arrays: list[tuple[NDArray[Any], bool]] = []

    def add(self, array: NDArray[Any], between_peers: bool) -> int:
        """Return the array's place in `embedded()`."""
        matrix = np.atleast_2d(array)
        key = matrix.shape, matrix.dtype, hashlib.sha256(matrix.tobytes()).digest()
        if key not in self._numbers:
            self._numbers[key] = len(self._arrays)
            self._arrays.append((matrix, between_peers))
        return self._numbers[key]

    def embedded(self) -> list[dict[str, Any]]:
        limits = {
            group: _fair_limit([array for array, peers in self._arrays if peers == group], room)
            for group, room in ((True, CELLS_FOR_PEERS), (False, CELLS_FOR_OTHERS))
        }
        return [_embed(array, limits[peers]) for array, peers in self._arrays]


def _fair_limit(arrays: Sequence[NDArray[Any]], room: int) -> int:
    """The most cells for one array: small arrays stay whole, and large ones share the rest."""
    sizes = sorted(math.prod(min(side, MAX_SIDE) for side in array.shape) for array in arrays)
    for done, size in enumerate(sizes):
        if size > (share := room // (len(sizes) - done)):
            return max(share, MIN_CELLS)
        room -= size
    return MAX_SIDE**2


def _embed(matrix: NDArray[Any], limit: int) -> dict[str, Any]:
    block = _block_shape(matrix.shape, limit)
    cells = _extremes(_extremes(matrix.astype(np.float64), block[0]).T, block[1]).T
    sizes = np.abs(cells[cells != 0])
    peak = float(sizes.max()) if sizes.size else 1.0
    # As fractions of the peak, 16-bit floats serve for any units.
    halves = (cells / peak).astype("<f2")
    return {
        "shape": matrix.shape,
        "block": block,
        "peak": peak,
        "signed": bool(matrix.min() < 0),
        # A few large entries would leave the others blank on a linear scale.
        "root": bool(sizes.size and np.median(sizes / peak) < FAINT),
        "cells": base64.b64encode(halves.tobytes()).decode(),
    }


def _block_shape(shape: tuple[int, ...], limit: int) -> list[int]:
    """How many rows and columns one cell stands for; the longer side gives way first."""
    block = [math.ceil(side / MAX_SIDE) for side in shape]
    while True:
        sides = [math.ceil(side / step) for side, step in zip(shape, block, strict=True)]
        if math.prod(sides) <= limit:
            return block
        longer = int(sides[1] > sides[0])
        block[longer] = math.ceil(shape[longer] / (sides[longer] - 1))


def _extremes(matrix: NDArray[np.float64], step: int) -> NDArray[np.float64]:
    """Of every `step` rows, the entries farthest from zero: a mean would cancel opposite signs
    and wash out a sparse matrix."""
    starts = np.arange(0, len(matrix), step)
    high, low = np.maximum.reduceat(matrix, starts), np.minimum.reduceat(matrix, starts)
    return np.where(high >= -low, high, low)
