"""Arrays on the wire: little-endian bytes with a shape, at a chosen precision."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.protocol.errors import PeerError

PRECISIONS = (2, 3, 4, 5, 6, 7, 8, 16, 32, 64)
INTEGER_WIDTHS = (8, 16, 32, 64)
SCALE_STEPS = 16  # to an octave; an int16 then covers every float64


@dataclass(frozen=True)
class Packed:
    """A vector or matrix as it travels. Negative `bits` mark signed integers of that width."""

    bits: int
    shape: tuple[int, ...]
    data: bytes

    def check(self) -> None:
        if self.bits not in PRECISIONS and -self.bits not in INTEGER_WIDTHS:
            raise PeerError(f"{self.bits} is not a precision")
        if len(self.shape) not in (1, 2):
            raise PeerError("an array must have one or two dimensions")
        scales = 2 * math.prod(self.shape[:-1]) if 0 < self.bits < 64 else 0
        if len(self.data) != scales + (math.prod(self.shape) * abs(self.bits) + 7) // 8:
            raise PeerError(f"{len(self.data)} bytes do not make an array of shape {self.shape}")
        if np.count_nonzero(np.isfinite(self.values)) < self.values.size:
            raise PeerError("an array holds a number that is not finite")

    @cached_property
    def values(self) -> NDArray[Any]:
        if self.bits == 64:
            return np.frombuffer(self.data, "<f8").reshape(self.shape)
        if self.bits < 0:
            integers = np.frombuffer(self.data, f"<i{-self.bits // 8}")
            return integers.astype(np.int64).reshape(self.shape)
        rows, width = math.prod(self.shape[:-1]), self.shape[-1]
        exponents, body = np.frombuffer(self.data, "<i2", rows), self.data[2 * rows :]
        with np.errstate(all="ignore"):
            if self.bits >= 16:
                units = np.frombuffer(body, f"<f{self.bits // 8}").astype(np.float64)
            else:
                units = unpack_bits(body, rows * width, self.bits) - (2**self.bits - 1) / 2
            values = units.reshape(rows, width) * np.exp2(exponents / SCALE_STEPS)[:, None]
        return np.asarray(values).reshape(self.shape)


def pack(array: NDArray[Any], bits: int = 64) -> Packed:
    """Integers travel exactly, in the narrowest width; floats at `bits`, with a scale a row."""
    if array.dtype.kind in "iub":
        reach = max(int(array.max(initial=0)), -1 - int(array.min(initial=0)))
        width = next((width for width in INTEGER_WIDTHS if reach < 2 ** (width - 1)), 64)
        return Packed(-width, array.shape, array.astype(f"<i{width // 8}").tobytes())
    if bits == 64:
        return Packed(64, array.shape, array.astype("<f8", copy=False).tobytes())
    rows = np.atleast_2d(array).astype(np.float64)
    peaks = np.abs(rows).max(axis=1, initial=0.0)
    with np.errstate(divide="ignore"):
        exponents = np.ceil(SCALE_STEPS * np.log2(peaks)).clip(-16000, 16383)
    units = rows / np.exp2(exponents / SCALE_STEPS)[:, None]
    if bits >= 16:
        body = units.astype(f"<f{bits // 8}").tobytes()
    else:
        finer, levels = _best_quantiser(units, bits)
        exponents, body = exponents - finer, pack_bits(levels.ravel(), bits)
    exponents[peaks == 0] = -(2**15)  # a scale that underflows to exactly zero
    return Packed(bits, array.shape, exponents.astype("<i2").tobytes() + body)


def _best_quantiser(units: NDArray[Any], bits: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """For each row within ±1, the step of least error: clipping the peaks refines the rest."""
    half = 2 ** (bits - 1)
    finer = SCALE_STEPS * (bits - 1) + np.arange(0, 24, 3)
    steps = np.exp2(-finer / SCALE_STEPS)[:, None, None]
    levels = np.floor(units / steps).clip(-half, half - 1)
    best = np.square((levels + 0.5) * steps - units).sum(axis=2).argmin(axis=0)
    return finer[best], (levels[best, np.arange(len(units))] + half).astype(np.int64)


def pack_bits(values: NDArray[Any], width: int) -> bytes:
    """`width` bits a value, most significant first, padded with zeros to a whole byte."""
    bits = (values[:, None] >> np.arange(width - 1, -1, -1)) & 1
    return np.packbits(bits.astype(np.uint8)).tobytes()


def unpack_bits(data: bytes, count: int, width: int) -> NDArray[np.int64]:
    bits = np.unpackbits(np.frombuffer(data, np.uint8), count=count * width)
    return bits.reshape(count, width) @ (1 << np.arange(width - 1, -1, -1, dtype=np.int64))
