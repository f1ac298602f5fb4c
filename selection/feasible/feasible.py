"""What the interior-point solvers need of the set of feasible weights."""

from abc import ABC, abstractmethod

from sensorsel.selection.arrays import Floats


class Feasible(ABC):
    """The weights 0 ≤ z ≤ 1 for which some sums Ez have given values."""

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

    def centred(self, values: Floats, marginal: int) -> Floats:
        """Near 0 at the margin. That moves no step, and saves it digits."""
        return self.excess(values)
