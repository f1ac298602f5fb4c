"""A second decoder, written from docs/protocol.md alone, must read what the codecs write."""

import numpy as np
import pytest

from sensorsel.protocol.coding.blocks.dense import Dense, Triangle
from sensorsel.protocol.coding.blocks.exact import ExactSparse
from sensorsel.protocol.coding.blocks.sparse import Sparse
from sensorsel.protocol.coding.blocks.trellis import Trellis
from sensorsel.protocol.coding.packed import PRECISIONS, pack
from tests.promises.codecs_1 import (
    FREQUENCIES,
    array_values,
    block_rows,
    integers,
    leb128,
    packed_bits,
    scales,
)
from tests.support import ROOT, gaussian, grid_meters


def test_the_page_has_the_frequencies():
    assert f"`{FREQUENCIES}[c]`" in (ROOT / "docs/protocol.md").read_text()


@pytest.mark.parametrize("bits", [2.5, 6, 20])
def test_dense_rows(bits):
    rows = np.random.default_rng(0).standard_t(1, (40, 6)) * [1, 1e-8, 0, 1e8, 3, 5]
    coded = Dense.of(rows, np.median(np.abs(rows), axis=0), bits)
    np.testing.assert_allclose(block_rows(coded.wire, 6), coded.rows)


def test_sparse_rows():
    coded = Sparse.of(grid_meters(0)[:30], 7)
    np.testing.assert_allclose(block_rows(coded.wire, 40), coded.rows)


@pytest.mark.parametrize("bits", PRECISIONS[:-1])
def test_arrays(bits):
    packed = pack(gaussian(0, 3, 7), bits)
    np.testing.assert_allclose(array_values(bits, packed.shape, packed.data), packed.values)


def places(data):
    if data[0] == 0:
        return np.flatnonzero(packed_bits(iter(data[1:]), 8 * len(data) - 8, 1))
    stream = iter(data[1:])
    return np.cumsum([leb128(stream) + 1 for byte in data[1:] if byte < 128]) - 1


@pytest.mark.parametrize("rows", [grid_meters(0, 8), grid_meters(0, 300)], ids=["bitmap", "gaps"])
def test_exact_sparse_rows(rows):
    _, count, where, doubles = ExactSparse(rows).wire
    decoded = np.zeros((count, rows.shape[1]))
    decoded.flat[places(where)] = np.frombuffer(doubles, "<f8")
    assert np.array_equal(decoded, rows)


def test_a_triangle():
    coded = Triangle.of(np.triu(gaussian(0, 6, 6)), np.ones(6), 7)
    _, count, *scale, data = coded.wire
    levels = np.zeros((count, 6))
    levels[np.triu_indices(6)] = integers(data, 21)
    np.testing.assert_allclose(levels * scales(levels, *scale), coded.rows)


@pytest.mark.parametrize(("n", "decades"), [(2, 0), (7, 1), (7, 8), (7, 30)])
def test_a_trellis(n, decades):
    units = np.logspace(-decades, decades, n)
    coded = Trellis.of(gaussian(0, 200, n) * units, units, 2.5)
    _, count, base, stride, marks, data = coded.wire
    width = max(x for x in (4, 6, 8) if (x * n + 7) // 8 == len(marks))
    sizes = 2 ** (base / 32 + stride * np.array(packed_bits(iter(marks), n, width)) / 4)
    points = []
    for at, level in enumerate(integers(data, count * n).tolist()):
        if at % 256 == 0:
            state = 0
        points.append(-2 * level - 1 if state % 2 else 2 * level)
        state = (state // 2) ^ (33 * (state % 2)) ^ (10 * (points[-1] // 2 % 2))
    np.testing.assert_allclose((np.reshape(points, (count, n)) + 0.5) * sizes, coded.rows)
