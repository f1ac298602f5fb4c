"""Which rows to offer: the best beside a guess at what the later leaders will add."""

from dataclasses import dataclass

import numpy as np

from sensorsel.nodes.offers.table import TUNE, Table
from sensorsel.protocol.messages import Plan
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.basis import basis_of
from sensorsel.selection.choose import choose
from sensorsel.selection.exchange import Landscape, improve
from sensorsel.selection.greedy import greedy
from sensorsel.selection.quota import Quota
from sensorsel.selection.rows import evenly
from sensorsel.selection.working_set import Goal

RANK_ALL_ROWS = 1000


def longest_offer(plan: Plan) -> int:
    """Enough for all k to come from the offer, with some choice left."""
    return plan.k + (plan.k + 1) // 2


@dataclass(frozen=True, eq=False)
class Ranking:
    """Items number the offered rows first, then the own rows listed in `own`."""

    own: Indices
    rows: Floats
    groups: Indices
    certain: Indices
    """Items that will be selected whatever happens."""
    order: Indices
    """The other items, best first."""
    landscape: Landscape

    def best(self, count: int, polish: bool) -> Indices:
        """`count` items, ascending. Certain ones go first: later leaders can build on those."""
        extra = self.order[: max(count - len(self.certain), 0)]
        if polish and 0 < len(extra) < len(self.order):
            others, view = np.sort(self.order), self.landscape
            quota = Quota((len(extra),), self.groups[others] if self.groups.any() else None)
            landscape = Landscape(view.rows[others], view.known, None, quota)
            extra = others[improve(landscape, others.searchsorted(extra))[0]]
        return np.sort(np.concatenate([self.certain[:count], extra]))


def rank(table: Table, spreads: Floats) -> Ranking:
    leader, plan = table.leader, table.leader.plan
    # The columns' sizes alone: a leader's full covariance would claim that the later leaders
    # see what it sees, which on real fields is just what they do not.
    later = max(sum(plan.quotas[leader.index + 1 :]), 1)
    guess = np.diag(spreads * np.sqrt(TUNE["guess"] * later))
    free = np.arange(len(leader.free))
    if len(free) > max(RANK_ALL_ROWS, 2 * longest_offer(plan)):
        free = _strongest_own(table, guess)
    own = leader.with_required(free)
    rows = np.concatenate([table.offered, leader.allowed.take(own)])
    groups = np.concatenate([table.owners, np.full(len(own), table.own_group)]) * plan.keep_quotas
    certain = np.concatenate([table.certain, len(table.offered) + own.searchsorted(leader.required)])

    known = np.concatenate([guess, rows[certain], rows[:0] if plan.prior is None else plan.prior])
    basis = basis_of(np.concatenate([rows, known])).whitener
    landscape = Landscape(rows @ basis, known @ basis, None, Quota((0,)))
    others = np.setdiff1d(np.arange(len(rows)), certain)
    whitened = landscape.rows[others] @ landscape.whiten(certain[:0])[0]
    order = greedy(whitened, _worth_ranking(table, groups[others]))
    return Ranking(own, rows, groups, certain, others[order], landscape)


def _strongest_own(table: Table, guess: Floats) -> Indices:
    """The best rows beside the guess, and the best alone, which cover every weak direction."""
    leader, plan = table.leader, table.leader.plan
    beside = Goal((longest_offer(plan),), leader.background(guess), plan.solver)
    alone = Goal((plan.k,), leader.background(), plan.solver)
    found = [choose(leader.free, goal, "top") for goal in (beside, alone)]
    return np.unique(np.concatenate([part for x in found for part in (x.keys, x.support)]))


def _worth_ranking(table: Table, groups: Indices) -> Quota:
    if not table.leader.plan.keep_quotas:
        useful = longest_offer(table.leader.plan) if table.counts[0] else 0
        return Quota((min(useful, len(groups)),))
    sizes = np.bincount(groups, minlength=len(table.counts)).tolist()
    counts = (min(size, 3 * count) for size, count in zip(sizes, table.counts, strict=True))
    return Quota(tuple(counts), groups)


def sample_of(table: Table) -> Floats:
    """Rows that stand for all this leader knows of, to measure columns on."""
    own = table.leader.allowed
    return np.concatenate([table.offered, own.take(evenly(RANK_ALL_ROWS + 4 * own.n, len(own)))])
