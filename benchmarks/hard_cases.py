"""Rows that are harder than Gaussian ones, each beside Gaussian rows of the same shape."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

import sensorsel
from benchmarks.measuring import Row, at_most, seconds
from sensorsel.selection.arrays import Floats
from tests.support import METHODS, gaussian, grid_meters, smooth_modes

CLIFF = 20  # times the Gaussian problem's time


def cases() -> Iterator[tuple[str, Floats, int]]:
    mesh = smooth_modes(1000)
    yield "smooth modes on a mesh, 10⁶ × 20, k = 40", mesh, 40
    yield "the same mesh, k = n = 20", mesh, 20
    yield (
        "heavy tails (t, 1.5), 10⁶ × 20, k = 40",
        np.random.default_rng(0).standard_t(1.5, mesh.shape),
        40,
    )
    yield "Gaussian, 10⁶ × 20, k = n = 20", gaussian(1, *mesh.shape), 20
    line = np.sin(np.pi * np.outer(np.linspace(0, 1, 200_000), np.arange(1, 21)))
    yield "smooth modes on a line, 200,000 × 20, k = 500", line, 500
    grid = grid_meters(0, 300)
    yield f"sparse grid, {len(grid)} × 300, k = 400", grid, 400


def every_method(rows: Floats, k: int) -> None:
    for method in METHODS:
        with warnings.catch_warnings(action="ignore"):
            if not sensorsel.select(rows, k, method=method, rounding="swap").converged:
                raise ArithmeticError(f"{method} did not converge")


def measure() -> Iterator[Row]:
    for name, rows, k in cases():
        usual_k = max(k, 40)
        easy = partial(every_method, gaussian(0, *rows.shape), usual_k)
        times = seconds(partial(every_method, rows, k), easy, rounds=1)
        yield at_most(f"all five methods: {name}", f"Gaussian rows, k = {usual_k}", CLIFF, *times)
