"""A leader's side: it sends sensors, and answers each query within the bytes that it grants."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from sensorsel.coarse.coder import largest
from sensorsel.coarse.copies import EXACT_BITS
from sensorsel.coarse.sensors.terms import rules_of
from sensorsel.coarse.sensors.wares import Query, award_bytes, fields_of, is_awarded, question_of
from sensorsel.protocol.coding.blocks.base import Block
from sensorsel.protocol.coding.blocks.exact import exactly
from sensorsel.protocol.fields_2 import Digits
from sensorsel.protocol.limits import MAX_BLOCK_NUMBERS, MAX_MESSAGE_BYTES
from sensorsel.protocol.messages import require
from sensorsel.protocol.messages_4 import Award, Plan4, Stock
from sensorsel.protocol.wire import encoded_size
from sensorsel.selection import pace
from sensorsel.selection.arrays import NO_INDICES, Floats, Indices
from sensorsel.selection.sensors.holder import Holder
from sensorsel.selection.sensors.sensors import Sensors
from sensorsel.selection.sensors.shelf import Bid


class Stockist:
    def __init__(
        self, plan: Plan4, sensors: Sensors, factor: Floats | None, own: Indices = NO_INDICES
    ) -> None:
        """`factor` is this leader's part of the weights of I, and `own` its choice."""
        self._plan, self.holder = plan, Holder(sensors, rules_of(plan, [plan.k], plan.max_cost))
        self.weights: Block | None = None if factor is None else exactly(factor)
        """Until they have gone with the first sensors."""
        self.head = np.append(sensors.required, np.setdiff1d(own, sensors.required))
        """These are sent first."""
        self._times = own.searchsorted(self.head, "right") - own.searchsorted(self.head)

    def opening(self) -> Indices:
        others = self.holder.opening(2 / max(len(self._plan.quotas), 2))
        if len(self.holder.sent):
            return others
        return np.append(self.head, others[~np.isin(others, self.head)])

    def packer(
        self, kind: type[Stock], found: Indices, **more: Any
    ) -> Callable[[int, float], Stock]:
        """Makes the message with the first so many of these sensors, at so many bits."""
        plan, batch, is_first = self._plan, self.holder.batch(found), not len(self.holder.sent)
        weights = self.weights

        def make(count: int, bits: float) -> Stock:
            pace.step("coding sensors")
            part, times = batch[np.arange(count)], self._times[: count * is_first]
            return kind(
                **fields_of(plan, part, bits),
                required=int(part.least.sum()),
                own=Digits.of(times) if times.any() else None,
                weights=weights if bits and (count or not len(found)) else None,
                **more,
            )

        return make

    def cost(self, stock: Stock) -> float:
        """Each sensor may also lengthen the award."""
        if stock.rows.rows.size > MAX_BLOCK_NUMBERS:
            return np.inf
        sent, plan = len(self.holder.sent), self._plan
        longer = award_bytes(plan, sent + stock.length) - award_bytes(plan, sent)
        return encoded_size(stock) + longer * is_awarded(plan, stock)

    def give(self, kind: type[Stock], found: Indices, grant: float, **more: Any) -> Stock:
        """As many of these as the grant holds. A ceiling is true only if that is all."""
        make, grant = self.packer(kind, found, **more), min(grant, MAX_MESSAGE_BYTES)
        bits = (self._plan.precision if kind is Stock else None) or EXACT_BITS
        count, stock = len(found), make(len(found), bits)
        if self.cost(stock) > grant:
            count = largest(lambda count: self.cost(make(count, bits)) <= grant, count - 1)
            count *= len(self.holder.sent) > 0 or count >= len(self.head)
            stock = replace(make(count, bits if count else 0), ceiling=None)
        return self.sending(stock, found)

    def sending(self, stock: Stock, found: Indices) -> Stock:
        """Note that it goes out; it was made of the first of these sensors."""
        self.holder.give(found, stock.length)
        self.weights = self.weights if stock.weights is None else None
        return stock

    def answer(self, kind: type[Stock], query: Query) -> Stock:
        if (question := question_of(self._plan, query)) is None:
            return self.give(kind, self.opening(), query.grant, ceiling=0.0)
        if isinstance(question, Bid):
            # Too many would have to be cut without regard to their variety.
            grouped = self.holder.sensors.grouped
            each = 8 * (grouped.mean_size * grouped.n + 1 + self._plan.axes) + 1
            affordable = int(max(query.grant - 50, 0) / each)
            question = replace(question, count=min(question.count, affordable))
        found, ceiling = self.holder.answer(question)
        return self.give(kind, found, query.grant, ceiling=ceiling)

    def check_award(self, award: Award) -> None:
        if award.times is not None:
            times, holder = award.times.values, self.holder
            require(len(times) <= len(holder.sent), "it takes a sensor that was not sent")
            require(times.max(initial=0) <= self._plan.repeats, "it takes a sensor too often")
            is_whole = np.isin(holder.sensors.required, holder.chosen(times)).all()
            require(is_whole, "it leaves out a required sensor")
