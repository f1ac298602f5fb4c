"""Invented readings, times × stations, each of a kind that is hard in its own way."""

import numpy as np


def drifting(random, times, width, memory=0.8):
    """Series of variance 1, each like its own recent past."""
    values = random.standard_normal((times, width))
    for time in range(1, times):
        values[time] = memory * values[time - 1] + np.sqrt(1 - memory**2) * values[time]
    return values


def field(times, stations, reach=0.3, rough=False, noise=0.05, seed=0):
    """Waves over random places in the unit square."""
    random, waves = np.random.default_rng(seed), 400
    numbers = random.standard_normal((2, waves)) / reach
    if rough:  # their covariance then falls exponentially with distance
        numbers /= np.abs(random.standard_normal(waves))
    shapes = np.cos(random.random((stations, 2)) @ numbers + random.uniform(0, 2 * np.pi, waves))
    values = drifting(random, times, waves) @ shapes.T * np.sqrt(2 / waves)
    return 15 + values + noise * random.standard_normal(values.shape)


def _unequal(seed):
    return field(600, 60, seed=seed) * np.exp(1.5 * np.random.default_rng(seed).normal(size=60))


def _some_constant(seed):
    return np.where(np.arange(50) % 5, field(600, 50, seed=seed), 3.3)


def _season(seed):
    warming = np.linspace(0, 6, 600)[:, None] * (1 + 0.3 * field(1, 60, seed=seed + 99) - 4.5)
    return field(600, 60, seed=seed) + warming


def _gaps(seed):
    values = field(600, 60, seed=seed)
    values[:400][np.random.default_rng(seed).random((400, 60)) < 0.15] = np.nan
    values[100:250, :6] = np.nan
    return values


KINDS = {
    "smooth, ten times more places than times": (lambda s: field(300, 1000, seed=s), 100, 15),
    "smooth, without noise": (lambda s: field(400, 500, 0.6, noise=0, seed=s), 200, 20),
    "rough": (lambda s: field(600, 200, rough=True, seed=s), 400, 20),
    "noisy": (lambda s: field(600, 100, noise=0.7, seed=s), 400, 20),
    "6 stations": (lambda s: field(400, 6, 0.6, seed=s), 200, 2),
    "very different variances": (_unequal, 400, 10),
    "some constant stations": (_some_constant, 400, 10),
    "15 % gaps, and outages": (_gaps, 400, 10),
    "20 times": (lambda s: field(220, 60, seed=s), 20, 6),
    "a drifting season": (_season, 400, 10),
}
"""For each: its readings from a seed, how many of their times are the past, and k."""
