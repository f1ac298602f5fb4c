"""What a total budget proves, as a share of what `central` with swaps proves from exact rows."""

import math
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import sensorsel
from benchmarks.measuring import Row
from benchmarks.quality import CENTRAL, SEED, mean_with_error
from sensorsel.selection.paper_problem import draw_paper_problem
from tests.support import REFERENCE_DATA, gaussian, log_det

TRIALS = 100


def stations(trial: int, decades: float = 0) -> np.ndarray:
    """20 smooth modes at 120 random places, sorted from west to east."""
    random = np.random.default_rng([SEED, trial])
    x, y = np.sort(random.random(120)), random.random(120)
    modes = [np.cos(np.pi * i * x) * np.cos(np.pi * j * y) for i in range(5) for j in range(4)]
    return np.column_stack(modes) * random.permutation(np.logspace(-decades, decades, 20))


class Sample:
    def __init__(self, problems: Sequence[Any], k: int) -> None:
        self.problems, self.k = problems, k
        self.exact = [sensorsel.select(rows, k, **CENTRAL) for rows in problems]

    def share(self, work: str, total: int, least: float | None, **options: Any) -> Row:
        results = [
            sensorsel.select(x, self.k, total_budget=total, **options) for x in self.problems
        ]
        shares = [
            (x.efficiency or 0) / y.efficiency for x, y in zip(results, self.exact, strict=True)
        ]
        unproven = f", {shares.count(0)} not proven" * (0 in shares)
        return self._row(
            f"{work}: {total:,} bytes, `{results[0].method}`", "share", shares, least, unproven
        )

    def true_share(self, work: str, total: int, least: float) -> Row:
        shares = []
        for rows, exact in zip(self.problems, self.exact, strict=True):
            result = sensorsel.select(rows, self.k, total_budget=total, bound=False)
            shares.append(math.exp((log_det(rows[result.selected]) - exact.lower) / exact.n))
        return self._row(f"{work}: {total:,} bytes, `--no-bound`", "true share", shares, least)

    def _row(
        self, work: str, name: str, shares: list[float], least: float | None, more: str = ""
    ) -> Row:
        matrix = f"the matrix, {8 * self.exact[0].m * self.exact[0].n:,} bytes"
        measured = mean_with_error(shares, 3) if len(shares) > 1 else f"{shares[0]:.3f}"
        target = "none" if least is None else f"{name} ≥ {least}"
        return Row(work, matrix, target, measured + more, np.mean(shares) >= (least or 0))


def measure() -> Iterator[Row]:
    paper = Sample([draw_paper_problem([SEED, trial]) for trial in range(TRIALS)], 40)
    yield paper.share(f"the paper's problem, {TRIALS} trials", 6400, 0.97)
    yield paper.share("the same", 6400, None, method="shortlist")
    yield paper.share("the same", 4800, 0.92)
    yield paper.share("the same", 4800, None, method="shortlist")
    for total in (4000, 3600):
        yield paper.share("the same", total, None)
    yield paper.share("the same", 3200, None, **CENTRAL)
    yield paper.true_share("the same", 1200, 0.96)
    smooth = Sample([stations(trial) for trial in range(TRIALS)], 30)
    yield smooth.share(f"120 stations × 20 smooth modes, k = 30, {TRIALS} trials", 3840, 0.97)
    yield smooth.share("the same", 1920, None, **CENTRAL)
    scaled = Sample([stations(trial, 8) for trial in range(TRIALS)], 30)
    yield scaled.share("the same in units from 1e-8 to 1e8", 3840, 0.97)
    yield Sample([gaussian(SEED, 10**6, 20)], 40).share("Gaussian, 10⁶ × 20, k = 40", 25_000, 0.97)
    if not (REFERENCE_DATA / "expected.json").exists():
        print("Real data left out: point SENSORSEL_DATA at the data sets.", file=sys.stderr)
        return
    modes = Sample([REFERENCE_DATA / "brittany-modes.csv"], 12)
    yield modes.share("`brittany-modes.csv`, k = 12", 1000, 0.97)
    grid = sensorsel.select(REFERENCE_DATA / "ieee118-meters.csv", 130)
    yield Row(
        "`ieee118-meters.csv`, k = 130: exact", f"the matrix, {8 * grid.m * grid.n:,} bytes",
        "≤ 20,000 bytes", f"{grid.total_bytes:,} bytes", grid.total_bytes <= 20_000,
    )  # fmt: skip
