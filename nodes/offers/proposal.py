"""Fit an offer to the bytes that a leader may spend."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sensorsel.nodes.offers.coding import AMPLE_BITS, Coder, column_spreads
from sensorsel.nodes.offers.ranking import longest_offer, rank, sample_of
from sensorsel.nodes.offers.table import TUNE, Table
from sensorsel.protocol.limits import MAX_MESSAGE_BYTES
from sensorsel.protocol.messages import Offer
from sensorsel.protocol.row_codecs import CODEC_NAMES, Coded
from sensorsel.protocol.wire import encoded_size
from sensorsel.selection import pace
from sensorsel.selection.arrays import Indices

FINE_STEPS = 16  # to a bit, when spare bytes go into precision


@dataclass(frozen=True, eq=False)
class Proposal:
    """`sent` and `committed` are items of a Ranking; the offer lists `sent` in order."""

    offer: Offer
    sent: Indices
    committed: Indices
    bits: float


class Proposer:
    def __init__(self, table: Table) -> None:
        self.table, self.leader, self.plan = table, table.leader, table.leader.plan
        sample = sample_of(table)
        self.ranking = rank(table, column_spreads(sample))
        own = sample[len(table.offered) :]
        if len(own) < len(self.leader.allowed):  # the offer holds the extremes, not the typical
            own = self.ranking.rows[len(table.offered) :]
        self.coder = Coder.for_rows(own, self.plan.precision)
        self.share = sum(self.plan.quotas[: self.leader.index + 1])

    def propose(self, allowance: int | None, last_allowance: int | None) -> Proposal:
        """Codes are never made twice, so their precision must suit the chain's last link too."""
        plan, ranking = self.plan, self.ranking
        room = MAX_MESSAGE_BYTES if allowance is None else min(allowance, MAX_MESSAGE_BYTES)
        longest = min(longest_offer(plan), sum(plan.allowed[:-1]))
        bits = plan.precision or self.coder.bits_for(last_allowance, sum(plan.quotas[:-1]), longest)

        def fits(items: Indices, bits: float) -> bool:
            return encoded_size(self._make(items, bits).offer) <= room

        most = min(len(ranking.certain) + len(ranking.order), 2 * plan.k)
        count = _largest(lambda count: fits(ranking.best(count, False), bits), most)
        items = ranking.best(count, plan.rounding == "swap" and TUNE["swaps"])
        if not fits(items, bits):
            if plan.precision is None and fits(items, bits - 0.125):
                bits -= 0.125
            else:
                items = ranking.best(count, False)
        if allowance is not None and plan.precision is None and self.leader.index == self.leader.count - 2:
            spare = int(FINE_STEPS * (AMPLE_BITS + 2 + self.coder.extra_bits - bits))
            start = bits
            bits += _largest(lambda more: fits(items, start + more / FINE_STEPS), spare) / FINE_STEPS
        return self._make(items, bits)

    def facts(self, proposal: Proposal) -> dict[str, int | float | str]:
        return {
            "offered": len(proposal.sent),
            "committed": len(proposal.committed),
            "codec": CODEC_NAMES[self.coder.codec],
            "precision": round(proposal.bits, 2),
        }

    def _make(self, sent: Indices, bits: float) -> Proposal:
        pace.step("coding the offer")
        table, ranking = self.table, self.ranking
        is_sent = np.zeros(len(ranking.rows), dtype=bool)
        is_sent[sent] = True
        certain = np.flatnonzero(np.isin(sent, ranking.certain))
        committed = [ranking.certain[~is_sent[ranking.certain]]]
        spare = ranking.order[~is_sent[ranking.order]]
        offered: tuple[int, ...] = ()
        to_take: tuple[int, ...] = ()
        if self.plan.keep_quotas:
            groups, owners = ranking.groups, len(table.counts)
            offered = tuple(np.bincount(groups[sent], minlength=owners).tolist())
            choices = np.bincount(groups[np.delete(sent, certain)], minlength=owners).tolist()
            to_take = tuple(map(min, table.counts, choices))
            committed += [
                spare[groups[spare] == owner][: table.counts[owner] - to_take[owner]]
                for owner in range(owners)
            ]
        else:
            covered = table.offer.committed + len(committed[0]) + len(sent)
            committed.append(spare[: max(self._must_cover() - covered, 0)])
        unsent = np.concatenate(committed)
        blocks = tuple(block.to_wire() for block in self._blocks(sent, bits))
        total = table.offer.committed + len(unsent)
        offer = Offer(self.plan.n, total, tuple(certain.tolist()), offered, to_take, blocks)
        return Proposal(offer, sent, unsent, bits)

    def _must_cover(self) -> int:
        """How many rows must be offered or committed. The later leaders may be too few to fill
        k; and if this leader is blind to some directions, they are probably blind to its own."""
        unfilled = self.plan.k - sum(self.plan.allowed[self.leader.index + 1 :])
        return max(unfilled, self.share if self.coder.is_partial else int(TUNE["alpha"] * self.share))

    def _blocks(self, sent: Indices, bits: float) -> list[Coded]:
        blocks, start = [], 0
        for coded in self.table.offer.coded:
            inside = sent[(sent >= start) & (sent < start + len(coded))]
            if len(inside):
                blocks.append(coded.take(inside - start))
            start += len(coded)
        own = self.ranking.rows[sent[sent >= start]]
        if len(own) and blocks and self.coder.can_extend(blocks[-1], bits):
            blocks[-1] = blocks[-1].extended(own)
        elif len(own):
            blocks.append(self.coder.code(own, bits))
        return blocks


def _largest(holds: Callable[[int], bool], most: int) -> int:
    """Bisect for a large number up to `most` for which `holds`, which 0 is known to do."""
    if most <= 0 or holds(most):
        return max(most, 0)
    low, high = 0, most
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
