"""What a leader tells the collector of its selection."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from sensorsel.nodes.leader import Choice, Leader
from sensorsel.nodes.sensor_leader import SensorLeader
from sensorsel.protocol.fields_2 import Digits
from sensorsel.protocol.messages_2 import Report2
from sensorsel.protocol.messages_4 import Report4
from sensorsel.protocol.wire import encoded_size
from sensorsel.selection.arrays import NO_INDICES, Indices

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
    return _shortened(report, plan.report_bytes) if capped else report


def sensors_report(leader: SensorLeader, chosen: Indices) -> Report4:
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
    report = _shortened(report, plan.report_bytes)
    return report if encoded_size(report) <= plan.report_bytes else replace(report, groups=None)


def _shortened(report: Reported, room: int) -> Reported:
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
