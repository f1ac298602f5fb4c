"""Fit an offer to the bytes that a leader may spend."""

import math
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from sensorsel.coarse.buyer import verdict_bytes
from sensorsel.coarse.coder import SPARSE_EXTRA_BITS, Coder, cheap_bits, finest, largest
from sensorsel.coarse.decision import SHARPENINGS
from sensorsel.nodes.leader import Choice, Leader
from sensorsel.nodes.methods.shortlist import strengths
from sensorsel.nodes.methods.shortlist.ranking import Ranking
from sensorsel.nodes.methods.shortlist.shares import (
    OFFER_BYTES,
    likely_share,
    longest_offer,
)
from sensorsel.protocol.coding.blocks.exact import Exact
from sensorsel.protocol.coding.blocks.trellis import Trellis
from sensorsel.protocol.levels import at_level
from sensorsel.protocol.limits import MAX_MESSAGE_BYTES
from sensorsel.protocol.messages_2 import Offer2
from sensorsel.protocol.wire import encoded_size
from sensorsel.selection import pace
from sensorsel.selection.arrays import NO_INDICES, Indices

AMPLE_BITS = 7.0  # on well-conditioned rows, finer coding no longer changes the choice
TRELLIS_BELOW = 5.5  # bits
# A leader's rows may be ill-conditioned where the whole problem is not. Past this many extra bits
# it leaves the bytes to the last leader, who can see whether more are needed.
OWN_EXTRA_BITS = 4.0
NARROW_BITS = 4.4  # the least for one column; over many, the errors average out
DOUBTED_BITS = 4.0  # the least for rows whose errors the last leader has to doubt
# For each precision, the offer's length (as a multiple of `share`) from which it is the better buy.
TRADE_OFF = {6.0: 2.6, 5.0: 2.4, 4.0: 2.1, 3.4: 1.8, 2.9: 1.7, 2.5: 1.5, 2.1: 1.3, 1.7: 0.0}
NEEDED_LENGTH = 1.5  # until an offer is this long, no bytes go to extra bits
SLACK_BITS = 0.3


@dataclass(frozen=True, eq=False)
class Proposal:
    offer: Offer2
    sent: Indices
    """Into the leader's rows, in the offer's order."""
    bits: float


class Proposer:
    """Rows are *plain* if they are like random ones: dense, and about as strong in every
    direction. Those can be weighed unseen, and bear very coarse coding. Any other leader's offer
    starts with what it would choose alone, for the last leader to compare with."""

    def __init__(self, leader: Leader) -> None:
        self._leader, plan = leader, leader.plan
        self._longest = longest_offer(plan, leader.index)
        self._share = likely_share(plan, leader.index)
        self.ranking = ranking = Ranking(leader, self._longest)
        self.is_plain = ranking.is_random and plan.precision != 64
        if self.is_plain:
            ranking.first(NO_INDICES)
            self._coder = Coder.for_rows(leader.allowed.take(ranking.order))
            self.is_plain = self._coder.is_even
        if not self.is_plain:
            ranking.first(self.alone.selected)
            self._coder = Coder.for_rows(leader.allowed.take(ranking.order))
        self._extra = SPARSE_EXTRA_BITS if self._coder.is_sparse else self._coder.extra_bits
        if leader.level > 1 and plan.precision is None:
            self._extra = min(self._extra, OWN_EXTRA_BITS)

    @cached_property
    def alone(self) -> Choice:
        return self._leader.solve_roughly()

    def propose(self, room: float) -> Proposal | None:
        """The offer and, at level 2, the answer to it take at most `room` bytes. None if that
        is too little for one that the last leader could compare with choosing alone."""
        plan, quota, order = self._leader.plan, self._leader.quota, self.ranking.order
        room = min(room, MAX_MESSAGE_BYTES)
        bits, longest = self._aim(room)

        def fits(sent: Indices, bits: float, rough: bool = False) -> bool:
            is_ample = room == MAX_MESSAGE_BYTES and 16 * len(sent) * plan.n < room
            return is_ample or self._size(self._make(sent, bits, rough)) <= room

        count = largest(lambda count: fits(order[:count], bits, rough=True), longest)
        least_count = 0 if self.is_plain or self._leader.level == 1 else quota
        if count <= quota and plan.keep_quotas:
            self.ranking.first(self.alone.selected)  # the last leader will have no choice
        while count >= least_count:
            if proposal := self._finest(self.ranking.best(count), bits, room):
                return proposal
            count = count * 15 // 16 if count else -1
        return self._bare() if self._leader.level == 1 else None

    def _finest(self, sent: Indices, bits: float, room: float) -> Proposal | None:
        least, most = bits - SLACK_BITS, self._ample_bits(len(sent))
        if self._leader.plan.precision is not None:
            least = most = bits
        make, numbers = cache(partial(self._make, sent)), len(sent) * self._coder.entries
        best = finest(lambda x: int(room - self._size(make(x))), bits, least, most, numbers)
        return None if best is None else make(best)

    def helpful_room(self, room: float) -> int:
        """About the room with which an offer would be of use, if this much was not."""
        coder = self._coder
        quota, bits = self._leader.quota, AMPLE_BITS + max(coder.extra_bits, self._extra)
        length = min(max(NEEDED_LENGTH * self._share, quota), self._longest)
        if self.is_plain:
            length, bits = quota / 2, max(NARROW_BITS - math.log2(coder.entries) / 2, 2.0)
        bits = self._leader.plan.precision or bits
        rows = length * coder.entries * (bits + self._position_bits) / 8
        heads = (
            4 - 2 * self.is_plain + 2 * SHARPENINGS * (coder.extra_bits > self._extra)
        ) * OFFER_BYTES
        return math.ceil(max(heads + len(coder.spreads) + rows, 2 * room))

    @property
    def _position_bits(self) -> float:
        coder = self._coder
        return math.log2(len(coder.spreads) / coder.entries) + 2 if coder.is_sparse else 0.0

    def _ample_bits(self, count: int) -> float:
        return max(AMPLE_BITS + self._extra, cheap_bits(count * self._coder.entries))

    def _aim(self, room: float) -> tuple[float, int]:
        """The precision that best uses the room, and the most rows to offer."""
        coder, longest = self._coder, len(self.ranking.order)
        if (precision := self._leader.plan.precision) is not None:
            return precision, longest
        if room == MAX_MESSAGE_BYTES:
            return self._ample_bits(longest), longest
        heads = OFFER_BYTES + 14 + np.count_nonzero(coder.spreads)
        column = 8 * (room - heads) / coder.entries  # the bits for one entry of every row
        for bits, length in TRADE_OFF.items():
            each = bits + self._extra + self._position_bits
            if column / each >= min(length * self._share, longest):
                break
        if coder.is_sparse:
            return bits + self._extra, longest
        needed = min(max(NEEDED_LENGTH * self._share, self._leader.quota), max(longest, 1))
        # A row that is missing costs more than weak directions that are blurred.
        plain_bits = NARROW_BITS - math.log2(len(coder.spreads)) / 2
        least = max(bits, plain_bits if self.is_plain else DOUBTED_BITS)
        bits = max(min(bits + self._extra, column / needed), least)
        if coder.extra_bits > self._extra:
            longest = min(longest, round(max(needed, column / (AMPLE_BITS + coder.extra_bits))))
        return bits, longest

    def _size(self, proposal: Proposal) -> int:
        leader = self._leader
        reply = verdict_bytes(len(proposal.sent), leader.plan.k) if leader.level > 1 else 0
        return encoded_size(at_level(proposal.offer, leader.level)) + reply

    def _make(self, sent: Indices, bits: float, rough: bool = False) -> Proposal:
        pace.step("coding the offer")
        leader, coder, rows = self._leader, self._coder, self._leader.allowed.take(sent)
        plain = self.is_plain and leader.level > 1
        block = None if plain and bits < TRELLIS_BELOW and not rough else coder.code(rows, bits)
        if block is None or (plain and isinstance(block, Exact)):  # unseen rows need its scales
            block = Trellis.of(rows, coder.spreads, bits)
        elif isinstance(block, Exact) and leader.level == 1:
            block = Exact(rows)
        certain = tuple(range(min(len(leader.required), len(sent))))
        cover = len(leader.required) if plain and not leader.plan.keep_quotas else leader.quota
        committed, unseen = max(cover - len(sent), 0), None
        if plain:
            order = self.ranking.order
            count = committed if leader.plan.keep_quotas else leader.plan.k - len(sent)
            rest = leader.allowed.take(order[~np.isin(order, sent)][: max(count, 0)])
            unseen = strengths.describe(rest, block, detailed=len(sent) < leader.quota)
        return Proposal(Offer2(block, committed, certain, unseen), sent, bits)

    def _bare(self) -> Proposal:
        offer = Offer2(Exact(np.zeros((0, self._leader.plan.n))), self._leader.quota, (), None)
        return Proposal(offer, self.ranking.order[:0], 0.0)
