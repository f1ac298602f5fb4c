"""A leader's side of the bound: it hands the collector the rows that matter, each once."""

from collections.abc import Iterator

import numpy as np

from sensorsel.nodes.leader import Leader
from sensorsel.protocol.limits import MAX_SELECTED_NUMBERS
from sensorsel.protocol.messages import PriceQuery, RowBatch, TradeQuery
from sensorsel.selection.arrays import NO_INDICES, Indices
from sensorsel.selection.pricing.pool import batch_size, small_enough
from sensorsel.selection.pricing.scanner import Price, Scanner, Trade


class Supply:
    def __init__(self, leader: Leader, reported: Indices) -> None:
        """`reported` rows reached the collector with the report."""
        self._leader = leader
        self._scanner = Scanner(leader.allowed)
        self._scanner.given[reported] = True

    def first(self, support: Indices | None) -> Iterator[RowBatch]:
        """All rows, if they are few; else those of the relaxed solution and some that span."""
        leader, scanner = self._leader, self._scanner
        k, n = leader.plan.k, leader.plan.n
        if small_enough(len(leader.allowed), k, n):
            indices = (~scanner.given).nonzero()[0]
        else:
            needed = leader.required if support is None else support
            indices = scanner.give(np.union1d(needed, leader.required))
            count = max(2 * batch_size(k, n) // max(leader.count, 2), 1)
            # Whatever the others hold, there must be enough to fill this leader's quota.
            indices = np.union1d(indices, scanner.seed(max(count, leader.quota)))
        return self._batches(indices, leader.allowed.in_source(leader.required), 0.0)

    def answer(self, query: PriceQuery | TradeQuery) -> Iterator[RowBatch]:
        if isinstance(query, TradeQuery):
            indices = self._scanner.trade(Trade(query.whitener, query.chosen))
            return self._batches(indices, NO_INDICES, 0.0)
        price = Price(query.whitener, query.floor, query.count, query.varied)
        indices, ceiling = self._scanner.price(price)
        return self._batches(indices, NO_INDICES, ceiling)

    def _batches(self, indices: Indices, required: Indices, ceiling: float) -> Iterator[RowBatch]:
        rows = self._leader.allowed
        size = MAX_SELECTED_NUMBERS // rows.n
        for at in range(0, max(len(indices), 1), size):
            part, more = indices[at : at + size], at + size < len(indices)
            yield RowBatch(rows.in_source(part), rows.take(part), required, ceiling, more)
