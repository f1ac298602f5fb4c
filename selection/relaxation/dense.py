"""Solve one relaxed problem that is small enough for a dense Newton step."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from sensorsel.selection.algebra.basis import basis_of
from sensorsel.selection.arrays import Floats
from sensorsel.selection.criteria.log_det import Objective, Point, whitened_by
from sensorsel.selection.feasible.quota import Quota
from sensorsel.selection.memo import recall
from sensorsel.selection.relaxation.barrier import barrier
from sensorsel.selection.relaxation.primal_dual import primal_dual

TOLERANCE = 1e-7
SOLVERS: dict[str, Callable[[Objective, float], Point]] = {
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
) -> Relaxation:
    """Maximise log det(Aᵀ diag(z) A + FᵀF) − cᵀz, with A = `rows`, F = `known`, c = `cost`.

    Where [A; F] lacks full rank the determinant is taken over its span.
    """
    solve = partial(_relax, rows, quota, known, cost, solver, tolerance)
    return recall(
        solve, "relaxation", rows, quota.counts, quota.groups, known, cost, solver, tolerance
    )


def _relax(
    rows: Floats,
    quota: Quota,
    known: Floats | None,
    cost: Floats | None,
    solver: str,
    tolerance: float,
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
        quota = _free_part(quota, free)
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
    objective = Objective((basis.whitener.T @ rows.T).T, (fixed.T @ fixed).T, cost, quota)
    best = None
    # The barrier method is slower, but its line search converges where long steps do not.
    for name in dict.fromkeys([solver, "barrier"]):
        point = SOLVERS[name](objective, tolerance)
        gap = objective.gap(point)
        if best is None or gap < best.gap:
            weights[free] = np.minimum(point.z, 1.0)
            value = objective.value(point) + basis.log_volume - settled
            whitener = np.ascontiguousarray(whitened_by(point.factor, basis.whitener))
            best = Relaxation(weights, value, gap, tolerance, whitener, error)
        if best.converged:
            break
    assert best is not None
    return best


def _free_part(quota: Quota, free: np.ndarray) -> Quota:
    if quota.groups is None:
        return quota
    present, groups = np.unique(quota.groups[free], return_inverse=True)
    return Quota(tuple(quota.counts[group] for group in present), groups)
