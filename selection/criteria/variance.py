"""The criteria A and I: a weighted mean of the variances, scored so that it scales like log det."""

import math
from dataclasses import dataclass

import numpy as np

from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import Floats
from sensorsel.selection.criteria.criterion import Criterion, Curvature, Point
from sensorsel.selection.criteria.log_det import LogDet


def variance_score(whitened_weights: Floats) -> float:
    """−n log(tr(V M⁻¹) / n), from FW, where V = FᵀF and M⁻¹ = WWᵀ."""
    n, peak = whitened_weights.shape[1], float(np.abs(whitened_weights).max(initial=1e-300))
    trace = max(float(np.square(whitened_weights / peak).sum()), 1.0)
    return float(-n * (math.log(trace / n) + 2 * math.log(peak)))


@dataclass(eq=False)
class Variance(Criterion):
    information: LogDet
    weights: Floats
    """F, in the same basis."""

    def __post_init__(self) -> None:
        self.rows, self.quota = self.information.rows, self.information.quota

    def at(self, z: Floats) -> Point:
        return _Point(self, self.information.at(z))


class _Point(Point):
    """Θ = n M⁻¹ V M⁻¹ / tr(V M⁻¹)."""

    def __init__(self, criterion: Variance, plain: Point) -> None:
        self.z, self._plain, n = plain.z, plain, criterion.rows.shape[1]
        weights = plain.whitener(criterion.weights)
        self._value = variance_score(weights)
        self._turn = weights.T * math.exp(self._value / (2 * n))
        self._whitened = plain.curvature().factor
        self._turned = self._whitened @ self._turn
        self.gradient = square_norms(self._turned)

    @property
    def value(self) -> float:
        return self._value

    def whitener(self, basis: Floats) -> Floats:
        return self._plain.whitener(basis) @ self._turn

    def curvature(self) -> Curvature:
        rest = self._whitened @ (2 * self._whitened.T)
        rest *= self._turned @ self._turned.T
        rest -= np.outer(self.gradient, self.gradient / len(self._turn))
        return Curvature(self._whitened[:, :0], rest.T)
