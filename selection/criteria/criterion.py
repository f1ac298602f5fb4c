"""What the solvers, the certificate, the pricing and the proof need of a criterion.

A criterion is a concave function of the weights that equals the score at every choice.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from sensorsel.selection.arrays import Floats
from sensorsel.selection.feasible.feasible import Feasible


class Breakdown(ArithmeticError):
    """A matrix that must be positive definite is not, to working precision."""


class Curvature(NamedTuple):
    """The Hessian is −(K∘K + `rest`), where K = BBᵀ for the `factor` B."""

    factor: Floats
    rest: Floats | None = None
    """In Fortran order; only its lower triangle counts."""


class Point(ABC):
    """A criterion at the weights `z`."""

    z: Floats
    gradient: Floats

    @property
    @abstractmethod
    def value(self) -> float: ...

    @abstractmethod
    def whitener(self, basis: Floats) -> Floats:
        """W, such that the gradient of any row a is ‖aW‖², if the rows were taken as a · basis."""

    @abstractmethod
    def curvature(self) -> Curvature: ...


class Criterion(ABC):
    """To be maximised over 0 ≤ z ≤ 1 with the quota's sums."""

    rows: Floats
    quota: Feasible

    @property
    def size(self) -> int:
        """How many weights there are."""
        return len(self.rows)

    @property
    def noise(self) -> float:
        """The relative error of a value."""
        return 500 * float(np.finfo(self.rows.dtype).eps)

    def roughly(self) -> "Criterion | None":
        """The same with fewer digits, where that is much quicker."""
        return None

    @abstractmethod
    def at(self, z: Floats) -> Point: ...

    def newton_cost(self) -> float:
        """About how many gradients cost as much as a Newton step."""
        return 1.0

    def first_guess(self) -> Floats:
        """Weights strictly inside the box."""
        return self.quota.uniform(self.size)

    def gap(self, point: Point) -> float:
        """By concavity, no feasible weights score more than the point's value plus this."""
        return self.quota.best_sum(point.gradient) - float(point.gradient @ point.z)
