"""What `shortlist` and exchange search achieve, on problems that no constant was fitted to."""

import json
import math
import sys
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import sensorsel
from benchmarks.measuring import Row
from sensorsel.selection.paper_problem import draw_paper_problem
from tests.support import REFERENCE_DATA, gaussian

SEED = 20_000
TRIALS = 400
MANY_LEADER_TRIALS = 30
GAP_TARGETS = {320: 9.66, 500: 8.2, 700: 7.95, 1700: 7.52, None: None}
REAL_TARGETS = {
    ("brittany-modes.csv", 12): {200: 0.970},
    ("ieee118-meters.csv", 160): {1700: 0.990},
    ("ieee118-meters.csv", 130): {1700: 0.985},
}
CENTRAL = {"method": "central", "rounding": "swap"}


def mean_with_error(values: list[Any], digits: int) -> str:
    error = np.std(values, ddof=1) / math.sqrt(len(values))
    return f"{np.mean(values):.{digits}f} ± {error:.{digits}f}"


def papers_problem() -> Iterator[Row]:
    problems = [draw_paper_problem([SEED, trial]) for trial in range(TRIALS)]

    def mean_gap(work: str, most: float | None, **options: Any) -> Row:
        results = [sensorsel.select(rows, 40, **options) for rows in problems]
        gaps, sent = [x.gap_percent for x in results], np.mean([x.bytes["peer"] for x in results])
        target = "none" if most is None else f"gap ≤ {most} %"
        total = np.mean([x.total_bytes for x in results])
        measured = f"{mean_with_error(gaps, 2)} %, {sent:,.0f} of {total:,.0f} bytes"
        return Row(work, "the upper bound", target, measured, most is None or np.mean(gaps) <= most)

    yield mean_gap(f"the paper's problem, {TRIALS} trials: `central` with swaps", 7.8, **CENTRAL)
    yield mean_gap("the same: `lpm`, as in the paper", None, method="lpm")
    for budget, most in GAP_TARGETS.items():
        limit = "no budget" if budget is None else f"budget {budget:,}"
        yield mean_gap(f"the same: `shortlist`, {limit}", most, budget=budget)
    problems = [rows * np.logspace(-8, 8, 40) for rows in problems]
    yield mean_gap("the same in units from 1e-8 to 1e8: budget 500", None, budget=500)


def many_leaders() -> Row:
    problems = [gaussian([SEED, trial], 400, 40) for trial in range(MANY_LEADER_TRIALS)]
    ours = [sensorsel.select(rows, 40, leaders=8, budget=6500).efficiency for rows in problems]
    best = [sensorsel.select(rows, 40, **CENTRAL).efficiency for rows in problems]
    work = f"8 leaders × 50 rows, n = k = 40, {MANY_LEADER_TRIALS} trials: budget 6,500"
    beside = f"`central`, {np.mean(best):.3f}"
    return Row(work, beside, "efficiency ≥ 0.680", mean_with_error(ours, 3), np.mean(ours) >= 0.68)


def reference_problems() -> Iterator[Row]:
    for case in json.loads((REFERENCE_DATA / "expected.json").read_text()):
        files, k = case["files"], case["k"]
        paths = [REFERENCE_DATA / name for name in files]
        select = partial(sensorsel.select, paths, k, split_by=case.get("split_by"))
        name, central = f"`{files[0]}`, k = {k}", select(**CENTRAL)
        known = math.exp((case["best_lower_known"] - case["upper"]) / central.n)
        yield Row(
            f"{name}: `central` with swaps", f"the best known, {known:.4f}", "at most 0.002 less",
            f"{central.efficiency:.4f}", central.efficiency >= known - 0.002,
        )  # fmt: skip
        for budget, least in REAL_TARGETS.get((files[0], k), {}).items():
            reached = select(budget=budget).efficiency
            yield Row(
                f"{name}: `shortlist`, budget {budget:,}", "the upper bound",
                f"efficiency ≥ {least:.3f}", f"{reached:.4f}", reached >= least,
            )  # fmt: skip


def brittany_at_56_bytes() -> Row:
    with warnings.catch_warnings(action="ignore"):  # of the stations with gaps
        modes = sensorsel.modes(REFERENCE_DATA / "brittany-temperatures.csv", 8)
    ours, naive = (
        sensorsel.select(modes, 12, budget=56, method=method, rounding="swap").efficiency
        for method in ("shortlist", "naive")
    )
    work = "8 modes of `brittany-temperatures.csv`, k = 12: `shortlist`, budget 56"
    return Row(
        work, f"`naive` with swaps, {naive:.4f}", "efficiency ≥ 0.830", f"{ours:.4f}", ours >= 0.83
    )


def measure() -> Iterator[Row]:
    yield from papers_problem()
    yield many_leaders()
    if (REFERENCE_DATA / "expected.json").exists():
        yield from reference_problems()
        yield brittany_at_56_bytes()
    else:
        print("Real data left out: point SENSORSEL_DATA at the data sets.", file=sys.stderr)
