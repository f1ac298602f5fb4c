"""The relaxed problem in an orthonormal basis, and its certificate."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sensorsel.selection.algebra.fortran import blas, lapack
from sensorsel.selection.arrays import Floats
from sensorsel.selection.feasible.quota import Quota


class Breakdown(ArithmeticError):
    """A matrix that must be positive definite is not, to working precision."""


def cholesky(matrix: Floats) -> Floats:
    """Factor a Fortran-ordered matrix in place. Only the lower triangle is read and written,
    which OpenBLAS does twice as fast as the upper."""
    factor, failed = lapack.dpotrf(matrix, 1, 0, 1)
    if failed:
        raise Breakdown
    return np.asarray(factor)


def whitened_by(factor: Floats, rows: Floats) -> Floats:
    """The rows times L⁻ᵀ, for the lower triangle L of `factor`."""
    whitened: Floats = blas.dtrsm(1.0, factor, rows, 1, 1, 1)
    return whitened


class Point(NamedTuple):
    z: Floats
    factor: Floats
    """Its lower triangle is L, where LLᵀ is the information matrix at z."""
    whitened: Floats
    """The rows times L⁻ᵀ."""
    gradient: Floats


@dataclass(frozen=True, eq=False)
class Objective:
    """f(z) = log det(Uᵀ diag(z) U + P) − cᵀz over 0 ≤ z ≤ 1 with the quota's sums."""

    rows: Floats
    """In Fortran order, like `known`; BLAS would copy any other at every step."""
    known: Floats
    cost: Floats | None
    quota: Quota

    @cached_property
    def _ones(self) -> Floats:
        return np.ones(self.rows.shape[1])

    def at(self, z: Floats) -> Point:
        scaled = self.rows * np.sqrt(z)[:, None]
        factor = cholesky(blas.dsyrk(1.0, scaled, 1.0, self.known, 1, 1))  # AᵀA, lower triangle
        whitened = whitened_by(factor, self.rows)
        leverages = np.square(whitened, out=scaled).dot(self._ones)
        gradient = leverages if self.cost is None else leverages - self.cost
        return Point(z, factor, whitened, gradient)

    def value(self, point: Point) -> float:
        log_det = 2 * float(np.log(point.factor.diagonal()).sum())
        return log_det if self.cost is None else log_det - float(self.cost @ point.z)

    def gap(self, point: Point) -> float:
        """By concavity, no feasible weights score more than the point's value plus this."""
        return self.quota.best_sum(point.gradient) - float(point.gradient @ point.z)
