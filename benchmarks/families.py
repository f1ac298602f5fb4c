"""The default beside sending nothing and seeing everything, on problems meant to break it."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import sensorsel
from benchmarks.measuring import Row
from tests.families import FAMILIES

SEEDS = range(3000, 3012)  # no constant was fitted to these
GROWTH = 1.25  # from one budget to the next


def shares(family: str, seed: int, budgets: list[int | None]) -> list[float]:
    """Of `naive` with swaps, and then at each budget: the efficiency over that of `central`."""
    rows, k, options = FAMILIES[family](seed)
    best = sensorsel.select(rows, k, method="central", rounding="swap", **options)

    def share(**terms: Any) -> float:
        lower = sensorsel.select(rows, k, bound=False, **options, **terms).lower
        return 0.0 if lower is None else math.exp((lower - best.lower) / best.n)

    return [share(method="naive", rounding="swap"), *(share(budget=x) for x in budgets)]


def measure() -> Iterator[Row]:
    warnings.simplefilter("ignore", sensorsel.SelectionWarning)
    for family, draw in FAMILIES.items():
        rows, k, options = draw(SEEDS[0])
        ample, least = sensorsel.select(rows, k, **options).bytes["peer"], 40 * (len(rows) - 1)
        steps = math.ceil(math.log(1.5 * ample / least, GROWTH))
        budgets = [*(round(least * GROWTH**step) for step in range(steps + 1)), None]
        found = np.array([shares(family, seed, budgets) for seed in SEEDS])
        naive, *means = found.mean(axis=0)
        worst, fall = min(means) / naive, (np.maximum.accumulate(means) - means).max()
        singular = int((found[found[:, 0] > 0] == 0).sum())
        yield Row(
            f"`{family}`, {len(rows)} leaders",
            f"`naive`, {naive:.3f}",
            "≥ 0.97; ≥ 0.995; ≤ 0.03",
            f"{worst:.3f}; {means[-1]:.4f}; {fall:.3f}" + f"; {singular} singular" * bool(singular),
            worst >= 0.97 and means[-1] >= 0.995 and fall <= 0.03 and not singular,
        )
