import numpy as np

from sensorsel.estimation.decomposition import decompose
from sensorsel.estimation.least_squares import least_squares, most_probable
from sensorsel.inputs.readings.gaps import richest_gap_limit


def test_modes_are_the_eigenvectors_of_the_covariance():
    random = np.random.default_rng(0)
    readings = 280 + random.standard_normal((50, 3)) @ random.standard_normal((3, 7))
    means, modes, explained = decompose(readings)
    values, vectors = np.linalg.eigh(np.cov(readings.T))
    assert modes.shape == (7, 3)
    np.testing.assert_allclose(means, readings.mean(axis=0))
    np.testing.assert_allclose(np.abs(modes.T @ vectors[:, :3:-1]), np.eye(3), atol=1e-9)
    np.testing.assert_allclose(explained, values[:3:-1] / values.sum())
    assert (modes.max(axis=0) > -modes.min(axis=0)).all()


def test_the_gap_limit_keeps_the_most_readings():
    gaps = np.zeros((20, 4), dtype=bool)
    gaps[0, 0] = gaps[1:3, 1] = gaps[5:, 2] = True
    assert richest_gap_limit(gaps) == 2


def test_least_squares_is_blind_to_units_and_sees_a_lost_rank():
    random = np.random.default_rng(1)
    rows, readings = random.standard_normal((6, 3)), random.standard_normal((2, 6))
    units = np.array([1e-18, 1, 1e6])
    fit = least_squares(rows * units, readings)
    expected, misfits, *_ = np.linalg.lstsq(rows, readings.T)
    np.testing.assert_allclose(fit.parameters * units, expected.T)
    np.testing.assert_allclose((fit.misfit, fit.freedom), (misfits.sum(), 6))
    assert least_squares(rows[:, [0, 1, 1]], readings) is None


def test_the_map_estimate_matches_the_kalman_form():
    random = np.random.default_rng(2)
    rows, factor = random.standard_normal((2, 4)), random.standard_normal((4, 4))
    mean, reading = random.standard_normal(4), random.standard_normal(2)
    prior = np.linalg.inv(factor.T @ factor)
    gain = prior @ rows.T @ np.linalg.inv(rows @ prior @ rows.T + 0.09 * np.eye(2))
    fit = most_probable(rows, reading[None], 0.3, factor, mean)
    np.testing.assert_allclose(fit.parameters[0], mean + gain @ (reading - rows @ mean))
    np.testing.assert_allclose(0.09 * fit.unit_covariance, prior - gain @ rows @ prior)
