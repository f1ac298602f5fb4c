"""The bound of one branch: the best that its free rows can add to those that it has taken."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sensorsel.selection.algebra.basis import triangular_factor
from sensorsel.selection.algebra.fortran import lapack
from sensorsel.selection.arrays import Floats
from sensorsel.selection.criteria.criterion import Breakdown, Criterion, Point
from sensorsel.selection.criteria.factorization import Factorization
from sensorsel.selection.criteria.log_det import LogDet
from sensorsel.selection.feasible.quota import Quota
from sensorsel.selection.relaxation.first_order import ascent

MOST_STEPS, ROUGH_SHARE = 40, 0.25


class Bounded(NamedTuple):
    bound: float
    point: Point
    """The weights and the gradient that certify it."""
    work: float
    """In about microseconds, but counted from sizes alone, so that it is the same everywhere."""


def beside(rows: Floats, taken: Floats) -> tuple[Floats, float]:
    """The rows, whitened by the identity plus the taken ones, and the score of those."""
    if not len(taken):
        return rows, 0.0
    _, roots, directions = np.linalg.svd(taken, full_matrices=False)
    along, gains = rows @ directions.T, 1 + roots * roots
    across = rows - along @ directions
    return across + (along / np.sqrt(gains)) @ directions, float(np.log(gains).sum())


def bound_of(rows: Floats, k: int, start: Floats, aim: float) -> Bounded:
    """For k rows beside the identity. It climbs only until it is clear on which side of `aim` the
    bound will end."""
    work = 300 + 2e-4 * rows.size * min(rows.shape)
    criterion, offset = _criterion(rows, k)
    (size, rank), bound = criterion.rows.shape, math.inf
    for steps, (point, gap) in enumerate(_climbing(criterion, start), start=1):
        work += 150 + size * (0.3 + 0.018 * rank + 1e-4 * rank**2)
        work += (k < rank) * 0.1 * min(np.count_nonzero(point.z), rank) ** 2
        value = offset + point.value
        if value + gap < bound or steps == 1:
            bound, best = value + gap, point
        if bound <= aim or gap < max(ROUGH_SHARE * (value - aim), 1e-7) or steps == MOST_STEPS:
            break
    return Bounded(bound, best, work)


def _criterion(rows: Floats, k: int) -> tuple[Criterion, float]:
    """With what it falls short of the score."""
    if len(rows) < rows.shape[1]:
        rows = np.ascontiguousarray(triangular_factor(rows.T).T)
    if k < rows.shape[1]:
        return Factorization(rows, Quota((k,))), 0.0
    factor = triangular_factor(np.vstack([rows, np.eye(rows.shape[1])]))
    inverse, volume = lapack.dtrtri(factor)[0], 2 * np.log(np.abs(factor.diagonal())).sum()
    return LogDet((inverse.T @ rows.T).T, (inverse.T @ inverse).T, None, Quota((k,))), float(volume)


def _climbing(criterion: Criterion, start: Floats) -> Iterator[tuple[Point, float]]:
    quota, size = criterion.quota, len(start)
    try:
        yield from ascent(criterion, quota.nearest(start, start + 0.1 * quota.k / size))
    except Breakdown:
        yield from ascent(criterion, quota.uniform(size))
