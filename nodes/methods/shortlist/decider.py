"""The last leader's part: choose all k from the offers and its own exact rows."""

import math
from functools import partial
from typing import Any

import numpy as np

from sensorsel.coarse.buyer import Buyer, Stall, relay, verdict_bytes
from sensorsel.coarse.copies import Copies
from sensorsel.coarse.decision import ENOUGH_BITS, Chooser, Own, verdict_of
from sensorsel.nodes.leader import Choice, Leader
from sensorsel.nodes.method import Steps
from sensorsel.nodes.methods.shortlist import level_1
from sensorsel.nodes.methods.shortlist.outline import clear_part
from sensorsel.nodes.methods.shortlist.strengths import unseen_of
from sensorsel.protocol.messages import Offer, Plan, require
from sensorsel.protocol.messages_2 import Answer, Ask, Offer2, Outline, Verdict
from sensorsel.protocol.wire import ACK_BYTES, encoded_size
from sensorsel.selection.proof.coarse_rows import CoarseRows

ROUNDS = 4  # of each kind of question; so the bytes do not grow with m


def gather_and_decide(leader: Leader) -> Steps:
    plan, talks = leader.plan, leader.level > 1
    offers = yield leader.gather(range(leader.index), partial(_check, plan), Offer2, Outline)
    if any(isinstance(offer, Outline) for offer in offers):
        leader.bytes_left = None  # each offer has left room for its answer
        return _fall_back(leader, offers)
    stalls = [_stall(plan, owner, offer) for owner, offer in enumerate(offers)]
    purse = 0.0
    if talks and plan.budget is not None:
        leader.bytes_left = plan.budget - sum(map(encoded_size, offers))
        purse = leader.bytes_left - sum(verdict_bytes(len(x.copies), plan.k) for x in stalls)
    elif talks:
        purse = math.inf
    buyer = Buyer(stalls, Ask, purse, 0 if plan.total_budget is None else ACK_BYTES, ROUNDS)

    own = Own(
        leader.free,
        leader.quota - len(leader.required),
        lambda: leader.among_free(leader.solve_roughly().selected),
    )
    chooser = Chooser(buyer, plan, leader.background(), own)
    least_bits = ENOUGH_BITS if plan.precision is None else 0
    exchange = partial(leader.exchange, buyer.check, Answer)
    decision = yield from relay(chooser.choose(0, least_bits), exchange)
    if talks and not chooser.is_better(decision):
        return _fall_back(leader, offers, stalls)
    for owner, stall in enumerate(stalls):
        leader.send_message(owner, verdict_of(decision, owner, stall, Verdict))
    return Choice(leader.with_required(decision.own), converged=decision.converged)


def _fall_back(leader: Leader, offers: list[Any], stalls: list[Stall] | None = None) -> Choice:
    """Each sender chooses alone, and this leader beside what it can trust of their choices."""
    told = [CoarseRows.exact(np.zeros((0, leader.plan.n)))]
    for owner, offer in enumerate(offers):
        if isinstance(offer, Outline):
            told.append(CoarseRows.within(offer.rows.rows, offer.rows.steps))
            continue
        leader.send_message(owner, Verdict(b"", None))
        stall = stalls[owner] if stalls else _stall(leader.plan, owner, offer)
        if not stall.unseen:
            told.append(stall.copies.coarse[: leader.plan.quotas[owner]])
    trusted = clear_part(CoarseRows.stacked(told), leader)
    choice = leader.solve(known=trusted if len(trusted) else None)
    return Choice(choice.selected, converged=choice.converged)


def _stall(plan: Plan, owner: int, offer: Offer | Offer2) -> Stall:
    copies = Copies(plan.n)
    for block in offer.coded if isinstance(offer, Offer) else [offer.rows]:
        copies.add(block)
    unseen = unseen_of(offer) if isinstance(offer, Offer2) else None
    certain = np.array(offer.certain, np.int64)
    return Stall(copies, plan.allowed[owner], certain, unseen, offer.committed)


def _check(plan: Plan, owner: int, offer: Offer | Offer2 | Outline) -> None:
    if not isinstance(offer, Offer):
        require(offer.rows.rows.shape[1] == plan.n, f"its rows are not {plan.n} wide")
    if isinstance(offer, Outline):
        return
    if isinstance(offer, Offer):
        level_1.check_offer(plan, offer)
        cover, unseen = level_1.must_cover(plan, owner), offer.committed
    else:
        require(offer.unseen is not None or not offer.committed, "its unseen rows are unclear")
        cover, unseen = plan.quotas[owner], (offer.unseen or (offer.committed,))[0]
        require(offer.committed <= unseen <= plan.k, "its unseen rows are unclear")
    covered = len(_stall(plan, owner, offer).copies) + unseen
    require(cover <= covered <= plan.allowed[owner], "k cannot be met with it")
    require(offer.committed + len(offer.certain) <= plan.quotas[owner], "it decides too much")
