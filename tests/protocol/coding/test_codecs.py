import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sensorsel.protocol.coding.blocks.dense import Dense
from sensorsel.protocol.coding.blocks.exact import exactly
from sensorsel.protocol.coding.blocks.reading import read_block
from sensorsel.protocol.coding.blocks.sparse import Sparse
from sensorsel.protocol.coding.blocks.trellis import Trellis
from sensorsel.protocol.coding.entropy import decode_integers, encode_integers
from sensorsel.protocol.coding.packed import PRECISIONS, Packed, pack
from sensorsel.protocol.coding.places import decode_places, encode_places, longest_places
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
    wire = Dense.of(rows * units, units, bits).wire
    error = (read_block(wire, 12).rows / units - rows).std(axis=0)
    assert error.max() < slack * np.sqrt(2 * np.pi * np.e / 12) * 2.0**-bits
    assert 8 * len(wire[-1]) / rows.size == pytest.approx(bits, abs=0.25)


def test_sparse_rows_keep_their_zeros_and_their_relative_precision():
    rows = grid_meters(0) * np.logspace(-8, 8, 40)
    np.testing.assert_allclose(read_block(Sparse.of(rows, 9).wire, 40).rows, rows, rtol=0.012)


@pytest.mark.parametrize("rows", [gaussian(3, 4, 40), grid_meters(0)], ids=["dense", "sparse"])
def test_exact_rows_are_exact_and_cost_little_more_than_their_numbers(rows):
    wire = exactly(rows).wire
    assert np.array_equal(read_block(wire, 40).rows, rows)
    assert sum(map(len, wire[2:])) <= 9.2 * np.count_nonzero(rows)


@pytest.mark.parametrize("n", [1, 3, 40])
@pytest.mark.parametrize("decades", [0, 3, 8, 30])
def test_a_trellis_has_less_error_than_rounding_at_the_same_size(n, decades):
    units, rows = np.logspace(-decades, decades, n), gaussian(4, 4000 // n, n)
    blocks = [kind.of(rows * units, units, 3) for kind in (Trellis, Dense)]
    errors = [np.square(read_block(x.wire, n).rows / units - rows).mean() for x in blocks]
    sizes = [8 * len(x.wire[-1]) / rows.size for x in blocks]
    assert errors[0] * 4 ** sizes[0] < 0.92 * errors[1] * 4 ** sizes[1]


@given(st.sets(st.integers(0, 200) | st.integers(0, 10**8 - 1), max_size=60))
def test_places_come_back_within_their_longest_size(chosen):
    data = encode_places(np.array(sorted(chosen), np.int64))
    assert decode_places(data).tolist() == sorted(chosen)
    assert len(data) <= longest_places(len(chosen), max(chosen, default=0) + 1)
