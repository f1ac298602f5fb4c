"""A leader's side of the bound in a run about whole sensors."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from sensorsel.coarse.sensors.stockist import Stockist
from sensorsel.coarse.sensors.wares import check_query
from sensorsel.nodes.report import shortened
from sensorsel.nodes.sensors.leader import SensorLeader
from sensorsel.protocol.fields_2 import Digits
from sensorsel.protocol.messages import Message, require
from sensorsel.protocol.messages_4 import (
    BoundAward,
    BoundBidQuery,
    BoundDraftQuery,
    BoundStock,
    Report4,
    ReportStock,
)
from sensorsel.protocol.wire import encoded_size
from sensorsel.selection.arrays import NO_INDICES, Indices


class SensorSupply:
    QUERIES = (BoundBidQuery, BoundDraftQuery, BoundAward)

    def __init__(self, leader: SensorLeader, own: Indices) -> None:
        self._leader, self._own = leader, own
        self._stockist = Stockist(leader.plan, leader.sensors, leader.factor, own)

    def opening(self) -> Iterator[Message]:
        """The report of its own choice; and the chosen sensors, unless they have to be bought."""
        yield _report(self._leader, self._own)
        if self._leader.plan.total_budget is None:
            yield self._stockist.give(ReportStock, self._stockist.head, math.inf)

    def check(self, query: Any) -> None:
        if isinstance(query, BoundAward):
            require(query.times is not None or not self._leader.plan.axes, "it needs a choice")
            self._stockist.check_award(query)
        else:
            check_query(self._leader.plan, query)

    def answer(self, query: Any) -> Iterator[Message]:
        if isinstance(query, BoundAward) and query.times is not None:
            yield _report(self._leader, self._stockist.holder.chosen(query.times.values))
        elif isinstance(query, BoundAward):
            yield _report(self._leader, self._leader.alone.selected)
        else:
            yield self._stockist.answer(BoundStock, query)


def _report(leader: SensorLeader, chosen: Indices) -> Report4:
    """It lists rows, which travel apart from it."""
    candidates, grouped, plan = leader.candidates, leader.sensors.grouped, leader.plan
    selected, times = np.unique(grouped.rows.in_source(grouped.rows_of(chosen)), return_counts=True)
    labels, groups = (
        None if names is None else tuple(str(names[row]) for row in selected.tolist())
        for names in (candidates.labels, candidates.groups)
    )
    report = Report4(
        selected, np.zeros((0, plan.n)), labels, False, NO_INDICES, np.zeros(0), True,
        leader.bytes_sent, leader.shared, tuple(leader.warnings), leader.ack_bytes, len(chosen),
        Digits.of(times) if times.max(initial=0) > 1 else None, groups, candidates.cost_of(chosen),
    )  # fmt: skip
    if plan.total_budget is None:
        return report
    report = shortened(report, plan.report_bytes)
    return report if encoded_size(report) <= plan.report_bytes else replace(report, groups=None)
