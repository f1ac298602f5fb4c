"""Linear least squares with its covariance, with or without a Gaussian prior.

Rows and readings may be complex. A variance is then the mean of |error|².
"""

from dataclasses import dataclass

import numpy as np

from sensorsel.selection.arrays import Floats


@dataclass(frozen=True, eq=False)
class Fit:
    parameters: Floats
    """times × n."""
    unit_covariance: Floats
    """The n × n covariance for noise of variance 1."""
    misfit: float
    """The sum of the squared residuals over all times."""
    freedom: int
    """The degrees of freedom of `misfit`."""


def least_squares(rows: Floats, readings: Floats) -> Fit | None:
    """Fit k × n rows to times × k readings. None if the rows do not determine all parameters."""
    k, n = rows.shape
    if k < n:
        return None
    # Equal column sizes keep a parameter in small units from looking undetermined.
    scales = np.abs(rows).max(axis=0)
    if not scales.all():
        return None
    left, strengths, right = np.linalg.svd(rows / scales, full_matrices=False)
    if strengths[-1] <= k * np.finfo(float).eps * strengths[0]:
        return None
    root = right.conj().T / strengths / scales[:, None]
    projected = readings @ left.conj()
    misfit = float(np.square(abs(readings - projected @ left.T)).sum())
    covariance = root @ root.conj().T
    if np.iscomplexobj(covariance):  # Rounding leaves it not quite Hermitian.
        covariance = (covariance + covariance.conj().T) / 2
    return Fit(projected @ root.T, covariance, misfit, len(readings) * (k - n))


def most_probable(
    rows: Floats, readings: Floats, sigma: float, prior: Floats, prior_mean: Floats
) -> Fit | None:
    """The MAP estimate for noise `sigma`, where priorᴴ prior is the inverse prior covariance.

    The prior acts as n more sensors, which read the prior mean.
    """
    extra = sigma * prior
    imagined = np.broadcast_to(extra @ prior_mean, (len(readings), len(extra)))
    return least_squares(np.vstack([rows, extra]), np.hstack([readings, imagined]))
