"""Coordinates in which what is known beforehand, a prior and required rows, is the identity.

With fewer than n rows to choose, some directions keep only that information. It may be any number
of decades weaker than the rows, so no basis that both share has the digits for it.
"""

import math

import numpy as np

from sensorsel.selection.algebra.basis import CHOLESKY_CONDITION, Basis, basis_of, triangular_factor
from sensorsel.selection.algebra.fortran import lapack
from sensorsel.selection.arrays import Floats

STAND_IN = 3e-5  # for a direction of which nothing is known, as a share of the weakest known one


def ground_of(rows: Floats, known: Floats | None, k: int) -> Basis | None:
    """The basis of the known rows, with stand-ins if they lack full rank. None where k rows could
    span all by themselves, or too little even with them."""
    if known is None or not 0 < k < known.shape[1] or len(known) + k < known.shape[1]:
        return None
    own = graded_basis(known)
    if own.is_full:
        return own
    whole = basis_of(np.vstack([rows, known]))
    if not whole.is_full or own.rank + k < whole.rank:
        return None
    _, strengths, directions = np.linalg.svd(triangular_factor(known @ whole.whitener))
    weakest = float(strengths[own.rank - 1])
    if weakest < 1e-14 * whole.condition:
        return None
    strengths = np.append(strengths, np.zeros(whole.rank - len(strengths)))
    strengths = np.hypot(strengths, STAND_IN * weakest)
    log_volume = whole.log_volume + 2 * float(np.log(strengths).sum())
    return Basis(whole.whitener @ directions.T / strengths, log_volume, whole.condition / weakest)


def graded_basis(rows: Floats) -> Basis:
    """Like `basis_of`, but a row counts however weak it is beside the others, as a prior's does.
    Householder's QR keeps each row's digits if the rows are sorted and the columns pivoted."""
    plain = basis_of(rows)
    if plain.is_full and plain.condition < CHOLESKY_CONDITION:
        return plain
    # A column's scale is that of its weak rows: a strong one may have nothing in some columns.
    rows = rows[rows.any(axis=1)]
    weak = rows[np.argsort(np.abs(rows).max(axis=1), kind="stable")[: rows.shape[1]]]
    if not (scale := np.abs(weak).max(axis=0, initial=0.0)).all():
        scale = np.abs(rows).max(axis=0, initial=0.0)
    scaled = rows / np.where(scale > 0, scale, 1.0)
    sizes = np.abs(scaled).max(axis=1, initial=0.0)
    alike = basis_of(scaled / sizes[:, None])
    if not alike.is_full or (plain.is_full and plain.condition <= alike.condition):
        return plain
    packed, pivots, *_ = lapack.dgeqp3(scaled[np.argsort(-sizes, kind="stable")])
    factor, whitener = np.triu(packed[: len(scale)]), np.empty((len(scale), len(scale)))
    whitener[pivots - 1] = lapack.dtrtri(factor)[0]
    log_volume = 2 * float(np.log(np.abs(factor.diagonal())).sum() + np.log(scale).sum())
    return Basis(whitener / scale[:, None], log_volume, alike.condition)


def gain_over_identity(rows: Floats) -> float:
    """log det(I + BᵀB), by the smaller of its two forms."""
    tall = rows.T if len(rows) < rows.shape[1] else rows
    factor = triangular_factor(np.vstack([tall, np.eye(tall.shape[1])]))
    return 2 * float(np.log(np.abs(factor.diagonal())).sum())


def basis_beside(rows: Floats, prior: Floats) -> Basis:
    """Of both together. It is full if the prior is, however weak that may be."""
    basis = graded_basis(np.vstack([rows, prior]))
    if basis.is_full or not (own := basis_of(prior)).is_full:
        return basis
    whitened = rows @ own.whitener
    factor = triangular_factor(np.vstack([whitened, np.eye(own.rank)]))
    whitener = own.whitener @ lapack.dtrtri(factor)[0]
    condition = own.condition + float(np.linalg.norm(whitened))
    return Basis(whitener, own.log_volume + gain_over_identity(whitened), condition)


def score_of(rows: Floats, prior: Floats | None) -> tuple[float, int]:
    """The log det of rows beside a prior, −inf if they are singular, and their rank."""
    basis = basis_of(rows) if prior is None else basis_beside(rows, prior)
    return basis.log_volume if basis.is_full else -math.inf, basis.rank
