"""Which rows to offer: the best beside a guess at what the other leaders will add."""

from functools import cached_property

import numpy as np

from sensorsel.coarse.coder import Coder
from sensorsel.nodes.leader import Leader
from sensorsel.nodes.methods.shortlist.strengths import is_like_random
from sensorsel.selection.algebra.rows import evenly
from sensorsel.selection.arrays import NO_INDICES, Floats, Indices
from sensorsel.selection.choose import choose
from sensorsel.selection.feasible.quota import Quota
from sensorsel.selection.pricing.scanner import Scanner
from sensorsel.selection.relaxation.goal import Goal
from sensorsel.selection.rounding.exchange import improve
from sensorsel.selection.rounding.landscape import Landscape

GUESS = 0.25  # of this leader's mean squares, for each row that the others will choose
FADING = 3.0  # for each extra bit; at 4 the guess would be as weak as the weak directions
MOST_FADING_BITS = 4.0
RANK_ALL_ROWS, FEW_LEADERS = 1000, 4
SWAPS_UP_TO = 5  # rows a parameter; a longer greedy offer has nothing to gain


class Ranking:
    """All indices are into the leader's rows. There is an `order` once `first` is called."""

    def __init__(self, leader: Leader, length: int) -> None:
        plan, allowed = leader.plan, leader.allowed
        self._leader, self._length = leader, length
        sample = allowed.take(evenly(RANK_ALL_ROWS + 4 * plan.n, len(allowed)))
        self.sample = Coder.for_rows(sample)
        self.is_random = is_like_random(sample, self.sample)
        self._head = self.order = NO_INDICES
        # With no budget, a few asks fetch what a long offer would guess at, and in less time.
        is_asked = plan.budget is None and leader.level > 1 and leader.count <= FEW_LEADERS
        if is_asked and not self.is_random and Goal((leader.quota,)).is_crowded(plan.n):
            self._length = leader.quota

    @cached_property
    def _worth(self) -> Indices:
        leader, length, free = self._leader, self._length, np.arange(len(self._leader.free))
        if len(free) > max(RANK_ALL_ROWS, 2 * length):
            goal = Goal((length,), leader.background(self._guess(leader.quota)), leader.plan.solver)
            strongest = choose(leader.free, goal.roughly(leader.plan.n, 2e-2), "top")
            spanning = Scanner(leader.free).seed(length)
            free = np.unique(np.concatenate([strongest.keys, strongest.support, spanning]))
        return np.setdiff1d(leader.with_required(free), leader.required)

    def first(self, indices: Indices) -> None:
        """Rank these right after the required rows, and the others by what they add to them."""
        required = self._leader.required
        self._head = np.append(required, np.setdiff1d(indices, required))
        self.order = self._head
        if len(self._head) < self._length:
            others, landscape = self._beside(self._head, self._length, self._leader.quota)
            self.order = np.append(self._head, others[landscape.greedy_choice()])

    def best(self, count: int) -> Indices:
        """The first `count`, improved by exchange where the plan has swaps."""
        if count - len(self._head) >= SWAPS_UP_TO * self._leader.plan.n:
            return self.order[:count]
        return self.completed(self._head[:count], count, self._leader.quota)

    def completed(
        self, taken: Indices, count: int, own: int, barred: Indices = NO_INDICES
    ) -> Indices:
        """`taken`, then the best others up to `count`, if this leader is to have `own` in all."""
        if count <= len(taken):
            return taken
        others, landscape = self._beside(taken, count, own, barred)
        picked, rank = landscape.greedy_choice(), landscape.rows.shape[1]
        if self._leader.plan.rounding == "swap" and len(picked) < min(
            len(others), SWAPS_UP_TO * rank
        ):
            better, _ = improve(landscape, picked)
            picked = np.append(picked[np.isin(picked, better)], np.setdiff1d(better, picked))
        return np.append(taken, others[picked])

    def _beside(
        self, taken: Indices, count: int, own: int, barred: Indices = NO_INDICES
    ) -> tuple[Indices, Landscape]:
        leader = self._leader
        others = np.setdiff1d(self._worth, np.append(taken, barred))
        rows = leader.allowed.take(others)
        given = leader.allowed.take(np.setdiff1d(taken, leader.required))
        known = leader.background(self._guess(own), given)
        assert known is not None
        quota = Quota((min(max(count - len(taken), 0), len(others)),))
        return others, Landscape.beside(rows, known, quota)

    def _guess(self, own: int) -> Floats:
        return guess_at_others(self.sample, self._leader.plan.k - own)


def guess_at_others(sample: Coder, count: float) -> Floats:
    """Stands for `count` of the others' rows by the columns' sizes alone: a leader's full
    covariance would claim that they see what it sees, which on real fields they do not."""
    # At full strength it would drown the weak directions of ill-conditioned rows.
    fading = FADING ** min(sample.extra_bits, MOST_FADING_BITS)
    return np.diag(sample.spreads * np.sqrt(max(count, 0.01) * GUESS / fading))
