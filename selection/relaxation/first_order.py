"""Projected gradient ascent with Barzilai–Borwein steps, and a line search that lets it dip.

It needs no Hessian and takes a warm start. It is quick where the rows point in many directions,
and crawls on near-duplicates.
"""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from sensorsel.selection import pace
from sensorsel.selection.arrays import Floats
from sensorsel.selection.criteria.criterion import Breakdown, Criterion, Point

MEMORY = 8  # steps; a step must beat the worst of them
MOST_HALVINGS = 20
LONGEST = 1e4
NEWTON_STEPS, CHECK_STEPS = 8, 10
ROUGH_GAP = 2e-6  # a parameter; single precision reaches this


def first_order(criterion: Criterion, tolerance: float, start: Floats | None = None) -> Point:
    """Return a feasible point whose certified gap is within `tolerance`, or the best one met."""
    quota, size, rank = criterion.quota, criterion.size, criterion.rows.shape[1]
    z = criterion.first_guess()
    if start is not None:  # a trace of every row keeps the information regular
        z = (1 - 1e-9) * quota.nearest(start, start + 1e-3 * quota.k / size) + 1e-9 * z
    if (rough := criterion.roughly()) is not None:
        with suppress(Breakdown):
            point = _climb(rough, max(0.9 * tolerance, ROUGH_GAP * rank), z)
            if 20 * ROUGH_GAP * rank < rough.gap(point) <= tolerance:
                return point  # of an early round, which no result rests on
            z = point.z
    return _climb(criterion, tolerance, z)


def _climb(criterion: Criterion, tolerance: float, start: Floats) -> Point:
    """Give up as soon as, at its present rate, it would cost more than Newton's method."""
    allowed, gaps = NEWTON_STEPS * criterion.newton_cost(), [math.inf]
    for point, gap in ascent(criterion, start):
        pace.step("solving")
        if gap < gaps[-1] or len(gaps) == 1:
            best = point
        gaps.append(min(gaps[-1], gap))
        if gap <= tolerance:
            break
        if len(gaps) > CHECK_STEPS + 1:
            rate = math.log(gaps[-CHECK_STEPS - 1] / gaps[-1]) / CHECK_STEPS
            if not math.log(gaps[-1] / tolerance) <= rate * allowed:
                break
    return best


def ascent(criterion: Criterion, start: Floats) -> Iterator[tuple[Point, float]]:
    """Yield feasible points with their gaps, until no step helps. `start` must be feasible."""
    quota, point, length = criterion.quota, criterion.at(start), 1.0
    recent = deque([point.value], MEMORY)
    while True:
        yield point, criterion.gap(point)
        z, gradient = point.z, point.gradient
        # The Hessian's diagonal is about the squared gradient.
        typical = abs(float(gradient @ z)) / quota.k + 1e-100
        scales = np.maximum(np.abs(gradient), typical / 2) ** -2.0
        slope = quota.centred(gradient, typical)
        move = quota.nearest(z + length * scales * slope, scales) - z
        promised, noise = float(slope @ move), criterion.noise * (1 + abs(recent[-1]))
        for _ in range(MOST_HALVINGS):
            try:
                point = criterion.at(np.maximum(z + move, 0))
                if point.value >= min(recent) + 1e-4 * promised - noise:
                    break
            except Breakdown:
                pass
            move, promised = 0.4 * move, 0.4 * promised
        else:
            return
        recent.append(point.value)
        bend = float(move @ (gradient - point.gradient))
        if not move.any():
            return
        length = min(float(move @ (move / scales)) / bend, LONGEST) if bend > 0 else LONGEST
