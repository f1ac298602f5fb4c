"""A leader in a run about whole sensors. Its choices list sensors, each as often as it is taken."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.coarse.sensors.terms import rules_of, task_of
from sensorsel.nodes.candidates import Candidates
from sensorsel.nodes.leader import Choice, Leader
from sensorsel.protocol.messages_4 import Plan4
from sensorsel.selection.algebra.basis import gram_factor
from sensorsel.selection.algebra.ragged import folded
from sensorsel.selection.algebra.rows import Rows
from sensorsel.selection.arrays import Floats
from sensorsel.selection.sensors.batch import Batch
from sensorsel.selection.sensors.holder import Holder
from sensorsel.selection.sensors.local import Local, choose
from sensorsel.selection.sensors.sensors import Grouped, Sensors
from sensorsel.selection.sensors.shelf import Shelf
from sensorsel.selection.sensors.task import Task

NO_CAP = 1e200  # like any cap, it makes the count an upper limit


class SensorLeader(Leader):
    plan: Plan4

    def __init__(self, candidates: Candidates, index: int, plan: Plan4, allowance: int | None):
        super().__init__(candidates, index, plan, allowance)
        self.candidates, grouping, count = candidates, candidates.grouping, candidates.allowed
        is_cast = plan.is_complex and not candidates.is_complex
        self._source = folded(candidates.rows) if is_cast else candidates.real_rows
        prices = None if plan.max_cost is None else candidates.prices
        self.sensors = Sensors(
            Grouped(Rows(self._source, candidates.noise, grouping.order), grouping.sizes),
            np.zeros(count) if prices is None else prices[grouping.firsts()],
            candidates.points(grouping.firsts()) if plan.axes else np.zeros((count, 0)),
            grouping.sensors_with(candidates.required),
            plan.is_complex,
        )

    @cached_property
    def factor(self) -> Floats | None:
        """This leader's part of the weights of I: all its rows, before any noise."""
        return gram_factor(Rows(self._source)) if self.plan.criterion == "I" else None

    @cached_property
    def task(self) -> Task:
        """Its own part, as far as it can know that alone."""
        plan = self.plan
        cap = plan.caps[self.index] if plan.caps else NO_CAP if plan.axes else None
        rules = rules_of(plan, [self.quota], cap)
        task = task_of(plan, rules, [] if self.factor is None else [self.factor])
        return task.as_part(self.sensors) if self.count > 1 else task

    @cached_property
    def local(self) -> Local:
        """The sensors that it has looked at for that."""
        shelf = Shelf(Batch.empty(self.plan.width, self.plan.axes))
        return Local(shelf, 0, Holder(self.sensors, self.task.rules))

    @cached_property
    def alone(self) -> Choice:
        if not self.quota:
            return Choice(self.sensors.required)
        times = self.local.drive(choose(self.local.shelf, self.task, self.plan.rounding))
        return Choice(self.local.chosen(times))

    def solve(
        self,
        known: ArrayLike | None = None,
        cost: ArrayLike | None = None,
        count: int | None = None,
    ) -> Choice:
        assert known is cost is count is None
        return self.alone
