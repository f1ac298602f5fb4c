"""Offer coarse copies of the best rows, and let the last leader choose all k."""

from functools import partial
from itertools import accumulate

import numpy as np

from sensorsel.nodes.leader import Choice, Leader
from sensorsel.nodes.method import Method, Steps
from sensorsel.nodes.offers.proposal import Proposal, Proposer
from sensorsel.nodes.offers.ranking import longest_offer
from sensorsel.nodes.offers.table import TUNE, Table, check_offer
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.messages import Bitmap, Offer, Plan, require
from sensorsel.protocol.wire import encoded_size
from sensorsel.selection.arrays import Indices


class Shortlist(Method):
    """Offers go down the chain; bitmaps of the rows that were taken come back up."""

    free_quotas = True

    def run(self, leader: Leader) -> Steps:
        plan = leader.plan
        offer = Offer(plan.n, 0, (), (), (), ())
        if not leader.is_first:
            offer = yield leader.receive_message(leader.index - 1, Offer, partial(check_offer, leader))
        table, converged = Table(leader, offer), True
        if leader.is_last:
            places, own, converged = table.choose_all()
        else:
            proposer = Proposer(table)
            room = None if plan.budget is None else _offer_allowances(plan, plan.budget)
            proposal = proposer.propose(room and room[leader.index], room and room[-1])
            leader.send_message(leader.index + 1, proposal.offer)
            leader.shared.update(proposer.facts(proposal))
            check = partial(_check_bitmap, proposal)
            bitmap = yield leader.receive_message(leader.index + 1, Bitmap, check)
            items = np.union1d(proposal.sent[_places(bitmap)], proposal.committed)
            places = items[items < offer.length]
            own = proposer.ranking.own[items[items >= offer.length] - offer.length]
        if not leader.is_first:
            leader.send_message(leader.index - 1, _bitmap(places, offer.length))
        return Choice(own, converged=converged)

    def allowances(self, plan: Plan, budget: int) -> list[int]:
        offers, replies = _offer_allowances(plan, budget), _reply_sizes(plan)
        return [offer + reply for offer, reply in zip([*offers, 0], [0, *replies], strict=True)]

    def check(self, plan: Plan) -> None:
        smallest = sum(_bare_sizes(plan)) + sum(_reply_sizes(plan))
        if plan.budget is not None and plan.budget < smallest:
            raise InputError(
                f"A budget of {plan.budget:,} bytes is too small for shortlist with "
                f"{len(plan.quotas)} leaders; the smallest that works is {smallest}."
            )


def _bitmap(places: Indices, length: int) -> Bitmap:
    taken = np.zeros(length, dtype=bool)
    taken[places] = True
    return Bitmap(np.packbits(taken).tobytes())


def _places(bitmap: Bitmap) -> Indices:
    return np.flatnonzero(np.unpackbits(np.frombuffer(bitmap.taken, np.uint8)))


def _check_bitmap(proposal: Proposal, bitmap: Bitmap) -> None:
    length = len(proposal.sent)
    require(len(bitmap.taken) == (length + 7) // 8, "it is not as long as the offer")
    places = _places(bitmap)
    require((places < length).all(), "it takes a row that was not offered")
    require(np.isin(proposal.offer.certain, places).all(), "it leaves out a certain row")


def _bare_sizes(plan: Plan) -> list[int]:
    """Each link's offer with no rows in it, which only passes on a count."""
    owners = [(0,) * (link + 1) * plan.keep_quotas for link in range(len(plan.quotas) - 1)]
    return [encoded_size(Offer(plan.n, plan.k, (), zeros, zeros, ())) for zeros in owners]


def _reply_sizes(plan: Plan) -> list[int]:
    """Each link's longest bitmap."""
    lengths = [min(rows, 2 * plan.k) for rows in accumulate(plan.allowed[:-1])]
    return [encoded_size(Bitmap(bytes((length + 7) // 8))) for length in lengths]


def _offer_allowances(plan: Plan, budget: int) -> list[int]:
    """Later links carry the best of more leaders, and get more."""
    bare = _bare_sizes(plan)
    spare = budget - sum(bare) - sum(_reply_sizes(plan))
    shares, rows = accumulate(plan.quotas[:-1]), accumulate(plan.allowed[:-1])
    weights = [
        1 + min(int(longest_offer(plan) * (share / plan.k) ** TUNE["power"]), count)
        for share, count in zip(shares, rows, strict=True)
    ]
    return [size + spare * weight // sum(weights) for size, weight in zip(bare, weights, strict=True)]
