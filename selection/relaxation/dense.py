"""Solve one relaxed problem whose rows are all in hand, with the solver that suits it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from sensorsel.selection.algebra.basis import Basis, basis_of
from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import Floats
from sensorsel.selection.criteria.criterion import Breakdown, Criterion, Point
from sensorsel.selection.criteria.factorization import Factorization
from sensorsel.selection.criteria.log_det import LogDet
from sensorsel.selection.feasible.quota import Quota
from sensorsel.selection.memo import recall
from sensorsel.selection.relaxation.barrier import barrier
from sensorsel.selection.relaxation.first_order import first_order
from sensorsel.selection.relaxation.primal_dual import primal_dual

TOLERANCE = 1e-7
DEAR_NEWTON = 4  # gradients; from here, first-order steps are tried first
SOLVERS: dict[str, Callable[[Criterion, float], Point]] = {
    "primal-dual": primal_dual,
    "barrier": barrier,
}


@dataclass(frozen=True, eq=False)
class Relaxation:
    weights: Floats
    value: float
    """The objective at `weights`, over the span of the rows."""
    gap: float
    """No feasible point scores more than `value + gap`."""
    tolerance: float
    """The gap that was aimed at."""
    whitener: Floats
    """n × rank; ‖a W‖² is the leverage of any row a at `weights`."""
    rounding_error: float
    """How far floating point may have moved `value`."""
    leverages: Floats | None = None
    """Of its rows, where the solver has left them."""

    @property
    def converged(self) -> bool:
        return self.gap <= 10 * self.tolerance

    @property
    def upper(self) -> float:
        return self.value + max(self.gap, 0.0) + self.rounding_error


def relax(
    rows: Floats,
    quota: Quota,
    known: Floats | None = None,
    cost: Floats | None = None,
    solver: str = "primal-dual",
    tolerance: float = TOLERANCE,
    start: Floats | None = None,
) -> Relaxation:
    """Maximise log det(Aᵀ diag(z) A + FᵀF) − cᵀz, with A = `rows`, F = `known`, c = `cost`.

    Where [A; F] lacks full rank the determinant is taken over its span.
    """
    terms = known, cost, solver, tolerance, start
    solve = partial(_relax, rows, quota, *terms)
    return recall(solve, "relaxation", rows, quota.counts, quota.groups, *terms)


def relax_tightly(
    rows: Floats, quota: Quota, ground: Basis, tolerance: float, start: Floats | None = None
) -> Relaxation:
    """Maximise the factorization bound. The quota has one group."""
    whitened = rows @ ground.whitener
    longest, turn = float(square_norms(whitened).max()), None
    if len(rows) < ground.rank:  # their own span is enough, and far quicker
        turn, factor = np.linalg.qr(whitened.T, mode="complete")
        whitened = np.ascontiguousarray(factor[: len(rows)].T)
    criterion = Factorization(whitened, quota)
    if quota.k == len(rows):
        point = criterion.at(np.ones(quota.k))
    else:
        point = maximise(criterion, "primal-dual", tolerance, start)
    inner = point.whitener(np.eye(whitened.shape[1]))
    stretch = float(np.linalg.norm(inner, 2))
    if turn is not None:
        inner = np.hstack([turn[:, : len(rows)] @ inner, stretch * turn[:, len(rows) :]])
    condition = ground.condition + stretch * math.sqrt(longest)
    error = 1e-15 * (abs(ground.log_volume) + abs(point.value) + 10 * quota.k * condition)
    value, gap = point.value + ground.log_volume, criterion.gap(point)
    return Relaxation(np.minimum(point.z, 1), value, gap, tolerance, ground.whitener @ inner, error)


def _relax(
    rows: Floats,
    quota: Quota,
    known: Floats | None,
    cost: Floats | None,
    solver: str,
    tolerance: float,
    start: Floats | None,
) -> Relaxation:
    weights = quota.uniform(len(rows))
    free = ((weights > 0) & (weights < 1)).nonzero()[0]
    settled = 0.0
    if len(free) < len(rows):
        # A group that takes all of its rows, or none, leaves the solver no interior to move in.
        full = weights == 1
        known = rows[full] if known is None else np.vstack([known, rows[full]])
        settled = 0.0 if cost is None else float(cost[full].sum())
        rows, cost = rows[free], None if cost is None else cost[free]
        quota, start = _free_part(quota, free), None if start is None else start[free]
    basis = basis_of(rows if known is None else np.vstack([rows, known]))
    if cost is not None:
        tolerance = max(tolerance, 1e-12 * float(np.abs(cost).sum()))
    if basis.rank == 0:
        if cost is not None and len(free):
            weights[free] = 0.0
            weights[free[quota.top(-cost)]] = 1.0
            settled += float(cost @ weights[free])
        return Relaxation(weights, -settled, 0.0, tolerance, basis.whitener, 0.0)

    fixed = np.zeros((0, basis.rank)) if known is None else known @ basis.whitener
    error = 1e-15 * (abs(basis.log_volume) + 10 * basis.rank * basis.condition)
    if len(free) == 0:
        value = basis.log_volume - settled
        return Relaxation(weights, value, 0.0, tolerance, basis.whitener, error)
    criterion = LogDet((basis.whitener.T @ rows.T).T, (fixed.T @ fixed).T, cost, quota)
    point = maximise(criterion, solver, tolerance, start)
    weights[free] = np.minimum(point.z, 1.0)
    value, whitener = point.value + basis.log_volume - settled, point.whitener(basis.whitener)
    leverages = point.gradient if cost is None and len(free) == len(weights) else None
    return Relaxation(weights, value, criterion.gap(point), tolerance, whitener, error, leverages)


def maximise(criterion: Criterion, solver: str, tolerance: float, start: Floats | None) -> Point:
    """The barrier method comes last: slow, but its line search converges where others fail."""
    solvers = [SOLVERS[name] for name in dict.fromkeys([solver, "barrier"])]
    if solver != "barrier" and criterion.newton_cost() > DEAR_NEWTON:
        solvers.insert(0, partial(first_order, start=start))
    best, best_gap = None, math.inf
    for solve in solvers:
        try:
            point = solve(criterion, tolerance)
        except Breakdown:
            if solve is solvers[-1] and best is None:
                raise
            continue
        if (gap := criterion.gap(point)) < best_gap or best is None:
            best, best_gap = point, gap
        if best_gap <= tolerance * (10 if solve in SOLVERS.values() else 1):
            break
    assert best is not None
    return best


def _free_part(quota: Quota, free: np.ndarray) -> Quota:
    if quota.groups is None:
        return quota
    present, groups = np.unique(quota.groups[free], return_inverse=True)
    return Quota(tuple(quota.counts[group] for group in present), groups)
