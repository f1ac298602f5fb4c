"""The random problem of the paper's numerical section."""

from collections.abc import Sequence

import numpy as np

from sensorsel.selection.arrays import Floats


def draw_paper_problem(
    seed: int | Sequence[int], m: int = 100, n: int = 40, pairs: int = 15, sigma: float = 0.1
) -> Floats:
    """Return m × n Gaussian rows, in which `pairs` rows of the first half have a near twin
    in the second. No row is in two pairs. An odd m gives the first half the extra row."""
    random = np.random.default_rng(seed)
    rows = random.standard_normal((m, n))
    half = (m + 1) // 2
    common = np.sqrt(1 - sigma**2) * random.standard_normal((pairs, n))
    for start, size in ((0, half), (half, m - half)):
        twins = start + random.choice(size, pairs, replace=False)
        rows[twins] = common + sigma * rows[twins]
    return rows
