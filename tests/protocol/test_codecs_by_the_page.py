"""A second decoder, written from docs/protocol.md alone, must read what the codecs write."""

import itertools
import json
import re

import numpy as np
import pytest

from sensorsel.protocol.packed import PRECISIONS, pack
from sensorsel.protocol.row_codecs import code_dense, code_sparse
from tests.support import ROOT, gaussian, grid_meters

FREQUENCIES = json.loads(
    re.search(r"`(\[0, 1, 2, .*\])\[c\]`", (ROOT / "docs/protocol.md").read_text())[1]
)


def packed_bits(stream, count, width):
    bits = "".join(f"{byte:08b}" for byte in itertools.islice(stream, (count * width + 7) // 8))
    return [int("0" + bits[at * width : (at + 1) * width], 2) for at in range(count)]


def leb128(stream):
    byte = next(stream)
    return byte if byte < 128 else byte - 128 + 128 * leb128(stream)


def integers(data, count):
    stream = iter(data)
    shift, size = next(stream), next(stream)
    codes, lows = packed_bits(stream, size, 4), packed_bits(stream, count, shift)
    excesses = [leb128(stream) for _ in range(leb128(stream))] if size == 32 else []
    slots = [h for h in range(1 - size, size) for _ in range(FREQUENCIES[codes[abs(h)]])]
    x, rest, values = 0, list(stream), []
    for low in lows:
        while x < 4096 * len(slots) and rest:
            x = 256 * x + rest.pop(0)
        h = slots[x % len(slots)]
        x = x // len(slots) * slots.count(h) + x % len(slots) - slots.index(h)
        h += h // 31 * excesses.pop(0) if abs(h) == 31 else 0
        values.append(h * 2**shift + low - 2**shift // 2)
    assert (x, rest) == (0, [])
    return np.array(values)


def scales(levels, base, stride, marks):
    own = np.zeros(levels.shape[1])
    own[levels.any(axis=0)] = list(marks)
    return 2 ** (base / 32 + stride * own / 4)


@pytest.mark.parametrize("bits", [2.5, 6, 20])
def test_dense_rows(bits):
    rows = np.random.default_rng(0).standard_t(1, (40, 6)) * [1, 1e-8, 0, 1e8, 3, 5]
    coded = code_dense(rows, np.median(np.abs(rows), axis=0), bits)
    _, count, *scale, data = coded.to_wire()
    levels = integers(data, count * 6).reshape(count, 6)
    np.testing.assert_allclose(levels * scales(levels, *scale), coded.rows)


def test_sparse_rows():
    coded = code_sparse(grid_meters(0)[:30], 7)
    _, count, *scale, fineness, entries, gaps, data = coded.to_wire()
    zeros = [2 * v if v >= 0 else -2 * v - 1 for v in integers(gaps, entries)]
    levels = np.zeros((count, 40))
    levels.flat[np.cumsum(zeros) + np.arange(entries)] = integers(data, entries)
    sizes = scales(levels, *scale) * 2 ** (-(np.abs(levels) - 1) * 2 ** (-fineness / 8))
    np.testing.assert_allclose(np.sign(levels) * sizes, coded.rows)


@pytest.mark.parametrize("bits", PRECISIONS[:-1])
def test_arrays(bits):
    packed = pack(gaussian(0, 3, 7), bits)
    exponents, body = np.frombuffer(packed.data[:6], "<i2"), packed.data[6:]
    if bits > 8:
        units = np.frombuffer(body, f"<f{bits // 8}")
    else:
        units = np.array(packed_bits(iter(body), 21, bits)) - (2**bits - 1) / 2
    np.testing.assert_allclose(units.reshape(3, 7) * 2 ** (exponents[:, None] / 16), packed.values)
