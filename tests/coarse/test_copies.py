import numpy as np
import pytest

from sensorsel.coarse.coder import Coder
from sensorsel.coarse.copies import Copies
from sensorsel.protocol.coding.blocks.reading import read_block
from tests.support import gaussian, grid_meters

KINDS = {
    "gaussian": gaussian(0, 30, 14),
    "heavy tails": np.random.default_rng(0).standard_t(0.5, (30, 14)),
    "wide units": gaussian(1, 30, 14) * np.logspace(-150, 150, 14),
    "sparse": grid_meters(0, 20),
    "sparse with a speck": grid_meters(0, 20) + 1e-40 * np.eye(49, 20),
    "a zero column and a zero row": np.pad(gaussian(2, 9, 3), (0, 1)),
    "one large entry": np.diag([1e12, 1.0, 1.0]) + 1e-3,
    "ties": np.sign(gaussian(3, 30, 14)),
}


@pytest.mark.parametrize("bits", [2.5, 6, 20])
@pytest.mark.parametrize("kind", KINDS)
def test_steps_and_radii_cover_the_error_through_every_refinement(kind, bits):
    true, random = KINDS[kind], np.random.default_rng(0)
    copies, everyone = Copies(true.shape[1]), np.arange(len(true))
    copies.add(read_block(Coder.for_rows(true).code(true, bits).wire, true.shape[1]))
    for _ in range(20):
        copies.narrow(everyone, copies.measured(true, everyone))
        coarse = copies.coarse
        assert (np.abs(true - coarse.rows) <= coarse.steps / 2).all()
        errors = (true - coarse.rows) / np.where(coarse.steps > 0, coarse.steps, 1)
        assert (np.linalg.norm(errors, axis=1) <= coarse.radii).all()
        more = copies.possible(random.integers(0, 12, len(true)))
        copies.refine(more, copies.digits(true, more))
    assert np.array_equal(copies.rows, true)
