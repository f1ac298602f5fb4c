"""The default method with another criterion or rule, beside the plain run on the same rows."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import sensorsel
from benchmarks.measuring import Row, at_most, seconds
from benchmarks.scale import K, M, N
from sensorsel.selection.paper_problem import draw_paper_problem


def criteria(work: str, rows: np.ndarray, rounds: int) -> Iterator[Row]:
    calls = (partial(sensorsel.select, rows, K, criterion=name) for name in "DAI")
    plain, *others = seconds(*calls, rounds=rounds)
    for name, time in zip("AI", others, strict=True):
        yield at_most(f"{work}: `--criterion {name}`", "D", 3, time, plain)


def measure() -> Iterator[Row]:
    rows = np.random.default_rng(0).standard_normal((M, N))
    yield from criteria("the paper's problem, 100 × 40", draw_paper_problem(0), 9)
    yield from criteria("Gaussian, 10⁶ × 20, k = 40", rows, 5)
