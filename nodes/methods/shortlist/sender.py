"""The part of each leader but the last: offer rows, answer asks, and take the verdict."""

import math
from functools import partial

import numpy as np

from sensorsel.coarse.seller import Seller
from sensorsel.nodes.leader import Choice, Leader
from sensorsel.nodes.method import Steps
from sensorsel.nodes.methods.shortlist.outline import outline_of
from sensorsel.nodes.methods.shortlist.proposal import Proposer
from sensorsel.nodes.methods.shortlist.shares import budget_for
from sensorsel.protocol.messages import Bitmap, require
from sensorsel.protocol.messages_2 import Ask, Offer2, Verdict
from sensorsel.selection.algebra.basis import log_det
from sensorsel.selection.arrays import Indices


def send_and_follow(leader: Leader) -> Steps:
    plan, last, proposer = leader.plan, leader.count - 1, Proposer(leader)
    room = math.inf if leader.bytes_left is None else leader.bytes_left
    proposal = proposer.propose(room)
    if proposal is None:
        chosen = leader.allowed.take(proposer.alone.selected)
        leader.send_message(last, outline_of(chosen, room, plan.precision))
        return alone(leader, proposer, room)
    offer, seller = proposal.offer, Seller(leader.allowed, leader.required, plan.k, plan.precision)
    seller.record(proposal.sent, offer.rows)
    leader.send_message(last, offer)
    while True:
        [word] = yield leader.gather([last], partial(_check, leader, offer, seller), Verdict, Ask)
        if not isinstance(word, Ask):
            break
        leader.bytes_left = word.grant
        leader.send_message(last, seller.answer(word))

    unseen = word.unseen if isinstance(word, Verdict) else offer.committed
    leader.shared.update(offered=len(seller.sent), committed=unseen or 0)
    if len(proposal.sent):
        leader.shared.update(codec=offer.rows.NAME, precision=round(proposal.bits, 2))
    if unseen is None:
        return alone(leader, proposer, room)
    taken, order = seller.sent[word.places], proposer.ranking.order
    count = len(taken) + unseen
    if proposer.is_plain and not plan.keep_quotas:
        taken = np.union1d(taken, leader.required)
        selected = np.sort(proposer.ranking.completed(taken, count, count, barred=seller.sent))
    else:
        selected = np.union1d(taken, order[~np.isin(order, seller.sent)][:unseen])
    if count == plan.k:  # it then needs no one else's rows, and has its own exactly
        selected = max(selected, leader.solve(count=count).selected, key=partial(_score, leader))
    return Choice(selected)


def _score(leader: Leader, selected: Indices) -> float:
    rows, prior = leader.allowed.take(selected), leader.plan.prior
    return log_det(rows if prior is None else np.vstack([rows, prior]))


def alone(leader: Leader, proposer: Proposer, room: float) -> Choice:
    """Fall back, and note the budget that would have helped."""
    wanted = proposer.helpful_room(room) if math.isfinite(room) else 0
    leader.shared.update(fallback=wanted and budget_for(leader.plan, leader.index, wanted))
    return Choice(proposer.alone.selected, converged=proposer.alone.converged)


def _check(leader: Leader, offer: Offer2, seller: Seller, _sender: int, word: Ask | Bitmap) -> None:
    if isinstance(word, Ask):
        return seller.check(word)
    unseen = word.unseen if isinstance(word, Verdict) else offer.committed
    if unseen is None:
        return None
    seller.check_places(word)
    most = max(offer.committed, offer.unseen[0] if offer.unseen else 0)
    require(offer.committed <= unseen <= most, "it takes unseen rows that were not offered")
    count = len(word.places) + unseen
    return require(count == leader.quota or not leader.plan.keep_quotas, "it breaks the quota")
