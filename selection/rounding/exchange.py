"""Exchange search: swap one chosen row for another, again and again."""

import math
from dataclasses import dataclass

import numpy as np

from sensorsel.selection import pace
from sensorsel.selection.algebra.basis import basis_of, triangular_factor
from sensorsel.selection.algebra.fortran import blas, lapack
from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import NO_INDICES, Floats, Indices
from sensorsel.selection.feasible.quota import Quota
from sensorsel.selection.pricing.greedy import greedy
from sensorsel.selection.pricing.scanner import MIN_GAIN

# Added in the orthonormal basis, this ranks singular selections by rank, then by
# pseudo-determinant, whatever the units.
RIDGE = 1e-7
REFRESH_STEPS = 50
MOVABLE_ROWS = 500
STABLE_LEVERAGE = 1e4  # rank-one updates lose too many digits beyond this
TABU_TENURES = (3, 7, 5, 9, 4, 6, 8)  # varied, so that the search cannot settle into a cycle
TABU_WORK = 4e7  # table entries that a search may visit after it has stopped improving


@dataclass(frozen=True, eq=False)
class Landscape:
    """Scores a choice by log det(UᵀU + FᵀF + ridge) − cost, all in an orthonormal basis."""

    rows: Floats
    known: Floats
    cost: Floats | None
    quota: Quota

    @classmethod
    def beside(cls, rows: Floats, known: Floats, quota: Quota) -> "Landscape":
        """From rows in any basis, without costs."""
        basis = basis_of(np.concatenate([rows, known])).whitener
        return cls(rows @ basis, known @ basis, None, quota)

    def greedy_choice(self) -> Indices:
        """A quick choice, in the order picked."""
        if not self.rows.size:
            return self.quota.top(np.zeros(len(self.rows)))
        return greedy(self.rows @ self.whiten(NO_INDICES)[0], self.quota, self.cost)

    def whiten(self, chosen: Indices) -> tuple[Floats, float]:
        """The whitener of a choice's information, and its score."""
        ridge = math.sqrt(RIDGE) * np.eye(self.rows.shape[1])
        factor = triangular_factor(np.vstack([self.rows[chosen], self.known, ridge]))
        score = 2 * float(np.log(np.abs(factor.diagonal())).sum())
        if self.cost is not None:
            score -= float(self.cost[chosen].sum())
        return lapack.dtrtri(factor)[0], score


class _Walk:
    """A choice with its table K = U_chosen M⁻¹ Uᵀ, kept current by rank-one updates."""

    def __init__(self, landscape: Landscape, chosen: Indices) -> None:
        self.landscape, self.chosen = landscape, chosen.copy()
        groups = landscape.quota.groups
        self.foreign = None if groups is None else groups[chosen, None] != groups
        self.refresh()

    def refresh(self) -> None:
        whitener, self.score = self.landscape.whiten(self.chosen)
        self.rows = self.landscape.rows @ whitener
        self.inverse = np.eye(len(whitener), order="F")
        self.table = self.rows[self.chosen] @ self.rows.T
        self.leverages = square_norms(self.rows)
        self.stable = self.leverages.max() < STABLE_LEVERAGE
        self.noise = MIN_GAIN if self.stable else 1e-6
        self.age = 0

    def ratios(self) -> Floats:
        """For each chosen row and each row, the factor by which their swap multiplies e^score."""
        ratios: Floats = self.table * self.table
        stays = 1 - self.leverages[self.chosen]
        blas.dger(1.0, 1 + self.leverages, stays, a=ratios.T, overwrite_a=1)
        cost = self.landscape.cost
        if cost is not None:
            ratios *= np.exp(np.clip(cost[self.chosen, None] - cost, -200, 200))
        if self.foreign is not None:
            ratios[self.foreign] = 0.0
        ratios[:, self.chosen] = 0.0
        return ratios

    def best_of(self, ratios: Floats) -> tuple[int, int]:
        """The first entry within rounding noise of the largest, so that ties fall the same way."""
        flat = ratios.ravel()
        first = int((flat >= flat.max() * (1 - self.noise / 10)).argmax())
        return divmod(first, int(ratios.shape[1]))

    def swap(self, place: int, entering: int, ratio: float) -> None:
        leaving = int(self.chosen[place])
        self.age += 1
        if not self.stable or self.age == REFRESH_STEPS or not 1e-2 < ratio < 1e2:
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


def improve(landscape: Landscape, start: Indices, patience: int = 0) -> tuple[Indices, float]:
    """Take the best swap until none helps; return the choice, ascending, and its score.

    With `patience`, go on for that many steps past the best choice so far, taking the least
    harmful swap that does not undo a recent one (tabu search).
    """
    movable = max(MOVABLE_ROWS, 2 * landscape.rows.shape[1])
    if len(start) <= movable:
        return _search(landscape, start, patience)
    # With so many rows, only those that add least can gain from a swap.
    worth = square_norms(landscape.rows[start] @ landscape.whiten(start)[0])
    worth -= 0.0 if landscape.cost is None else landscape.cost[start]
    shares = tuple(count * (len(start) - movable) // len(start) for count in landscape.quota.counts)
    fixed = start[
        Quota(shares, landscape.quota.subset(start).groups).top(worth / np.abs(worth).max())
    ]
    rest = np.setdiff1d(np.arange(len(landscape.rows)), fixed)
    known = triangular_factor(np.vstack([landscape.known, landscape.rows[fixed]]))
    cost = None if landscape.cost is None else landscape.cost[rest]
    smaller = Landscape(landscape.rows[rest], known, cost, landscape.quota.subset(rest))
    moved, _ = _search(smaller, rest.searchsorted(np.setdiff1d(start, fixed)), patience)
    chosen = np.union1d(fixed, rest[moved])
    return chosen, landscape.whiten(chosen)[1]


def _search(landscape: Landscape, start: Indices, patience: int) -> tuple[Indices, float]:
    walk = _Walk(landscape, start)
    size = len(landscape.rows)
    patience = min(patience, int(TABU_WORK / (len(start) * size)))
    best, best_score = walk.chosen.copy(), walk.score
    free_from = np.zeros(size, dtype=np.int64)
    stalled = 0
    for step in range(1, 20 * (len(start) + patience) + 100):
        pace.step("exchanging rows")
        ratios = walk.ratios()
        place, entering = walk.best_of(ratios)
        if ratios[place, entering] <= math.exp(min(best_score - walk.score + walk.noise, 200)):
            if stalled >= patience or not walk.stable:
                break
            tabu = free_from > step
            ratios[tabu[walk.chosen]] = 0.0
            ratios[:, tabu] = 0.0
            place, entering = walk.best_of(ratios)
            if ratios[place, entering] < 1e-2:
                break
        tenure = TABU_TENURES[step % len(TABU_TENURES)]
        free_from[walk.chosen[place]] = step + 1 + min(tenure, (size - len(start)) // 3)
        free_from[entering] = step + 1 + min(tenure // 2, len(start) // 3)
        walk.swap(place, entering, float(ratios[place, entering]))
        stalled += 1
        if walk.score > best_score + MIN_GAIN:
            best, best_score, stalled = walk.chosen.copy(), walk.score, 0
        elif stalled > patience:
            break
    return np.sort(best), best_score
