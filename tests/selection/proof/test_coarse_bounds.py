"""The bounds must hold for every matrix within the radii, and the worst ones most of all."""

import numpy as np
import pytest

from sensorsel.selection.proof.bounds import duals_of, highest_leverages, lower_bound
from sensorsel.selection.proof.coarse_rows import CoarseRows
from tests.support import log_det


def coarse_rows(random):
    n = int(random.integers(1, 7))
    rows = random.standard_normal((n + int(random.integers(4)), n))
    units = 10 ** random.uniform(-3, 3, n)
    steps = 2 ** random.uniform(-9, -1, (len(rows), 1)) * (random.random(rows.shape) < 0.9)
    implied = CoarseRows.within(rows * units, steps * units)
    return CoarseRows(
        implied.rows, implied.steps, implied.radii * random.uniform(0.4, 1, len(rows))
    )


def pushed(coarse, directions):
    """True rows that are as far along these directions as the box and the ball allow."""
    for errors in (np.sign(directions) / 2, coarse.steps * directions):
        errors = errors * (coarse.steps > 0)
        lengths = np.maximum(np.linalg.norm(errors, axis=1), 1e-300)
        errors = (errors * (coarse.radii / lengths)[:, None]).clip(-0.5, 0.5)
        yield coarse.rows + coarse.steps * errors


@pytest.mark.parametrize("seed", range(5))
def test_no_rows_within_the_radii_score_below_the_lower_bound(seed):
    random, used = np.random.default_rng(seed), []
    for _ in range(100):
        coarse = coarse_rows(random)
        if (bound := lower_bound(coarse)) is None:
            continue
        true = coarse.rows
        for _ in range(4):  # each step goes down the gradient of the last
            true = min(pushed(coarse, -duals_of(true, np.linalg.pinv(true))), key=log_det)
            assert log_det(true) >= bound
        used.append((log_det(coarse.rows) - log_det(true)) / (log_det(coarse.rows) - bound))
    assert np.median(used) > 0.8  # so the bound is tight, and this test near enough to bite


@pytest.mark.parametrize("seed", range(5))
def test_no_row_within_its_radius_has_a_higher_leverage(seed):
    random = np.random.default_rng(seed)
    for _ in range(100):
        coarse = coarse_rows(random)
        whitener = np.linalg.pinv(coarse.rows)
        highest, true = highest_leverages(coarse, whitener), coarse.rows
        for _ in range(4):
            for true in pushed(coarse, duals_of(true, whitener)):  # noqa: B020
                assert (np.square(true @ whitener).sum(axis=1) <= highest * (1 + 1e-9)).all()


def test_rows_that_could_be_singular_prove_nothing():
    rows = np.array([[1.0, 1.0], [1.0, 1.01]])
    assert lower_bound(CoarseRows.within(rows, np.full((2, 2), 0.01))) is None
