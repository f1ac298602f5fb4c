"""What a leader tells the collector of its selection."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from sensorsel.nodes.leader import Choice, Leader
from sensorsel.protocol.messages_2 import Report2
from sensorsel.protocol.wire import encoded_size
from sensorsel.selection.arrays import NO_INDICES

Reported = TypeVar("Reported", bound=Report2)


def report_of(
    leader: Leader, choice: Choice, labels: Sequence[str] | None, assigned: bool
) -> Report2:
    """Its rows come along unless the collector has them, or has to buy them."""
    rows, plan = leader.allowed, leader.plan
    capped, selected = plan.total_budget is not None, rows.in_source(choice.selected)
    with_rows = leader.level == 1 or not (capped or assigned)
    support = None if capped else choice.support
    report = Report2(
        selected,
        rows.take(choice.selected if with_rows else NO_INDICES),
        None if labels is None else tuple(labels[index] for index in selected.tolist()),
        support is not None,
        NO_INDICES if support is None else rows.in_source(support),
        np.zeros(0) if support is None or choice.weights is None else choice.weights,
        choice.converged,
        leader.bytes_sent,
        leader.shared,
        tuple(leader.warnings),
        leader.ack_bytes,
    )
    return shortened(report, plan.report_bytes) if capped else report


def shortened(report: Reported, room: int) -> Reported:
    """Leave out what is only nice to know, the least important first."""
    fallback = {name: value for name, value in report.shared.items() if name == "fallback"}
    cuts: list[dict[str, Any]] = [
        {"labels": None},
        {"shared": fallback},
        {"warnings": ()},
        {"shared": {}},
    ]
    while cuts and encoded_size(report) > room:
        report = replace(report, **cuts.pop(0))
    return report
