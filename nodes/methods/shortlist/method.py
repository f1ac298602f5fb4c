"""Offer coarse copies of the best rows, and let the last leader choose all k."""

from functools import partial

import numpy as np

from sensorsel.nodes.leader import Choice, Leader
from sensorsel.nodes.method import Method, Steps
from sensorsel.nodes.methods.shortlist.decision import check_offer, decide
from sensorsel.nodes.methods.shortlist.proposal import propose
from sensorsel.nodes.methods.shortlist.ranking import likely_share, longest_offer
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.messages import Bitmap, Offer, Plan, require
from sensorsel.protocol.wire import encoded_size
from sensorsel.selection.arrays import NO_INDICES, Indices


class Shortlist(Method):
    """Each leader writes straight to the last one, which answers with a bitmap of the rows it
    took. Along a chain, the same row would be paid for at every hop."""

    free_quotas = True

    def run(self, leader: Leader) -> Steps:
        last = leader.count - 1
        if leader.is_last:
            offers = yield leader.gather(range(last), Offer, partial(check_offer, leader.plan))
            choice, taken = decide(leader, offers)
            for owner, (offer, places) in enumerate(zip(offers, taken, strict=True)):
                leader.send_message(owner, _bitmap(places, offer.length))
            return choice
        proposal = propose(leader)
        leader.send_message(last, proposal.offer)
        leader.shared.update(proposal.facts)
        [bitmap] = yield leader.gather(
            [last], Bitmap, partial(_check_bitmap, leader, proposal.offer)
        )
        return Choice(np.union1d(proposal.sent[bitmap.places], proposal.committed))

    def allowances(self, plan: Plan, budget: int) -> list[int]:
        senders, bare, replies = range(len(plan.quotas) - 1), _bare_offer(plan), _replies(plan)
        spare = budget - bare * len(senders) - replies
        weights = [
            min(round(3 * likely_share(plan, owner)), longest_offer(plan, owner))
            for owner in senders
        ]
        return [*(bare + spare * weight // max(sum(weights), 1) for weight in weights), replies]

    def check(self, plan: Plan) -> None:
        smallest = _bare_offer(plan) * (len(plan.quotas) - 1) + _replies(plan)
        if plan.budget is not None and plan.budget < smallest:
            raise InputError(
                f"A budget of {plan.budget:,} bytes is too small for shortlist with "
                f"{len(plan.quotas)} leaders; the smallest that works is {smallest}."
            )


def _bitmap(places: Indices, length: int) -> Bitmap:
    taken = np.zeros(length, dtype=bool)
    taken[places] = True
    return Bitmap(np.packbits(taken).tobytes())


def _check_bitmap(leader: Leader, offer: Offer, _sender: int, bitmap: Bitmap) -> None:
    require(len(bitmap.taken) == (offer.length + 7) // 8, "it is not as long as the offer")
    require((bitmap.places < offer.length).all(), "it takes a row that was not offered")
    require(np.isin(offer.certain, bitmap.places).all(), "it leaves out a required row")
    count = len(bitmap.places) + offer.committed
    require(count == leader.quota or not leader.plan.keep_quotas, "it breaks the quota")


def _bare_offer(plan: Plan) -> int:
    """The bytes of an offer with no rows in it, which only passes on a count."""
    return encoded_size(Offer(plan.n, max(plan.quotas), (), ()))


def _replies(plan: Plan) -> int:
    """The bytes of all bitmaps, at their longest."""
    senders = range(len(plan.quotas) - 1)
    return sum(encoded_size(_bitmap(NO_INDICES, longest_offer(plan, owner))) for owner in senders)
