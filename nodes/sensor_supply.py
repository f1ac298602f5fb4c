"""A leader's side of the bound in a run about whole sensors."""

import math
from collections.abc import Iterator
from typing import Any

from sensorsel.coarse.sensors.stockist import Stockist
from sensorsel.coarse.sensors.wares import check_query
from sensorsel.nodes.report import sensors_report
from sensorsel.nodes.sensor_leader import SensorLeader
from sensorsel.protocol.messages import Message, require
from sensorsel.protocol.messages_4 import (
    BoundAward,
    BoundBidQuery,
    BoundDraftQuery,
    BoundStock,
    ReportStock,
)
from sensorsel.selection.arrays import Indices


class SensorSupply:
    QUERIES = (BoundBidQuery, BoundDraftQuery, BoundAward)

    def __init__(self, leader: SensorLeader, own: Indices) -> None:
        self._leader = leader
        self._stockist = Stockist(leader.plan, leader.sensors, leader.factor, own)

    def selection(self) -> Message:
        return self._stockist.give(ReportStock, self._stockist.head, math.inf)

    def check(self, query: Any) -> None:
        if isinstance(query, BoundAward):
            require(query.times is not None, "it needs a choice")
            self._stockist.check_award(query)
        else:
            check_query(self._leader.plan, query)

    def answer(self, query: Any) -> Iterator[Message]:
        if isinstance(query, BoundAward) and query.times is not None:
            yield sensors_report(self._leader, self._stockist.holder.chosen(query.times.values))
        else:
            yield self._stockist.answer(BoundStock, query)
