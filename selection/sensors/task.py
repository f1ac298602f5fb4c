"""What to choose for, and under which rules."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sensorsel.selection.algebra.basis import Basis, basis_of, triangular_factor
from sensorsel.selection.algebra.ground import basis_beside, graded_basis
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.criteria.variance import variance_score
from sensorsel.selection.feasible.rules import Rules
from sensorsel.selection.sensors.batch import Batch
from sensorsel.selection.sensors.sensors import Sensors


@dataclass(frozen=True, eq=False)
class Task:
    rules: Rules
    known: Floats
    """Rows whose information holds whatever is chosen."""
    weights: Floats | None = None
    """F, such that V = FᵀF, for the criteria A and I. None for log det."""
    solver: str = "primal-dual"
    largest: int | None = None
    """The most rows that a sensor has, if a bound is to heed how few directions a choice adds."""

    def as_part(self, sensors: Sensors) -> "Task":
        """For a choice that others will add to. If it is too small to determine all parameters
        it has no variance to lower, and goes by the volume of what it does determine."""
        size = sensors.grouped.mean_size * (1 + sensors.is_complex)
        rows = self.rules.likely_count(sensors.prices) * size + len(self.known)
        return self if rows >= self.known.shape[1] else replace(self, weights=None)

    def basis(self, rows: Floats) -> Basis:
        """Of these rows and the known ones."""
        return basis_beside(rows, self.known) if len(self.known) else basis_of(rows)

    def value(self, basis: Basis) -> float:
        """The score over the span."""
        if self.weights is None or not basis.rank:
            return basis.log_volume
        return variance_score(self.weights @ basis.whitener)

    def score(self, batch: Batch, times: Floats | Indices) -> float:
        basis = self.basis(batch.weighted(times))
        return self.value(basis) if basis.is_full else -math.inf

    def ground(self, batch: Batch) -> tuple[Basis, int] | None:
        """The basis of what is known and required, and how many of its directions a choice can
        strengthen; None unless it is full, and they are fewer than all."""
        rest = self.beside(batch, batch.least)
        reach = round(sum(rest.rules.counts)) * (self.largest or 0)
        if not 0 < reach < batch.n <= len(rest.known):
            return None
        return (basis, reach) if (basis := graded_basis(rest.known)).is_full else None

    def ceiling(self, batch: Batch) -> float:
        """For A and I: at best, a choice removes all variance along the worst directions."""
        if self.weights is None or (found := self.ground(batch)) is None:
            return math.inf
        ground, reach = found
        roots = np.linalg.svd(self.weights @ ground.whitener, compute_uv=False)
        rest = (roots[reach:] - 1e-14 * batch.n * ground.condition * roots[0]).clip(0)
        return (
            variance_score(np.pad(rest, (0, batch.n - len(rest)))[None]) if rest.any() else math.inf
        )

    def beside(self, batch: Batch, fixed: Floats | Indices) -> "Task":
        """What is left to do once these are taken."""
        known = np.vstack([batch.weighted(fixed), self.known])
        if len(known) > 4 * batch.n:  # the longest first, so that weak rows keep their digits
            known = triangular_factor(known[np.argsort(-np.abs(known).max(axis=1), kind="stable")])
        return replace(self, rules=self.rules.after(batch, fixed), known=known)

    def rest(self, batch: Batch, fixed: Indices, among: Indices) -> tuple["Task", Batch, Indices]:
        """That task; and those sensors `among` that may still be taken, with their indices."""
        among = among[fixed[among] < batch.most[among]]
        if (spacing := self.rules.spacing) is not None:
            crowding = spacing.crowding(batch.points[among], batch.points[fixed > 0])
            among = among[crowding == (fixed[among] > 0)]
        part = batch[among]
        part = replace(part, least=0 * part.least, most=part.most - fixed[among])
        return self.beside(batch, fixed), part, among
