import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sensorsel.protocol.coding.entropy import decode_integers, encode_integers
from sensorsel.protocol.coding.packed import PRECISIONS, Packed, pack
from sensorsel.protocol.coding.rows import code_dense, code_exact, code_sparse, coded_from_wire
from tests.support import gaussian, grid_meters


@given(st.lists(st.integers(-3, 3) | st.integers(-(2**52), 2**52), max_size=300))
def test_integers_come_back_exactly(values):
    data = encode_integers(np.array(values, dtype=np.int64))
    assert decode_integers(data, len(values)).tolist() == values


@pytest.mark.parametrize("spread", [0.4, 1.5, 8, 3000])
def test_integers_cost_little_more_than_their_entropy(spread):
    values = np.rint(spread * gaussian(0, 2000, 1)[:, 0]).astype(np.int64)
    entropy = np.log2(2 * np.pi * np.e * (spread**2 + 1 / 12)) / 2
    assert 8 * len(encode_integers(values)) < 2000 * (entropy + 0.09)


@pytest.mark.parametrize("size", [1e-300, 1e-8, 1.0, 1e6, 1e300])
@pytest.mark.parametrize("bits", PRECISIONS)
def test_every_precision_holds_at_every_magnitude(bits, size):
    array = np.vstack([gaussian(1, 3, 40), np.zeros(40)])
    sent = pack(size * array, bits)
    received = Packed(sent.bits, sent.shape, sent.data)
    received.check()
    error = np.sqrt(np.mean((received.values / size - array) ** 2))
    assert error <= {64: 1e-15, 32: 1e-7, 16: 1e-3}.get(bits, 2.2 * 2.0**-bits)
    assert not received.values[3].any()


def test_integer_arrays_travel_exactly_in_the_narrowest_width():
    for values, width in (([-128, 127], 1), ([128], 2), ([-(2**40), 3], 8)):
        packed = pack(np.array(values))
        assert (packed.values.tolist(), len(packed.data)) == (values, width * len(values))


@pytest.mark.parametrize("bits", [2, 3.5, 8, 16, 32])
@pytest.mark.parametrize(("decades", "slack"), [(8, 1.2), (30, 1.6)])
def test_dense_rows_keep_their_precision_in_any_units(bits, decades, slack):
    """Past 19 decades a column's one byte of scale moves in coarser steps."""
    units = np.logspace(-decades, decades, 12)
    rows = gaussian(2, 200, 12)
    wire = code_dense(rows * units, units, bits).to_wire()
    error = (coded_from_wire(wire, 12).rows / units - rows).std(axis=0)
    assert error.max() < slack * np.sqrt(2 * np.pi * np.e / 12) * 2.0**-bits
    assert 8 * len(wire[-1]) / rows.size == pytest.approx(bits, abs=0.25)


def test_sparse_rows_keep_their_zeros_and_their_relative_precision():
    rows = grid_meters(0) * np.logspace(-8, 8, 40)
    np.testing.assert_allclose(
        coded_from_wire(code_sparse(rows, 9).to_wire(), 40).rows, rows, rtol=0.012
    )


def test_exact_rows_are_exact():
    rows = gaussian(3, 4, 5)
    assert coded_from_wire(code_exact(rows).to_wire(), 5).rows.tobytes() == rows.tobytes()
