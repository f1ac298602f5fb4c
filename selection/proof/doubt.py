"""How much of a choice's score may be only coding error.

A proof needs about ten bits a number. A choice is sound long before, so this goes by the errors'
typical size, and proves nothing.
"""

import math

import numpy as np

from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import Floats
from sensorsel.selection.proof.bounds import duals_of
from sensorsel.selection.proof.coarse_rows import CoarseRows

# Rows that truly depend on each other pass one of these, even after a search has picked the
# luckiest: the variance of one row, their coupling, or the errors' share of a direction's strength.
MOST_VARIANCE, MOST_COUPLING, MOST_SHARE = 0.02, 0.15, 0.04
LUCK = 2.0  # how much more of the error's information a search finds than chance would


def variances(chosen: CoarseRows, whitener: Floats) -> Floats:
    """For each row, the variance that its error gives to half of the score."""
    return square_norms(chosen.steps * duals_of(chosen.rows, whitener)) / 12


def false_score(chosen: CoarseRows, whitener: Floats) -> float:
    """What the errors are likely to have added to the score; infinite if they may be all that
    covers some direction. `whitener` is that of the choice's whole information."""
    lengths = np.hypot.reduce(whitener, axis=1)
    whitened, units = chosen.rows @ whitener, whitener / lengths[:, None]
    noise, duals = np.square(chosen.steps * lengths) / 12, np.square(whitened @ units.T)
    coupling = np.abs(np.linalg.eigvals(duals.T @ noise)).max()
    if (duals * noise).sum(axis=1).max(initial=0.0) > MOST_VARIANCE or coupling > MOST_COUPLING:
        return math.inf
    spare = np.maximum(1 - square_norms(whitened), 0.0) @ noise
    shares = np.linalg.eigvalsh(units.T * spare @ units)
    return math.inf if shares.max() > MOST_SHARE else -float(np.log1p(-LUCK * shares).sum())
