"""Which rows to offer: the best beside a guess at what the other leaders will add."""

import math

import numpy as np

from sensorsel.nodes.leader import Leader
from sensorsel.nodes.methods.shortlist.coding import Coder
from sensorsel.protocol.coding.rows import DENSE
from sensorsel.protocol.messages import Plan
from sensorsel.selection.algebra.basis import basis_of
from sensorsel.selection.algebra.rows import evenly
from sensorsel.selection.arrays import NO_INDICES, Floats, Indices
from sensorsel.selection.choose import choose
from sensorsel.selection.feasible.quota import Quota
from sensorsel.selection.pricing.greedy import greedy
from sensorsel.selection.relaxation.working_set import Goal
from sensorsel.selection.rounding.exchange import Landscape, improve

GUESS = 0.25  # of this leader's mean squares, for each row that the others will choose
FADING = 3.0  # for each extra bit; at 4 the guess would be as weak as the weak directions
RANK_ALL_ROWS = 1000
SWAPS_UP_TO = 5  # rows a parameter; a longer greedy offer has nothing to gain


def longest_offer(plan: Plan, owner: int) -> int:
    """Enough for all k to come from this offer, with some choice left."""
    longest = plan.k + (plan.k + 1) // 2
    return min(
        longest, plan.allowed[owner], 3 * plan.quotas[owner] if plan.keep_quotas else longest
    )


def likely_share(plan: Plan, owner: int) -> float:
    """The scale of a useful offer: the quota for one of two equal leaders, and more than the
    quota for one of many, whose count varies more from problem to problem."""
    return math.sqrt(plan.k * max(plan.quotas[owner], 1) / 2)


class Ranking:
    """Items are places in `own`, the indices of the leader's rows that are worth a look."""

    def __init__(self, leader: Leader) -> None:
        plan, allowed = leader.plan, leader.allowed
        longest = longest_offer(plan, leader.index)
        sample = allowed.take(evenly(RANK_ALL_ROWS + 4 * plan.n, len(allowed)))
        guess = _guess(sample, max(plan.k - leader.quota, 1))
        free = np.arange(len(leader.free))
        if len(free) > max(RANK_ALL_ROWS, 2 * longest):
            free = _strongest(leader, guess, longest)
        self.own = leader.with_required(free)
        self.rows = allowed.take(self.own)
        self.required = self.own.searchsorted(leader.required)
        self._free = np.setdiff1d(np.arange(len(self.own)), self.required)

        known = leader.background(guess)
        assert known is not None
        basis = basis_of(np.concatenate([self.rows, known])).whitener
        self._rows, self._known = self.rows[self._free] @ basis, known @ basis
        count = Quota((min(max(longest - len(self.required), 0), len(self._free)),))
        if basis.shape[1]:
            self._order = greedy(self._rows @ self._landscape(0).whiten(NO_INDICES)[0], count)
        else:
            self._order = np.arange(count.k)

    def __len__(self) -> int:
        return len(self.required) + len(self._order)

    def best(self, count: int, swaps: bool = False) -> Indices:
        """`count` items, ascending. Required ones go first: the others can build on those."""
        extra = self._order[: max(count - len(self.required), 0)]
        if swaps and 0 < len(extra) < min(len(self._free), SWAPS_UP_TO * self._rows.shape[1]):
            extra, _ = improve(self._landscape(len(extra)), extra)
        return np.union1d(self.required[:count], self._free[extra])

    def rest(self, sent: Indices) -> Indices:
        """The items that are not in `sent`, best first."""
        ranked = np.concatenate([self.required, self._free[self._order]])
        return ranked[~np.isin(ranked, sent)]

    def _landscape(self, count: int) -> Landscape:
        return Landscape(self._rows, self._known, None, Quota((count,)))


def _guess(own: Floats, count: int) -> Floats:
    """Stands for `count` rows of the others, by the columns' sizes alone: a leader's full
    covariance would claim that they see what it sees, which on real fields they do not."""
    coder = Coder.for_rows(own, None)
    # At full strength it would drown the weak directions of ill-conditioned rows.
    fading = FADING**coder.extra_bits if coder.codec == DENSE else 1.0
    return np.diag(coder.spreads * np.sqrt(count * GUESS / fading))


def _strongest(leader: Leader, guess: Floats, count: int) -> Indices:
    """The best rows beside the guess, and the best alone, which cover every weak direction."""
    found = [
        choose(leader.free, Goal((count,), known, leader.plan.solver), "top")
        for known in (leader.background(guess), leader.background())
    ]
    return np.unique(np.concatenate([part for x in found for part in (x.keys, x.support)]))
