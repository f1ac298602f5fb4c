"""A leader's side of the bound: it hands the collector the rows that matter, each once."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sensorsel.coarse.seller import Seller
from sensorsel.nodes.leader import Choice, Leader
from sensorsel.protocol.limits import MAX_SELECTED_NUMBERS
from sensorsel.protocol.messages import PriceQuery, TradeQuery, require
from sensorsel.protocol.messages_2 import Answer, BoundAsk, RowBatch2, Verdict
from sensorsel.selection.arrays import NO_INDICES, Indices
from sensorsel.selection.pricing.pool import batch_size, small_enough
from sensorsel.selection.pricing.scanner import Scanner, Trade
from sensorsel.selection.pricing.sieve import Price


class Supply:
    QUERIES = (PriceQuery, TradeQuery)

    def __init__(self, leader: Leader, reported: Indices) -> None:
        """`reported` rows reached the collector with the report."""
        self._leader = leader
        self._scanner = Scanner(leader.allowed)
        self._scanner.given[reported] = True

    def first(self, support: Indices | None) -> Iterator[RowBatch2]:
        leader = self._leader
        indices = _first_rows(leader, self._scanner, support)
        return self._batches(indices, leader.allowed.in_source(leader.required), 0.0)

    def check(self, query: Any) -> None:
        require(len(query.whitener) == self._leader.plan.n, "its matrix is not n high")

    def answer(self, query: Any) -> Iterator[RowBatch2]:
        if isinstance(query, TradeQuery):
            indices = self._scanner.trade(Trade(query.whitener, query.chosen))
            return self._batches(indices, NO_INDICES, 0.0)
        price = Price(query.whitener, query.floor, query.count, query.varied)
        indices, ceiling = self._scanner.price(price)
        return self._batches(indices, NO_INDICES, ceiling)

    def _batches(self, indices: Indices, required: Indices, ceiling: float) -> Iterator[RowBatch2]:
        rows = self._leader.allowed
        size = MAX_SELECTED_NUMBERS // rows.n
        for at in range(0, max(len(indices), 1), size):
            part, more = indices[at : at + size], at + size < len(indices)
            yield RowBatch2(rows.in_source(part), rows.take(part), required, ceiling, more)


class CoarseSupply:
    """Under a total budget. The first rows sent are the required ones, then the rest of `own`:
    the leader's selection, or under `central` what it would select alone."""

    QUERIES = (BoundAsk,)

    def __init__(self, leader: Leader, own: Choice) -> None:
        self._leader, self._own = leader, own
        self._seller = Seller(leader.allowed, leader.required, leader.plan.k, None)

    def check(self, ask: Any) -> None:
        self._seller.check(ask)

    def answer(self, ask: Any) -> Iterator[Answer]:
        leader, own = self._leader, self._own
        if ask.whitener is None and not len(self._seller.sent):
            head = np.append(leader.required, np.setdiff1d(own.selected, leader.required))
            others = np.setdiff1d(_first_rows(leader, Scanner(leader.allowed), own.support), head)
            yield self._seller.open(ask, head, others)
        else:
            yield self._seller.answer(ask)

    def check_verdict(self, _sender: int, verdict: Verdict) -> None:
        if verdict.unseen is not None:
            require(not verdict.unseen, "it takes unseen rows that were not offered")
            self._seller.check_places(verdict)

    def choice_after(self, verdict: Verdict) -> Choice:
        if verdict.unseen is None:
            return self._own
        return Choice(np.sort(self._seller.sent[verdict.places]))


def _first_rows(leader: Leader, scanner: Scanner, support: Indices | None) -> Indices:
    """All rows, if they are few; else those of the relaxed solution and some that span."""
    k, n = leader.plan.k, leader.plan.n
    if small_enough(len(leader.allowed), k, n):
        return (~scanner.given).nonzero()[0]
    needed = leader.required if support is None else support
    indices = scanner.give(np.union1d(needed, leader.required))
    count = max(2 * batch_size(k, n) // max(leader.count, 2), 1)
    # Whatever the others hold, there must be enough to fill this leader's quota.
    return np.union1d(indices, scanner.seed(max(count, leader.quota)))
