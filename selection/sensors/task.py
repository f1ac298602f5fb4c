"""What to choose for, and under which rules."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sensorsel.selection.algebra.basis import Basis, basis_of, triangular_factor
from sensorsel.selection.algebra.ground import basis_beside
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.criteria.variance import variance_score
from sensorsel.selection.feasible.rules import Rules
from sensorsel.selection.sensors.batch import Batch


@dataclass(frozen=True, eq=False)
class Task:
    rules: Rules
    known: Floats
    """Rows whose information holds whatever is chosen."""
    weights: Floats | None = None
    """F, such that V = FᵀF, for the criteria A and I. None for log det."""
    solver: str = "primal-dual"
    is_part: bool = False
    """Others will add to the choice, so it need not determine every parameter."""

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
