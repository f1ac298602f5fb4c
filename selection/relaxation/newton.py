"""The Newton system (H + D) dz + Eᵀν = b, E dz = 0, shared by both interior-point solvers.

H is the criterion's curvature, D is diagonal, and E holds the sums that the weights must keep.
"""

from collections.abc import Callable

import numpy as np

from sensorsel.selection.algebra.fortran import blas, lapack
from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import Floats
from sensorsel.selection.criteria.criterion import Curvature
from sensorsel.selection.criteria.log_det import cholesky, has_low_rank

Solve = Callable[[Floats], Floats]


def newton_solver(curvature: Curvature, diagonal: Floats, sums: Floats) -> Solve:
    size, rank = curvature.factor.shape
    if curvature.rest is None and has_low_rank(size, rank):
        solve = _low_rank(curvature.factor, diagonal)
    else:
        solve = _dense(curvature, diagonal)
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


def _dense(curvature: Curvature, diagonal: Floats) -> Solve:
    factor, rest = curvature
    hessian = blas.dsyrk(1.0, factor, lower=1) if factor.size else np.zeros((len(factor),) * 2).T
    hessian *= hessian
    if rest is not None:
        hessian += rest
    return _factored(hessian, diagonal)


def _low_rank(whitened: Floats, diagonal: Floats) -> Solve:
    """K∘K = VVᵀ has rank r(r+1)/2 at most. Rows with a large D are eliminated by Woodbury's
    identity; the few with a small D, which that would ruin, stay in a dense system."""
    curvature = square_norms(whitened) ** 2
    small = diagonal < 1e-3 * curvature
    small[np.argmin(diagonal)] = True
    roots = np.where(small, 0.0, 1 / np.sqrt(diagonal))
    kept, damped = _pairs(whitened[small]), _pairs(whitened * np.sqrt(roots)[:, None])
    inner = _factored(blas.dsyrk(1.0, damped, trans=1, lower=1), 1.0)
    outer = _factored(
        np.asfortranarray(kept @ inner(kept.T)), (diagonal + 1e-13 * curvature)[small]
    )

    def solve(right: Floats) -> Floats:
        scaled = (right.T * roots).T
        pulled = damped.T @ scaled
        part = outer(right[small] - kept @ inner(pulled))
        solution: Floats = ((scaled - damped @ inner(pulled + kept.T @ part)).T * roots).T
        solution[small] = part
        return solution

    return solve


def _pairs(rows: Floats) -> Floats:
    """V: for each row, the products of its entries, each pair once."""
    rows, rank = np.asfortranarray(rows), rows.shape[1]
    pairs, at = np.empty((len(rows), rank * (rank + 1) // 2), order="F"), rank
    np.square(rows, out=pairs[:, :rank])
    for first in range(rank - 1):
        end = at + rank - first - 1
        np.multiply(np.sqrt(2) * rows[:, first, None], rows[:, first + 1 :], out=pairs[:, at:end])
        at = end
    return pairs
