"""A row of the table, and timings that are fair to both sides."""

import time
from collections.abc import Callable
from statistics import median
from typing import NamedTuple

Call = Callable[[], object]


class Row(NamedTuple):
    work: str
    beside: str
    target: str
    measured: str
    met: bool


def seconds(*calls: Call, rounds: int) -> list[float]:
    """The median time of each call. They take turns, so that a busy moment hits them alike."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds):
        for call, own in zip(calls, times, strict=True):
            began = time.perf_counter()
            call()
            own.append(time.perf_counter() - began)
    return [median(own) for own in times]


def duration(time: float) -> str:
    return f"{1000 * time:.3g} ms" if time < 0.9995 else f"{time:.3g} s"


def faster(work: str, beside: str, least: float, ours: float, theirs: float) -> Row:
    ratio = theirs / ours
    figure = f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2f}"
    measured = f"{figure} × ({duration(ours)} against {duration(theirs)})"
    return Row(work, beside, f"≥ {least:g} × faster", measured, ratio >= least)


def at_most(work: str, beside: str, most: float, ours: float, theirs: float) -> Row:
    measured = f"{ours / theirs:.2f} × ({duration(ours)} against {duration(theirs)})"
    return Row(work, beside, f"≤ {most:g} × the time", measured, ours <= most * theirs)
