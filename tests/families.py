"""Kinds of problem that are hard to choose for from coarse rows.

Each takes a seed, and gives each leader's rows, k and any further options of `select`.
"""

import itertools

import numpy as np

from tests.support import grid_meters, smooth_modes

FAMILIES = {}


def family(draw):
    FAMILIES[draw.__name__] = lambda seed: draw(
        np.random.default_rng([seed, *draw.__name__.encode()])
    )
    return draw


@family
def strong_subspace(random):
    precise = 100 * random.standard_normal((40, 4)) @ random.standard_normal((4, 12))
    return [precise, random.standard_normal((40, 12))], 18, {}


@family
def calendar_cubic(random):
    return np.array_split(np.vander(np.sort(random.uniform(2000, 2020, 240)), 4), 2), 6, {}


@family
def heavy_tails(random):
    gains = np.abs(random.standard_cauchy((240, 1)))
    return np.array_split(random.standard_normal((240, 12)) * gains, 4), 24, {}


@family
def weak_last(random):
    first, last = random.standard_normal((2, 120, 12))
    return [first, last / 10], 24, {}


@family
def raw_polynomial(random):
    return np.array_split(np.vander(np.sort(random.random(240)), 8, increasing=True), 16), 16, {}


@family
def decay_curves(random):
    times, rates = np.sort(random.uniform(0, 10, 300)), random.uniform([0.2, 0.9, 3], [0.4, 1.3, 5])
    curves = np.exp(-np.outer(times, rates))
    return np.array_split(np.hstack([curves, times[:, None] * curves]), 2), 6, {}


@family
def three_level_design(random):
    runs = random.permutation(list(itertools.product((-1.0, 0.0, 1.0), repeat=4)))
    pairs = [runs[:, i] * runs[:, j] for i in range(4) for j in range(i, 4)]
    return np.array_split(np.column_stack([np.ones(81), runs, *pairs]), 3), 18, {}


@family
def strong_last(random):
    parts = [random.standard_normal((60, 10)) * gain for gain in (0.05, 0.3, 1, 20)]
    return parts, 16, {}


@family
def private_subspaces(random):
    """Each leader sees two shared directions and three of its own, none along a column."""
    axes = np.linalg.qr(random.standard_normal((14, 14)))[0]
    seen = [axes[[0, 1, *range(2 + 3 * at, 5 + 3 * at)]] for at in range(4)]
    gains = 10 ** random.uniform(-1, 1, 4)
    return (
        [gain * random.standard_normal((50, 5)) @ x for gain, x in zip(gains, seen, strict=True)],
        20,
        {},
    )


@family
def uneven_leaders(random):
    sizes = random.permutation([3, 5, 8, 12, 40, 90, 200, 700])
    return (
        [random.standard_normal((size, 10)) * 10 ** random.uniform(-0.5, 0.5) for size in sizes],
        20,
        {},
    )


@family
def shared_bad_basis(random):
    turns = np.linalg.qr(random.standard_normal((2, 10, 10)))[0]
    rows = random.standard_normal((180, 10)) @ turns[0] * np.logspace(0, -5, 10) @ turns[1]
    return np.array_split(rows, 3), 15, {}


@family
def sparse_grid(random):
    return np.array_split(grid_meters(random.integers(2**32), 30), 4), 36, {}


@family
def twins_across_leaders(random):
    shared = random.standard_normal((30, 12))
    return [shared + 0.02 * random.standard_normal((30, 12)) for _ in range(4)], 14, {}


@family
def square_choice(random):
    return np.array_split(random.standard_normal((96, 16)), 6), 16, {}


@family
def plate_in_strips(random):
    rows = smooth_modes(36, 4, 3) * 10 ** random.uniform(-8, 8, 12)
    return np.array_split(rows * random.uniform(0.8, 1.2, (len(rows), 1)), 5), 15, {}


@family
def field_with_a_prior(random):
    places = random.random((90, 2))
    places = places[places[:, 0].argsort()]
    centres = random.random((20, 2))
    rows = 10 * np.exp(-np.square(places[:, None] - centres).sum(axis=2) / 0.08)
    prior = np.exp(-np.linalg.norm(centres[:, None] - centres, axis=2) / 0.3)
    return np.array_split(rows, 3), 8, {"prior": prior}


@family
def required_and_noisy(random):
    rows = random.standard_normal((150, 8)) + 2 * random.standard_normal(8)
    special = random.choice(150, 15, replace=False).tolist()
    noise = np.exp(random.standard_normal(150))
    options = {"require": special[:5], "forbid": special[5:], "noise": noise}
    return np.array_split(rows, 3), 14, options


@family
def rare_direction(random):
    """Two parameters are seen by a few rows of the first leader, and faintly by all others."""
    rows = random.standard_normal((200, 10)) * np.array([1] * 8 + [1e-3] * 2)
    rows[random.choice(50, 4, replace=False), 8:] = random.standard_normal((4, 2))
    return np.array_split(rows @ np.linalg.qr(random.standard_normal((10, 10)))[0], 4), 14, {}
