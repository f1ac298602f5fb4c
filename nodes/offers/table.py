"""What a leader can choose from: the rows it was offered, and its own."""

import numpy as np

from sensorsel.nodes.leader import Leader
from sensorsel.protocol.messages import Offer, require
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.choose import LocalRows
from sensorsel.selection.pool import Pool, keys_of, own_indices, owned_by
from sensorsel.selection.working_set import Goal


def check_offer(leader: Leader, offer: Offer) -> None:
    plan, earlier = leader.plan, leader.index
    require(offer.n == plan.n, f"its rows are {offer.n} wide")
    require(offer.length <= sum(plan.allowed[:earlier]), "it offers more rows than there are")
    require(len(offer.offered) == earlier * plan.keep_quotas, "it needs counts for each owner")
    certain = offer.committed + len(offer.certain)
    most = offer.committed + offer.length + sum(plan.allowed[earlier:])
    require(certain + len(leader.required) <= plan.k <= most, "k cannot be met with it")
    if plan.keep_quotas:
        total = certain + sum(offer.to_take)
        require(total == sum(plan.quotas[:earlier]), "it does not keep the quotas")
    require(offer.coded is not None, "its rows cannot be decoded")


class Table:
    """Offered rows are numbered by their place in the offer, own rows as in `leader.allowed`."""

    def __init__(self, leader: Leader, offer: Offer) -> None:
        self.leader, self.offer = leader, offer
        n, keep = leader.plan.n, leader.plan.keep_quotas
        self.offered = np.concatenate([np.zeros((0, n)), *(coded.rows for coded in offer.coded)])
        self.certain = np.array(offer.certain, dtype=np.int64)
        self.open = np.setdiff1d(np.arange(offer.length), self.certain)
        # Without quotas it does not matter whose a row is, and the offer does not say.
        counts = offer.offered if keep else (offer.length,)
        self.owners = np.repeat(np.arange(len(counts)), counts)
        self.own_group = leader.index if keep else 1
        decided = offer.committed + len(self.certain) + len(leader.required)
        self.counts = (
            (*offer.to_take, leader.quota - len(leader.required))
            if keep
            else (leader.plan.k - decided,)
        )

    def coding_error(self, taken: float) -> Floats:
        """Rows whose outer products make up for what coding took from `taken` offered rows."""
        variances = [
            coded.error * np.sqrt(taken * len(coded) / self.offer.length)
            for coded in self.offer.coded
        ]
        return np.diag(np.hypot.reduce(variances, axis=0)) if variances else self.offered

    def choose_all(self) -> tuple[Indices, Indices, bool]:
        """Fill k: the places taken in the offer, the own rows taken, and whether it converged."""
        leader, plan = self.leader, self.leader.plan
        pool = Pool(np.zeros((0, plan.n)))
        for owner in np.unique(self.owners[self.open]).tolist():
            places = self.open[self.owners[self.open] == owner]
            pool.add(owner, places, self.offered[places])
        expected = min(plan.k - leader.quota - self.offer.committed, TUNE["use"] * self.offer.length)
        error = self.coding_error(TUNE["prior"] * max(expected, 0))
        known = leader.background(self.offered[self.certain], error[error.any(axis=1)])
        own = LocalRows(pool, self.own_group, leader.free, sum(self.counts), None)
        chosen = own.choose(Goal(self.counts, known, plan.solver), plan.rounding)
        mine = owned_by(self.own_group, chosen.keys)
        places = np.union1d(own_indices(np.delete(chosen.keys, mine)), self.certain)
        return places, leader.with_required(own_indices(chosen.keys[mine])), chosen.converged

TUNE = dict(use=0.7, prior=1.0, guess=0.25, alpha=0.0, swaps=1, bits=None, power=0.5)
