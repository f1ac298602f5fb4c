"""The span of a set of rows: its rank, an orthonormal basis, and the log determinant."""

import math
from dataclasses import dataclass

import numpy as np

from sensorsel.selection.algebra.fortran import lapack
from sensorsel.selection.algebra.rows import Rows, evenly
from sensorsel.selection.arrays import Floats

# After the columns are scaled alike, a direction this much weaker than the strongest is taken for
# the rounding of a text file rather than for information.
RANK_TOLERANCE = 1e-9
CHOLESKY_CONDITION = 1e3  # forming AᵀA squares it; beyond, the SVD keeps the digits


@dataclass(frozen=True, eq=False)
class Basis:
    whitener: Floats
    """n × rank; the rows times this have orthonormal columns."""
    log_volume: float
    """log det(AᵀA) at full rank; else the same over the span, in scaled columns."""
    condition: float
    """An estimate of the condition number on the span, with the columns scaled alike."""

    @property
    def rank(self) -> int:
        return int(self.whitener.shape[1])

    @property
    def is_full(self) -> bool:
        return self.rank == len(self.whitener)


def basis_of(rows: Floats) -> Basis:
    n = rows.shape[1]
    scale = np.abs(rows).max(axis=0, initial=0.0)
    used = scale > 0
    if not used.any():
        return Basis(np.zeros((n, 0)), 0.0, 1.0)
    scale[~used] = 1.0
    scaled = rows / scale
    log_scale = 2 * float(np.log(scale).sum())
    if len(rows) >= n:
        gram = scaled.T @ scaled
        factor, failed = lapack.dpotrf(gram.T, lower=0)
        if not failed:
            inverse, _ = lapack.dtrtri(factor, lower=0)
            flat = inverse.ravel(order="K")
            condition = math.sqrt(float(flat @ flat) * float(gram.trace()) / n)
            if condition < CHOLESKY_CONDITION:
                log_volume = 2 * float(np.log(factor.diagonal()).sum()) + log_scale
                return Basis(inverse / scale[:, None], log_volume, condition)
        scaled = triangular_factor(scaled)
    _, values, directions = np.linalg.svd(scaled, full_matrices=False)
    values = values[values > RANK_TOLERANCE * values[0]]
    whitener = directions[: len(values)].T / values * (used / scale)[:, None]
    return Basis(whitener, 2 * float(np.log(values).sum()) + log_scale, values[0] / values[-1])


def triangular_factor(rows: Floats) -> Floats:
    """R with RᵀR = AᵀA, found without forming AᵀA."""
    return np.asarray(np.linalg.qr(rows, mode="r"))


def log_det(rows: Floats) -> float:
    """log det(AᵀA), or -inf where the rows do not determine every parameter."""
    basis = basis_of(rows)
    return basis.log_volume if basis.is_full else -math.inf


def spanning_rows(rows: Rows) -> Floats:
    """A short matrix with the same span: a sample if that is clearly enough, else a QR factor."""
    sample = rows.take(evenly(max(20 * rows.n, 1000), len(rows)))
    if len(sample) == len(rows):
        return sample
    basis = basis_of(sample)
    if basis.is_full and basis.condition < CHOLESKY_CONDITION:
        return sample
    return _blockwise_factor(rows)


def gram_factor(rows: Rows) -> Floats:
    """A triangle R with RᵀR = AᵀA. The product is quicker, where it keeps the digits."""
    with np.errstate(all="ignore"):
        gram = sum(rows.map_blocks(lambda block: block.T @ block), np.zeros((rows.n, rows.n)))
    factor, failed = lapack.dpotrf(gram)
    if not failed and np.isfinite(factor).all() and factor.diagonal().min() > 1e-100:
        basis = basis_of(factor)
        if basis.is_full and basis.condition < CHOLESKY_CONDITION:
            return np.asarray(factor)
    return triangular_factor(_blockwise_factor(rows))


def _blockwise_factor(rows: Rows) -> Floats:
    factor: Floats = np.zeros((0, rows.n))
    for part in rows.map_blocks(triangular_factor):
        factor = np.vstack([factor, part])
        if len(factor) > 4 * rows.n:
            factor = triangular_factor(factor)
    return factor
