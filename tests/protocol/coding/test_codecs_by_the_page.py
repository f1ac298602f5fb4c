"""A second decoder, written from docs/protocol.md alone, must read what the codecs write."""

import numpy as np
import pytest

from sensorsel.protocol.coding.packed import PRECISIONS, pack
from sensorsel.protocol.coding.rows import code_dense, code_sparse
from tests.promises.codecs_1 import FREQUENCIES, array_values, block_rows
from tests.support import ROOT, gaussian, grid_meters


def test_the_page_has_the_frequencies():
    assert f"`{FREQUENCIES}[c]`" in (ROOT / "docs/protocol.md").read_text()


@pytest.mark.parametrize("bits", [2.5, 6, 20])
def test_dense_rows(bits):
    rows = np.random.default_rng(0).standard_t(1, (40, 6)) * [1, 1e-8, 0, 1e8, 3, 5]
    coded = code_dense(rows, np.median(np.abs(rows), axis=0), bits)
    np.testing.assert_allclose(block_rows(coded.to_wire(), 6), coded.rows)


def test_sparse_rows():
    coded = code_sparse(grid_meters(0)[:30], 7)
    np.testing.assert_allclose(block_rows(coded.to_wire(), 40), coded.rows)


@pytest.mark.parametrize("bits", PRECISIONS[:-1])
def test_arrays(bits):
    packed = pack(gaussian(0, 3, 7), bits)
    np.testing.assert_allclose(array_values(bits, packed.shape, packed.data), packed.values)
