"""What a plan asks for, in the terms of the maths."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from sensorsel.protocol.errors import InputError, RunError
from sensorsel.protocol.messages_4 import Plan4
from sensorsel.selection.algebra.basis import triangular_factor
from sensorsel.selection.algebra.ragged import unfolded
from sensorsel.selection.arrays import Floats
from sensorsel.selection.feasible.rules import COST_LEEWAY, Rules, Tally
from sensorsel.selection.feasible.spacing import Spacing
from sensorsel.selection.sensors.batch import Batch
from sensorsel.selection.sensors.rounding import Shortfall
from sensorsel.selection.sensors.task import Task


def real_rows(plan: Plan4, rows: Floats) -> Floats:
    return unfolded(rows) if plan.is_complex else rows


def rules_of(plan: Plan4, counts: Sequence[int], cap: float | None) -> Rules:
    spacing = None if plan.min_distance is None else Spacing.of(plan.min_distance, plan.on_globe)
    limit = math.inf if cap is None else cap * (1 + COST_LEEWAY)
    return Rules(tuple(counts), limit, plan.repeats, spacing)


def task_of(plan: Plan4, rules: Rules, factors: Sequence[Floats], rows: int = 1) -> Task:
    """For the criterion I, the `factors` have the Gram matrix of so many `rows`."""
    known = np.zeros((0, plan.width)) if plan.prior is None else real_rows(plan, plan.prior)
    weights = np.eye(plan.width) if plan.criterion == "A" else None
    if plan.criterion == "I":
        weights = triangular_factor(real_rows(plan, np.vstack(factors))) / math.sqrt(rows)
    return Task(rules, known, weights, plan.solver)


@contextmanager
def spacing_explained(plan: Plan4, rules: Rules, batch: Batch) -> Iterator[None]:
    """Around a choice from these sensors, which include all required ones."""
    if len(clashing := Tally(rules, batch, batch.least).clashing):
        owners = " and ".join(str(owner + 1) for owner in np.unique(batch.owners[clashing]))
        raise InputError(
            f"{len(clashing)} required sensors, of leader {owners}, stand closer together than "
            "the minimum distance."
        )
    try:
        yield
    except Shortfall as short:
        if plan.min_distance is None:
            raise RunError(f"The leaders sent only {short.placed} of {plan.k} sensors.") from None
        apart = f"at least {plan.min_distance:g}{' km' * plan.on_globe} apart"
        apart += " within the quotas" * plan.keep_quotas
        # Under a budget, an offer may have been taken as it stood.
        is_short_of_bytes = plan.budget is not None or plan.total_budget is not None
        verdict = (
            f"It is impossible to place {plan.k} sensors {apart}"
            if short.is_proven and not is_short_of_bytes
            else f"No choice of {plan.k} sensors {apart} was found, though one may exist"
        )
        raise InputError(
            f"{verdict}; {short.placed} could be placed. Lower k or the minimum distance"
            f"{', or raise the budget' * is_short_of_bytes}."
        ) from None
