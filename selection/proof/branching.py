"""Branch and bound over rows in hand: take a row or leave it, the highest bound first.

All is in coordinates where the known information is the identity. A row that is taken joins it.
"""

import heapq
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sensorsel.selection import pace
from sensorsel.selection.algebra.ground import gain_over_identity
from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import NO_INDICES, Floats, Indices
from sensorsel.selection.criteria.criterion import Point
from sensorsel.selection.feasible.quota import Quota
from sensorsel.selection.proof.branch_bound import beside, bound_of
from sensorsel.selection.rounding.exchange import improve
from sensorsel.selection.rounding.landscape import Landscape

CLOSE = 2e-5  # a branch that cannot gain more than this is given up
BETTER = 1e-7


class Limits(NamedTuple):
    nodes: float = math.inf
    work: float = 40e6
    """About microseconds; see `Bounded`."""
    gap: float = CLOSE
    """It is enough to come this close."""


class Searched(NamedTuple):
    chosen: Indices
    score: float
    upper: float
    nodes: int


class _Branch(NamedTuple):
    rank: tuple[float, int]
    """Its bound, negated, and then its number."""
    taken: Indices
    free: bytes
    """A bit for each row."""
    support: Indices
    weights: Floats


@dataclass(eq=False)
class Tree:
    rows: Floats
    k: int
    chosen: Indices
    """The best choice so far."""

    def __post_init__(self) -> None:
        self._score = gain_over_identity(self.rows[self.chosen])
        self._given_up = -math.inf  # the highest bound of all that was ruled out
        self._open: list[_Branch] = []
        self._made, self._work = 0, 0.0

    def search(self, upper: float, weights: Floats, limits: Limits) -> Searched:
        """`upper` and `weights` are those of the relaxation."""
        self._add(upper, NO_INDICES, np.arange(len(self.rows)), weights)
        nodes = 0
        while self._open and (upper := -self._open[0].rank[0]) > self._score + limits.gap:
            if nodes >= limits.nodes or self._work > limits.work:
                break
            pace.step(f"proving: {nodes:,} nodes, gap {upper - self._score:.4f}")
            self._visit(heapq.heappop(self._open))
            nodes += 1
        upper = max(
            self._score, self._given_up, -self._open[0].rank[0] if self._open else -math.inf
        )
        return Searched(np.sort(self.chosen), self._score, upper, nodes)

    @property
    def _cutoff(self) -> float:
        return self._score + CLOSE

    def _add(self, bound: float, taken: Indices, free: Indices, weights: Floats) -> None:
        left = self.k - len(taken)
        if bound <= self._cutoff:
            self._give_up(bound)
        elif left in (0, len(free)):
            self._offer(np.append(taken, free[:left]))
        elif 0 < left < len(free):
            flags, support = np.zeros(len(self.rows), bool), weights.nonzero()[0]
            flags[free], self._made = True, self._made + 1
            parts = np.packbits(flags).tobytes(), support, weights[support]
            heapq.heappush(self._open, _Branch((-bound, self._made), taken, *parts))

    def _give_up(self, bound: float) -> None:
        self._given_up = max(self._given_up, bound)

    def _offer(self, choice: Indices) -> None:
        score = gain_over_identity(self.rows[choice])
        self._work += 60 + 2e-4 * self.k * self.rows.shape[1] * min(self.k, self.rows.shape[1])
        self._give_up(score)
        if score <= self._score + BETTER:
            return
        identity = np.eye(self.rows.shape[1])
        landscape = Landscape(self.rows, None, None, Quota((self.k,)), identity, 0.0)
        self._work += 0.1 * self.k * self.rows.size
        self.chosen = improve(landscape, choice)[0]
        self._score = gain_over_identity(self.rows[self.chosen])

    def _visit(self, branch: _Branch) -> None:
        taken, left = branch.taken, self.k - len(branch.taken)
        free = np.unpackbits(np.frombuffer(branch.free, np.uint8)).nonzero()[0]
        rows, base = beside(self.rows[free], self.rows[taken])
        self._work += 200 + 3e-4 * rows.size * len(taken)
        if left == 1:
            self._offer(np.append(taken, free[square_norms(rows).argmax()]))
            return
        start = np.zeros(len(free))
        start[branch.support] = branch.weights
        bound, point, work = bound_of(rows, left, start, self._cutoff - base)
        bound, self._work = bound + base, self._work + work
        if bound > self._cutoff and point.z.max() > 0.5:
            self._offer(np.append(taken, free[np.argsort(-point.z, kind="stable")[:left]]))
        if bound <= self._cutoff:
            self._give_up(bound)
        else:
            self._split(taken, free, bound, point, -branch.rank[0])

    def _split(
        self, taken: Indices, free: Indices, bound: float, point: Point, above: float
    ) -> None:
        """`above` is the bound that the branch had inherited."""
        left = self.k - len(taken)
        z, gradient = point.z, point.gradient
        # Forcing a row in or out lowers the certificate by its distance from the last one taken.
        order = np.argsort(-gradient, kind="stable")
        last_in, first_out = gradient[order[left - 1 : left + 1]]
        if_in = bound - np.maximum(last_in - gradient, 0)
        if_out = bound - np.maximum(gradient - first_out, 0)
        barred, needed = if_in <= self._cutoff, if_out <= self._cutoff
        self._give_up(
            max(if_in[barred].max(initial=-math.inf), if_out[needed].max(initial=-math.inf))
        )
        taken, is_open = np.append(taken, free[needed]), ~(barred | needed)
        if not is_open.any():
            self._add(min(bound, above), taken, free[:0], z[:0])
            return
        pick = int(np.where(is_open, np.abs(z - 0.5), np.inf).argmin())
        is_open[pick] = False
        self._add(min(if_in[pick], above), np.append(taken, free[pick]), free[is_open], z[is_open])
        self._add(min(if_out[pick], above), taken, free[is_open], z[is_open])
