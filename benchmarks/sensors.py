"""The default method with another criterion or rule, beside the plain run on the same rows."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

import sensorsel
from benchmarks.measuring import Row, at_most, duration, seconds
from benchmarks.scale import K, M, N
from sensorsel.selection.paper_problem import draw_paper_problem
from tests.sensor_problems import combinations, draw, shortfall
from tests.support import smooth_modes

SEEDS = range(5000, 5040)


def criteria(work: str, rows: np.ndarray, rounds: int) -> Iterator[Row]:
    calls = (partial(sensorsel.select, rows, K, criterion=name) for name in "DAI")
    plain, *others = seconds(*calls, rounds=rounds)
    for name, time in zip("AI", others, strict=True):
        yield at_most(f"{work}: `--criterion {name}`", "D", 3, time, plain)


def rules(rows: np.ndarray) -> Iterator[Row]:
    random = np.random.default_rng(1)
    options = {
        "groups of three": {"k": K, "group_by": np.arange(M) // 3},
        "prices from 1 to 5, a cap of 80": {"cost": random.uniform(1, 5, M), "max_cost": 80},
        "0.1 apart in the unit square": {
            "k": K,
            "coordinates": random.random((M, 2)),
            "min_distance": 0.1,
        },
        "3 repeats": {"k": K, "repeats": 3},
    }
    calls = {name: partial(sensorsel.select, rows, **each) for name, each in options.items()}
    calls["complex rows"] = partial(sensorsel.select, rows + 1j * random.standard_normal((M, N)), K)
    plain, *others = seconds(partial(sensorsel.select, rows, K), *calls.values(), rounds=5)
    for name, time in zip(calls, others, strict=True):
        yield at_most(f"the same: {name}", "the plain run", 5, time, plain)


def triaxial() -> Row:
    rows = np.repeat(smooth_modes(100, 2, 2), 3, axis=0)
    rows *= np.tile(np.random.default_rng(0).standard_normal((3, 4)), (10_000, 1))
    [time] = seconds(partial(sensorsel.select, rows, 6, group_by=np.arange(30_000) // 3), rounds=5)
    return Row("6 of 10,000 triaxial nodes, 4 modes", "", "about 1 s", duration(time), time < 1.5)


def small_problems() -> Row:
    """`shortfall` raises if a choice breaks a rule, or a bound is below the optimum."""
    cases = [
        draw(seed, features, "DDAI"[seed % 4]) for features in combinations() for seed in SEEDS
    ]
    with warnings.catch_warnings(action="ignore"):
        solvable = [(x, best) for x in cases if (best := x.optimum()) not in (None, -np.inf)]
        misses = np.array([shortfall(case, case.select(), best) for case, best in solvable])
    share = 100 * np.mean(misses <= 0.05)
    work = f"{len(misses)} small problems, with one rule, two or all five"
    measured = f"{share:.1f} %; at worst {misses.max():.3f} short"
    return Row(work, "brute force", "≥ 95 % within 0.05", measured, share >= 95)


def measure() -> Iterator[Row]:
    rows = np.random.default_rng(0).standard_normal((M, N))
    yield from criteria("the paper's problem, 100 × 40", draw_paper_problem(0), 9)
    yield from criteria("Gaussian, 10⁶ × 20, k = 40", rows, 5)
    yield from rules(rows)
    yield triaxial()
    yield small_problems()
