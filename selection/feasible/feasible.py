"""What the solvers need of the set of feasible weights."""

from abc import ABC, abstractmethod

import numpy as np

from sensorsel.selection.arrays import Floats


class Feasible(ABC):
    """The weights 0 ≤ z ≤ 1 for which some sums Ez have given values."""

    @property
    @abstractmethod
    def k(self) -> float:
        """About what the weights add up to."""

    @abstractmethod
    def nearest(self, point: Floats, scales: Floats) -> Floats:
        """The feasible weights with the least Σ (z − point)² / scales."""

    @abstractmethod
    def uniform(self, size: int) -> Floats:
        """Feasible weights that favour no sensor."""

    @abstractmethod
    def sums(self, size: int) -> Floats:
        """Eᵀ; a vector where there is one sum."""

    @abstractmethod
    def best_sum(self, values: Floats) -> float:
        """The best feasible linear score."""

    @abstractmethod
    def excess(self, values: Floats) -> Floats:
        """The values less what the sums charge: above 0 for what the best linear score takes."""

    def centred(self, values: Floats, level: float) -> Floats:
        """Less something that moves no step, so that values near `level` keep their digits."""
        return self.excess(values)


def shifted(point: Floats, pull: Floats, uses: Floats | float, total: float) -> Floats:
    """z = clip(point + τ · pull) with Σ uses · z = total. That sum is piecewise linear in τ."""
    kinks, rates = np.concatenate((-point / pull, (1 - point) / pull)), pull * uses
    order = kinks.argsort()
    kinks, slopes = kinks[order], np.concatenate((rates, -rates))[order].cumsum()
    sums = (slopes[:-1] * (kinks[1:] - kinks[:-1])).cumsum()
    at = min(int(sums.searchsorted(total)), len(sums) - 1)
    shift = kinks[at + 1] - (sums[at] - total) / max(slopes[at], 1e-300)
    z: Floats = (point + shift * pull).clip(0, 1)
    # Long steps leave the sum a little off, which would pass for a gain or a loss.
    inner = pull * ((z > 0) & (z < 1))
    z += inner * ((total - (z * uses).sum()) / max((inner * uses).sum(), 1e-300))
    return z.clip(0, 1)
