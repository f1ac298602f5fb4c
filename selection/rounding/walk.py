"""A choice that knows what each swap would gain."""

import math
from abc import ABC, abstractmethod

import numpy as np

from sensorsel.selection.algebra.fortran import blas, lapack
from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.pricing.scanner import MIN_GAIN
from sensorsel.selection.rounding.landscape import Landscape

REFRESH_STEPS = 50
STABLE_LEVERAGE = 1e4  # rank-one updates lose too many digits beyond this


class Walker(ABC):
    chosen: Indices
    score: float
    precise: bool

    @abstractmethod
    def ratios(self) -> Floats:
        """For each chosen candidate and each other, the factor by which their swap multiplies
        e^score; 0 where it is not allowed."""

    @abstractmethod
    def swap(self, place: int, entering: int, ratio: float) -> None: ...

    @property
    def noise(self) -> float:
        return MIN_GAIN if self.precise else 1e-6

    def best_of(self, ratios: Floats) -> tuple[int, int]:
        """The first entry within rounding noise of the largest, so that ties fall the same way."""
        flat = ratios.ravel()
        first = int((flat >= flat.max() * (1 - self.noise / 10)).argmax())
        return divmod(first, int(ratios.shape[1]))


class Walk(Walker):
    """A choice with its table K = U_chosen M⁻¹ Uᵀ, kept current by rank-one updates."""

    def __init__(self, landscape: Landscape, chosen: Indices) -> None:
        self.landscape, self.chosen = landscape, chosen.copy()
        groups = landscape.quota.groups
        self.foreign = None if groups is None else groups[chosen, None] != groups
        self.refresh()

    def refresh(self) -> None:
        landscape, self.age = self.landscape, 0
        if landscape.known is None and self._refresh_by_kernel():
            return
        whitener, self.score = landscape.whiten(self.chosen)
        self.rows = landscape.rows @ whitener
        self.inverse = np.eye(len(whitener), order="F")
        self.table = self.rows[self.chosen] @ self.rows.T
        self.leverages = square_norms(self.rows)
        self.stays: Floats | None = None
        self.precise = self.updatable = self.leverages.max() < STABLE_LEVERAGE

    def _refresh_by_kernel(self) -> bool:
        """Beside a weak prior a chosen row's leverage is 1 to within rounding. The k × k matrix
        G = I + U_chosen U_chosenᵀ has the digits: its inverse holds 1 − leverage."""
        rows, chosen = self.landscape.rows, self.chosen
        lengths = square_norms(rows)
        if lengths.max() < STABLE_LEVERAGE and 4 * len(chosen) > rows.shape[1]:
            return False
        span, factor = np.linalg.qr(np.vstack([rows[chosen].T, np.eye(len(chosen))]))
        along, inverse = span[: rows.shape[1]].T @ rows.T, lapack.dtrtri(factor)[0]
        self.score, self.table = self.landscape.score(factor, chosen), inverse @ along
        self.leverages = np.maximum(lengths - square_norms(along.T), 0)
        if len(lost := np.flatnonzero(self.leverages < 1e-6 * lengths)):
            back = along[:, lost].T @ span.T
            back[:, : rows.shape[1]] -= rows[lost]
            self.leverages[lost] = square_norms(back)
        self.stays, self.precise, self.updatable = square_norms(inverse), True, False
        return True

    def ratios(self) -> Floats:
        ratios: Floats = self.table * self.table
        stays = 1 - self.leverages[self.chosen] if self.stays is None else self.stays
        blas.dger(1.0, 1 + self.leverages, stays, a=ratios.T, overwrite_a=1)
        cost = self.landscape.cost
        if cost is not None:
            ratios *= np.exp(np.clip(cost[self.chosen, None] - cost, -200, 200))
        if self.foreign is not None:
            ratios[self.foreign] = 0.0
        ratios[:, self.chosen] = 0.0
        return ratios

    def swap(self, place: int, entering: int, ratio: float) -> None:
        leaving = int(self.chosen[place])
        self.age += 1
        if not self.updatable or self.age == REFRESH_STEPS or not 1e-2 < ratio < 1e2:
            self.chosen[place] = entering
            self.refresh()
            return
        added = self._update(entering, 1.0)
        removed = self._update(leaving, -1.0)
        self.chosen[place] = entering
        self.table[place] = (
            added / (1 + added[entering]) + removed[entering] / (1 - removed[leaving]) * removed
        )
        self.score += math.log(ratio)

    def _update(self, row: int, sign: float) -> Floats:
        """Add or remove a row's outer product; return that row's line of K from before."""
        direction = self.inverse @ self.rows[row]
        line: Floats = self.rows @ direction
        factor = -sign / (1 + sign * float(line[row]))
        blas.dger(factor, direction, direction, a=self.inverse, overwrite_a=1)
        blas.dger(factor, line, line[self.chosen], a=self.table.T, overwrite_a=1)
        self.leverages += factor * line * line
        return line
