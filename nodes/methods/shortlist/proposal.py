"""Fit an offer to the bytes that a leader may spend."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sensorsel.nodes.leader import Leader
from sensorsel.nodes.methods.shortlist.coding import Coder
from sensorsel.nodes.methods.shortlist.decision import must_cover
from sensorsel.nodes.methods.shortlist.ranking import Ranking, likely_share
from sensorsel.protocol.coding.rows import CODEC_NAMES
from sensorsel.protocol.limits import MAX_MESSAGE_BYTES
from sensorsel.protocol.messages import Offer
from sensorsel.protocol.wire import encoded_size
from sensorsel.selection import pace
from sensorsel.selection.arrays import Indices

FINE_STEPS = 32  # to a bit, when the last bytes go into precision
SLACK_BITS = 0.25
SPARE_BITS = 2.0  # beyond the ample ones; the rest of a large budget stays unspent


@dataclass(frozen=True, eq=False)
class Proposal:
    """Indices are into the leader's rows; the offer lists `sent` in order."""

    offer: Offer
    sent: Indices
    committed: Indices
    facts: dict[str, int | float | str]


def propose(leader: Leader) -> Proposal:
    plan, allowance, ranking = leader.plan, leader.bytes_left, Ranking(leader)
    coder = Coder.for_rows(ranking.rows, plan.precision)
    room = MAX_MESSAGE_BYTES if allowance is None else min(allowance, MAX_MESSAGE_BYTES)
    # A leader that is blind to some directions is probably alone in seeing others.
    cover = leader.quota if coder.is_partial else must_cover(plan, leader.index)

    def make(sent: Indices, bits: float) -> Proposal:
        pace.step("coding the offer")
        certain = np.flatnonzero(np.isin(sent, ranking.required))
        unsent = max(cover - len(sent), len(ranking.required) - len(certain))
        blocks = (coder.code(ranking.rows[sent], bits).to_wire(),) if len(sent) else ()
        offer = Offer(plan.n, unsent, tuple(certain.tolist()), blocks)
        facts: dict[str, int | float | str] = {"offered": len(sent), "committed": unsent}
        if len(sent):
            facts.update(codec=CODEC_NAMES[coder.codec], precision=round(bits, 2))
        return Proposal(offer, ranking.own[sent], ranking.own[ranking.rest(sent)[:unsent]], facts)

    def fits(sent: Indices, bits: float) -> bool:
        return encoded_size(make(sent, bits).offer) <= room

    bits = plan.precision or coder.bits_for(
        allowance, likely_share(plan, leader.index), len(ranking)
    )
    count = _largest(lambda count: fits(ranking.best(count), bits), len(ranking))
    sent = ranking.best(count, swaps=plan.rounding == "swap")
    free_bits = allowance is not None and plan.precision is None
    floor = bits - SLACK_BITS * free_bits  # other rows of the same number may need a few more bytes
    if not fits(sent, floor):
        return make(ranking.best(count), bits)
    spare = int(FINE_STEPS * (coder.ample_bits(count) + SPARE_BITS - floor)) * free_bits
    steps = _largest(lambda steps: fits(sent, floor + steps / FINE_STEPS), spare)
    return make(sent, floor + steps / FINE_STEPS if steps else floor)


def _largest(holds: Callable[[int], bool], most: int) -> int:
    """Bisect for a large number up to `most` for which `holds`, which 0 is known to do."""
    if most <= 0 or holds(most):
        return max(most, 0)
    low, high = 0, most
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
