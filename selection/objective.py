"""The relaxed problem in an orthonormal basis, and its certificate."""

from dataclasses import dataclass

import numpy as np

from sensorsel.selection.arrays import Floats
from sensorsel.selection.fortran import blas, lapack
from sensorsel.selection.quota import Quota


class Breakdown(ArithmeticError):
    """A matrix that must be positive definite is not, to working precision."""


def cholesky(matrix: Floats) -> Floats:
    """The upper factor of a Fortran-ordered matrix, in place; reads the upper triangle only."""
    factor, failed = lapack.dpotrf(matrix, 0, 1, 1)  # upper, lower half zeroed, overwritten
    if failed:
        raise Breakdown
    return np.asarray(factor)


@dataclass(frozen=True, eq=False)
class Objective:
    """f(z) = log det(Uᵀ diag(z) U + P) − cᵀz over 0 ≤ z ≤ 1 with the quota's sums."""

    rows: Floats
    known: Floats
    cost: Floats | None
    quota: Quota

    def whiten(self, z: Floats) -> tuple[Floats, Floats]:
        """Return R⁻¹, where RᵀR is the information matrix at z, and the rows times R⁻¹."""
        information = blas.dgemm(1.0, self.rows.T * z, self.rows.T, 1.0, self.known, 0, 1)
        inverse, _ = lapack.dtrtri(cholesky(information), 0, 0, 1)
        return inverse, self.rows @ inverse

    def value(self, z: Floats, inverse: Floats) -> float:
        log_det = -2 * float(np.log(inverse.diagonal()).sum())
        return log_det if self.cost is None else log_det - float(self.cost @ z)

    def gradient(self, leverages: Floats) -> Floats:
        return leverages if self.cost is None else leverages - self.cost

    def gap(self, z: Floats, gradient: Floats) -> float:
        """By concavity, no feasible point scores more than f(z) plus this."""
        return self.quota.best_sum(gradient) - float(gradient @ z)
