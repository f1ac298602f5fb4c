"""The collector's work in a run about whole sensors: the bound, `central`, and the proof."""

import math
import sys
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sensorsel.coarse.prover import Proof
from sensorsel.coarse.sensors.shopper import Shopper, Talk
from sensorsel.coarse.sensors.terms import rules_of, spacing_explained, task_of
from sensorsel.collector.capped import ROUNDS
from sensorsel.collector.exact import too_few_determined
from sensorsel.collector.ledger import Ledger
from sensorsel.protocol.errors import InputError, RunError
from sensorsel.protocol.messages_4 import (
    BoundBidQuery,
    BoundDraftQuery,
    Plan4,
    most_rows,
    sensor_count,
)
from sensorsel.protocol.wire import ACK_BYTES
from sensorsel.selection.arrays import Indices
from sensorsel.selection.feasible.rules import Rules, Tally
from sensorsel.selection.proof.branching import Limits
from sensorsel.selection.sensors.branching import prove
from sensorsel.selection.sensors.relaxation import relax
from sensorsel.selection.sensors.rounding import round_relaxed
from sensorsel.selection.sensors.task import Task
from sensorsel.selection.sensors.weights import USED_UP


class Judgement(NamedTuple):
    proof: Proof
    times: Indices | None = None
    """How often the selection takes each sensor on the shelf; None if they did not come."""
    relaxed: float | None = None
    solved: bool = True
    nodes: int | None = None
    improved: bool = False


def shopper_for(plan: Plan4) -> Shopper:
    """Its purse is filled once the reports have said what the leaders spent."""
    rounds = sys.maxsize if plan.total_budget is None else ROUNDS
    return Shopper(plan, ACK_BYTES, rounds, BoundBidQuery, BoundDraftQuery)


def judge(ledger: Ledger, plan: Plan4, shopper: Shopper, proving: Limits | None) -> Talk[Judgement]:
    shelf, is_central = shopper.shelf, plan.method == "central"
    if plan.bound:
        yield from shopper.open()
    # Part of an opening is no fair sample to choose from.
    is_cut = any(shelf.ceilings.get(at) != 0 for at, left in shelf.held_back.items() if left)
    if not _has_all(ledger, plan, shopper) or (is_central and is_cut):
        if plan.total_budget is None:
            raise RunError("A leader did not send all of its required or selected sensors.")
        if is_central and plan.axes:
            raise InputError(
                "The total budget is too small for central to see enough sensors, and leaders that "
                "choose alone cannot keep the minimum distance. Raise it, or use shortlist."
            )
        return Judgement(Proof())
    rules, rows = rules_of(plan, [plan.k], plan.max_cost), sum(x.candidates for x in ledger.hellos)
    task = task_of(plan, rules, [x for _, x in sorted(shopper.factors.items())], rows)
    times = shopper.own_choices()
    _check_rules(plan, rules, shopper, times)
    if not plan.bound:
        return Judgement(_proof(plan, task, shopper, times, None), times)
    size = max(map(most_rows, ledger.hellos))
    tight = replace(task, largest=size * (1 + plan.is_complex))
    is_tight = task.weights is None and tight.ground(shelf.batch) is not None
    relaxed = guide = yield from shopper.drive(relax(shelf, tight))
    if (rank := relaxed.solution.rank) < plan.width and plan.total_budget is None:
        rank //= 1 + plan.is_complex
        if rules.after(shelf.batch, shelf.batch.least).cap <= USED_UP * rules.cap < math.inf:
            raise InputError(
                f"The cap on the cost is used up by the required and the free sensors, which "
                f"determine only {rank} of the {plan.n} parameters. Raise it, or require fewer."
            )
        raise too_few_determined(rank, plan.n)
    upper, nodes = relaxed.upper if rank == plan.width else math.inf, None
    with spacing_explained(plan, rules, shelf.batch):
        if is_central:
            own = (
                replace(task, rules=replace(rules, counts=plan.quotas))
                if plan.keep_quotas
                else task
            )
            if plan.keep_quotas or is_tight:
                guide = yield from shopper.drive(relax(shelf, own))
            times = yield from shopper.drive(round_relaxed(shelf, own, guide, plan.rounding))
        chosen = times
        if proving is not None:
            search = prove(shelf, tight, relaxed, times, proving)
            times, upper, nodes = yield from shopper.drive(search)
    upper = min(upper, tight.ceiling(shelf.batch))
    is_relaxed = is_central and guide.solution.rank == plan.width
    value = guide.solution.value / (1 + plan.is_complex) if is_relaxed else None
    proof = _proof(plan, task, shopper, times, upper)
    solved = relaxed.converged or plan.total_budget is not None
    improved = not np.array_equal(shelf.padded(times), shelf.padded(chosen))
    return Judgement(proof, shelf.padded(times), value, solved, nodes, improved)


def _has_all(ledger: Ledger, plan: Plan4, shopper: Shopper) -> bool:
    batch, leaders = shopper.shelf.batch, len(ledger.hellos)
    required = np.bincount(batch.owners, batch.least, leaders)
    own = np.bincount(batch.owners, shopper.own_choices(), leaders)
    weighed = shopper.factors.keys() >= {at for at, x in enumerate(ledger.hellos) if x.candidates}
    return (
        required.tolist() == [hello.required for hello in ledger.hellos]
        and all(own[at] == sensor_count(report) for at, report in ledger.reports.items())
        and (weighed or plan.criterion != "I")
    )


def _check_rules(plan: Plan4, rules: Rules, shopper: Shopper, times: Indices) -> None:
    batch = shopper.shelf.batch
    if plan.method != "central":
        is_within = ((batch.least <= times) & (times <= batch.most)).all()
        if not is_within or len(Tally(rules, batch, times).clashing):
            raise RunError(f"With method '{plan.method}' the leaders' selection breaks a rule.")


def _proof(plan: Plan4, task: Task, shopper: Shopper, times: Indices, upper: float | None) -> Proof:
    """In the terms of complex parameters, if they are."""
    basis = task.basis(shopper.shelf.batch.weighted(shopper.shelf.padded(times)))
    parts = 1 + plan.is_complex
    lower = task.value(basis) / parts if basis.is_full else None
    bound = upper / parts if upper is not None and math.isfinite(upper) else None
    return Proof(lower, bound, basis.rank // parts, exact=True)
