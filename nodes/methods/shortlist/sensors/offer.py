"""Fit an offer of whole sensors to the bytes that a leader may spend."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from sensorsel.coarse.coder import SPARSE_EXTRA_BITS, Coder, finest, largest
from sensorsel.coarse.copies import EXACT_BITS
from sensorsel.coarse.questions import coarse_triangle
from sensorsel.coarse.sensors.stockist import Stockist
from sensorsel.coarse.sensors.terms import real_rows
from sensorsel.nodes.methods.shortlist.ranking import RANK_ALL_ROWS, guess_at_others
from sensorsel.nodes.methods.shortlist.strengths import is_like_random
from sensorsel.nodes.sensors.leader import SensorLeader
from sensorsel.protocol.coding.blocks.exact import exactly
from sensorsel.protocol.messages_4 import Stock
from sensorsel.protocol.wire import encoded_size
from sensorsel.selection.algebra.basis import basis_of
from sensorsel.selection.algebra.rows import evenly
from sensorsel.selection.arrays import NO_INDICES, Indices
from sensorsel.selection.feasible.rules import Rules
from sensorsel.selection.sensors.board import Board

# For each precision, how many times its own choice an offer must hold to be the better buy.
TRADE_OFF = {10.0: math.inf, 7.0: 2.4, 5.5: 2.0, 4.5: 1.7, 3.6: 1.5, 3.0: 1.3, 2.2: 1.0}
DOUBTED_BITS = 4.5  # the least for rows that are not like random ones
MOST_EXTRA_BITS = 12.0
WEIGHTS_SHARE, WEIGHTS_BITS = 0.2, (EXACT_BITS, 8, 4)


def offer_of(leader: SensorLeader, stockist: Stockist, room: int) -> Stock | None:
    """It starts with the leader's own choice. None if the room is too small for that."""
    rows, head = leader.sensors.grouped.rows, stockist.head
    if not len(rows):
        return None
    sample = rows.take(evenly(RANK_ALL_ROWS + 4 * rows.n, len(rows)))
    coder = Coder.for_rows(sample)
    is_even, order = is_like_random(sample, coder), np.append(head, _rivals(leader, head, coder))
    _fit_weights(leader, stockist, WEIGHTS_SHARE * room)
    make = stockist.packer(Stock, order, is_even=is_even, sample=_sample(leader, stockist, order))

    def spare(count: int, bits: float) -> int:
        return int(room - min(stockist.cost(make(count, bits)), 2 * room + 1e9))

    def fits(bits: float, count: int) -> bool:
        return spare(count, bits) >= 0

    extra = SPARSE_EXTRA_BITS if coder.is_sparse else min(coder.extra_bits, MOST_EXTRA_BITS)
    options = {x + extra: length for x, length in TRADE_OFF.items() if is_even or x >= DOUBTED_BITS}
    options[min(options) - extra / 2] = 1.0
    fixed = leader.plan.precision
    for bits, length in ({fixed: 1.0} if fixed else {EXACT_BITS: math.inf} | options).items():
        if fits(bits, int(min(length * max(len(head), 1), len(order)))):
            count = max(largest(partial(fits, bits), len(order)), len(head))
            if not fixed and bits < EXACT_BITS:
                numbers = count * coder.entries * len(rows) / len(leader.sensors)
                bits = finest(partial(spare, count), bits, bits, 16 + extra, numbers) or bits
            stock = stockist.sending(make(count, bits), order)
            leader.shared.update(codec=stock.rows.NAME, precision=round(bits, 2))
            return stock
    return None


def _fit_weights(leader: SensorLeader, stockist: Stockist, room: float) -> None:
    """Without them, the last leader takes the offered rows for a sample."""
    if (factor := leader.factor) is None:
        return
    is_regular = basis_of(factor).is_full
    coded = (
        coarse_triangle(factor.T, bits)[0] if is_regular else stockist.weights
        for bits in WEIGHTS_BITS
    )
    empty = Stock(exactly(factor[:0]), None, None, None)
    fitting = (x for x in coded if encoded_size(replace(empty, weights=x)) <= room + 30)
    stockist.weights = next(fitting, None)


def _sample(leader: SensorLeader, stockist: Stockist, order: Indices) -> int | None:
    """The scale at which the offered rows match the weights, in the weights' own measure."""
    if leader.factor is None or stockist.weights is not None or not len(order):
        return None
    grouped, basis = leader.sensors.grouped, basis_of(leader.factor)
    mean = grouped.rows.subset(grouped.rows_of(order)).leverages(basis.whitener).mean()
    return round(2 * math.log2(basis.rank / mean)) if mean > 0 else None


def _rivals(leader: SensorLeader, head: Indices, coder: Coder) -> Indices:
    """The best additions to its own choice first, beside a guess at what the others will add."""
    if not leader.quota and leader.plan.keep_quotas:
        return NO_INDICES
    plan, batch, sent = leader.plan, leader.local.shelf.batch, leader.local.holder.sent
    taken = np.isin(sent, head).astype(np.int64)
    others = (len(head) + 1) * (plan.k - leader.quota) / (leader.quota + 1) * batch.sizes.mean()
    guess = real_rows(plan, guess_at_others(coder, others / (1 + plan.is_complex) ** 2))
    count = min(2 * len(head) + 8, plan.k + plan.k // 2)
    task = replace(leader.task, known=np.vstack([leader.task.known, guess]))
    task = replace(task, rules=Rules((len(head) + count,)))
    single = replace(batch, most=np.minimum(batch.most, 1))
    rest, part, among = task.rest(single, taken, np.arange(len(batch)))
    added = Board(part, rest, count).filled(0 * among, plan.max_cost is not None).added
    return sent[among[added]]
