"""All that the leaders have told the collector, checked as it comes."""

from dataclasses import replace

import numpy as np

from sensorsel.protocol.errors import RunError
from sensorsel.protocol.levels import newest_plan
from sensorsel.protocol.messages import Hello, Plan, Report, RowBatch, require
from sensorsel.protocol.messages_2 import Report2
from sensorsel.protocol.messages_4 import Plan4, Report4, most_rows, selected_rows, sensor_count
from sensorsel.protocol.wire import ACK_BYTES, encoded_size
from sensorsel.selection.arrays import NO_INDICES, Floats, Indices
from sensorsel.selection.pricing.pool import Pool, keys_of


class Ledger:
    """Leaders are numbered from 0 here. `pool` holds every row received."""

    def __init__(self, hellos: list[Hello], plan: Plan) -> None:
        self.hellos, self.plan = hellos, plan
        self.reports: dict[int, Report] = {}
        self.required = [NO_INDICES] * len(hellos)
        self.pool = Pool(np.zeros((0, plan.n)))
        self.pool.held_back = {owner: hello.allowed for owner, hello in enumerate(hellos)}
        self._set_aside = Pool(self.pool.rows)
        self._seen: list[set[int]] = [set() for _ in hellos]

    def check(self, owner: int, message: Report | RowBatch) -> None:
        hello, plan = self.hellos[owner], self.plan
        require(message.rows.shape[1] == plan.n, f"its rows are not {plan.n} wide")
        if isinstance(message, Report):
            lists = message.selected, message.support
            count, is_limit = sensor_count(message), getattr(plan, "max_cost", None) is not None
            require(
                hello.required <= count <= min(plan.allowed[owner], plan.k), "an impossible count"
            )
            is_assigned = owner in self.reports  # a better selection, which a proof has found
            keeps_quota = count == plan.quotas[owner] or (is_limit and count < plan.quotas[owner])
            require(keeps_quota or is_assigned or not plan.keep_quotas, "it breaks its quota")
            if isinstance(message, Report4) and isinstance(plan, Plan4):
                _check_sensors(message, hello, plan)
            if (room := newest_plan(plan).report_bytes) > 0:
                require(encoded_size(message) <= room, "it is longer than the plan allows")
            elif not isinstance(message, Report4):
                whole = len(message.rows) == count or plan.method == "central" or is_assigned
                require(whole, "it needs a row for each selected sensor")
        else:
            lists = message.indices, message.required
            require(self._seen[owner].isdisjoint(message.indices.tolist()), "it repeats a row")
            require(len(message.indices) <= self.pool.held_back[owner], "it has too many rows")
            require(len(message.required) in (0, hello.required), "other required rows")
        for indices in lists:
            require(not len(indices) or indices[-1] < hello.candidates, "an unknown sensor")

    def enter(self, owner: int, message: Report | RowBatch) -> None:
        if isinstance(message, RowBatch):
            if len(message.required):
                self.required[owner] = message.required
            self.pool.ceilings[owner] = message.ceiling
            self._add(owner, message.indices, message.rows)
            return
        if owner in self.reports:
            names = "selected", "rows", "labels", "sensors", "times", "groups", "cost"
            new = {name: value for name, value in vars(message).items() if name in names}
            self.reports[owner] = replace(self.reports[owner], **new)
            return
        self.reports[owner] = message
        if self.plan.bound and self.plan.method != "central" and len(message.rows):
            self._add(owner, message.selected, message.rows)

    @property
    def ack_bytes(self) -> int:
        """Of the messages between leaders. One of level 1 does not say, but a built-in method
        has it send one message; or one to each other leader, if it decides for `shortlist`."""
        total, last = 0, len(self.hellos) - 1
        for owner, report in self.reports.items():
            if isinstance(report, Report2):
                total += report.ack_bytes
            elif report.peer_bytes:
                total += ACK_BYTES * (last if owner == last else 1)
        return total

    def selected_rows(self, owner: int) -> Floats:
        report = self.reports[owner]
        if len(report.rows) == len(report.selected):
            return report.rows
        keys = np.concatenate([self.pool.keys, self._set_aside.keys])
        wanted = np.flatnonzero(np.isin(keys, keys_of(owner, report.selected)))
        if len(wanted) < len(report.selected):
            name = self.hellos[owner].name
            raise RunError(f"Leader '{name}' reported other sensors than it was assigned.")
        return np.concatenate([self.pool.rows, self._set_aside.rows])[
            wanted[keys[wanted].argsort()]
        ]

    def holds(self, owner: int, indices: Indices) -> bool:
        return self._seen[owner].issuperset(indices.tolist())

    def rows(self, owner: int, indices: Indices) -> Floats:
        return self.pool.rows[self.pool.find(keys_of(owner, indices))]

    def with_prior(self, parts: list[Floats]) -> Floats:
        return np.concatenate(parts if self.plan.prior is None else [*parts, self.plan.prior])

    def take_required(self) -> Floats | None:
        """Move the required rows out of the pool; return them with the prior."""
        if not any(map(len, self.required)):
            return self.plan.prior
        keys = np.concatenate([keys_of(owner, own) for owner, own in enumerate(self.required)])
        pool, inside = self.pool, self.pool.find(keys)
        self._set_aside = Pool(pool.rows[inside], keys)
        known = self.with_prior([pool.rows[inside]])
        pool.keys, pool.rows = np.delete(pool.keys, inside), np.delete(pool.rows, inside, axis=0)
        return known

    def _add(self, owner: int, indices: Indices, rows: Floats) -> None:
        self._seen[owner].update(indices.tolist())
        self.pool.held_back[owner] -= len(indices)
        self.pool.add(owner, indices, rows)


def _check_sensors(report: Report4, hello: Hello, plan: Plan4) -> None:
    rows, size = len(selected_rows(report)), most_rows(hello)
    require(report.sensors <= rows <= size * report.sensors, "its rows do not make its sensors")
    require(
        report.times is None or report.times.values.max(initial=0) <= plan.repeats,
        "too many repeats",
    )
    require(report.cost is not None or plan.max_cost is None, "it needs a cost")
