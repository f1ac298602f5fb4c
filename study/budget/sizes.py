"""How large a problem and a selection from it are, which places a study's default points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sensorsel.coarse.sensors.terms import rules_of
from sensorsel.launch.problem import Problem
from sensorsel.launch.sensor_plan import numbers_of_sensor
from sensorsel.nodes.grouping import group_codes
from sensorsel.protocol.messages import Hello, Plan
from sensorsel.protocol.messages_4 import Plan4


class Sizes(NamedTuple):
    sensors: int
    is_complex: bool
    width: int
    """The numbers of a row."""
    matrix_bytes: int
    selected_numbers: int
    """About those of all selected rows."""
    exact_bytes: int
    """About the total budget that pays for a proof from exact rows."""

    @classmethod
    def of(cls, problem: Problem, plan: Plan, hellos: Sequence[Hello]) -> "Sizes":
        leaders, count = problem.leaders, plan.k
        sensors = sum(
            len(x.rows) if x.groups is None else len(np.unique(group_codes(x.groups)))
            for x in leaders
        )
        if isinstance(plan, Plan4) and plan.max_cost is not None:
            prices = np.concatenate([np.asarray(x.prices)[x.grouping.firsts()] for x in leaders])
            count = rules_of(plan, [plan.k], plan.max_cost).likely_count(prices)
        is_complex = any(leader.is_complex for leader in leaders)
        width = problem.n * (1 + is_complex)
        matrix, selected = 8 * problem.m * width, count * numbers_of_sensor(hellos)
        exact = min(matrix, 32 * len(leaders) * (selected + width**2))
        if isinstance(plan, Plan4):  # rows travel twice: to be chosen from, and for the proof
            exact = 2 * (exact + 4 * len(leaders) * width**2 * (plan.criterion == "I"))
        return cls(sensors, is_complex, width, matrix, selected, exact)
