"""The Newton system (K∘K + D) dz + Eᵀν = b, E dz = 0, shared by both solvers.

K = BBᵀ for the whitened rows B, D is diagonal, and E sums the weights of each group.
"""

from collections.abc import Callable

import numpy as np

from sensorsel.selection.algebra.fortran import blas, lapack
from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import Floats
from sensorsel.selection.criteria.log_det import cholesky
from sensorsel.selection.feasible.quota import Quota

Solve = Callable[[Floats], Floats]


def sums_of(quota: Quota, size: int) -> Floats:
    """Eᵀ; a vector where there is one group."""
    if quota.groups is None:
        return np.ones(size)
    return np.asarray(quota.groups[:, None] == np.unique(quota.groups), dtype=np.float64)


def newton_solver(whitened: Floats, diagonal: Floats, sums: Floats) -> Solve:
    size, rank = whitened.shape
    low_rank = size > 300 and rank * (rank + 1) // 2 < size // 3
    solve = (_low_rank if low_rank else _dense)(whitened, diagonal)
    normal = solve(sums)

    def step(right: Floats) -> Floats:
        free = solve(right)
        if sums.ndim == 1:
            free = blas.daxpy(normal, free, size, -blas.ddot(free, sums) / blas.ddot(normal, sums))
        else:
            free -= normal @ np.linalg.solve(sums.T @ normal, free @ sums)
        return free

    return step


def _factored(matrix: Floats, diagonal: Floats | float) -> Solve:
    own = matrix.ravel("F")[:: len(matrix) + 1]
    own *= 1 + 1e-13  # duplicate rows make K∘K singular while their barrier terms vanish
    own += diagonal
    factor = cholesky(matrix)

    def solve(right: Floats) -> Floats:
        if right.ndim == 1:  # two triangular solves beat dpotrs on a single vector
            half = blas.dtrsv(factor, right, 1, 0, 1)  # stride, offset, lower
            solution: Floats = blas.dtrsv(factor, half, 1, 0, 1, 1)  # and transposed
        else:
            solution = lapack.dpotrs(factor, right, lower=1)[0]
        return solution

    return solve


def _dense(whitened: Floats, diagonal: Floats) -> Solve:
    hessian = blas.dsyrk(1.0, whitened, lower=1)
    hessian *= hessian
    return _factored(hessian, diagonal)


def _low_rank(whitened: Floats, diagonal: Floats) -> Solve:
    """K∘K = VVᵀ has rank r(r+1)/2 at most. Rows with a large D are eliminated by Woodbury's
    identity; the few with a small D, which that would ruin, stay in a dense system."""
    first, second = np.triu_indices(whitened.shape[1])
    pairs = whitened[:, first] * whitened[:, second] * np.where(first == second, 1.0, np.sqrt(2))
    curvature = square_norms(pairs)
    small = diagonal < 1e-3 * curvature
    small[np.argmin(diagonal)] = True
    kept, damped = pairs[small], pairs * np.where(small, 0.0, 1 / diagonal)[:, None]
    inner = _factored(np.asfortranarray(damped.T @ pairs), 1.0)
    outer = _factored(
        np.asfortranarray(kept @ inner(kept.T)), (diagonal + 1e-13 * curvature)[small]
    )

    def solve(right: Floats) -> Floats:
        pulled = damped.T @ right
        part = outer(right[small] - kept @ inner(pulled))
        solution: Floats = ((right - pairs @ inner(pulled + kept.T @ part)).T / diagonal).T
        solution[small] = part
        return solution

    return solve
