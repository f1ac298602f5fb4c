"""A criterion on rows, seen as one on sensors that have several rows or may be repeated."""

from dataclasses import dataclass

import numpy as np

from sensorsel.selection.algebra.ragged import starts_of, summed
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.criteria.criterion import Criterion, Curvature, Point
from sensorsel.selection.criteria.log_det import CALL_FLOPS
from sensorsel.selection.feasible.allowance import Slackened


@dataclass(eq=False)
class Bundled(Criterion):
    """A weight of 1 takes all of a sensor's room. The slacks come last, and score nothing."""

    inner: Criterion
    """On the rows, each times the root of its sensor's room."""
    sizes: Indices
    quota: Slackened

    def __post_init__(self) -> None:
        self.rows = self.inner.rows

    @property
    def size(self) -> int:
        return self.quota.size

    def newton_cost(self) -> float:
        rows, rank = self.rows.shape
        flops = rows**2 * (2 * rank + 30) + self.size**3 / 3
        return float(1 + flops / (4 * rows * rank**2 + 5 * CALL_FLOPS))

    def at(self, z: Floats) -> Point:
        return _Point(self.sizes, z, self.inner.at(z[: len(self.sizes)].repeat(self.sizes)))


class _Point(Point):
    def __init__(self, sizes: Indices, z: Floats, inner: Point) -> None:
        self._sizes, self.z, self._inner = sizes, z, inner
        self.gradient = np.zeros(len(z))
        self.gradient[: len(sizes)] = summed(inner.gradient, sizes)

    @property
    def value(self) -> float:
        return self._inner.value

    def whitener(self, basis: Floats) -> Floats:
        return self._inner.whitener(basis)

    def curvature(self) -> Curvature:
        (factor, rest), count = self._inner.curvature(), len(self._sizes)
        hessian = np.square(factor @ factor.T) if factor.size or rest is None else rest
        if factor.size and rest is not None:
            hessian += rest
        if len(hessian) > count:
            starts = starts_of(self._sizes)
            hessian = hessian if rest is None else np.tril(hessian) + np.tril(hessian, -1).T
            hessian = np.add.reduceat(np.add.reduceat(hessian, starts, axis=1), starts)
        whole = np.zeros((len(self.z),) * 2, order="F")
        whole[:count, :count] = hessian
        return Curvature(whole[:, :0], whole)
