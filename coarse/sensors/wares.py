"""Sensors and questions as messages, and back."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from sensorsel.coarse.coder import Coder
from sensorsel.coarse.copies import EXACT_BITS
from sensorsel.coarse.sensors.terms import real_rows, rules_of
from sensorsel.protocol.coding.blocks.exact import exactly
from sensorsel.protocol.fields_2 import Digits
from sensorsel.protocol.messages import require
from sensorsel.protocol.messages_4 import Award, BidQuery, DraftQuery, Plan4, Stock, Wares
from sensorsel.protocol.wire import encoded_size
from sensorsel.selection.sensors.batch import Batch
from sensorsel.selection.sensors.shelf import Bid, Draft, Question, Want
from sensorsel.selection.sensors.task import Task

Query = BidQuery | DraftQuery


def award_bytes(plan: Plan4, sent: int) -> int:
    return encoded_size(Award(Digits(plan.repeats.bit_length(), np.zeros(sent, np.int64))))


def is_awarded(plan: Plan4, stock: Stock) -> bool:
    """Whether a budget must keep room to say which of these sensors are taken."""
    return type(stock) is Stock or plan.method == "central"


def fields_of(plan: Plan4, batch: Batch, bits: float = EXACT_BITS) -> dict[str, Any]:
    """Those of `Wares`. With no bits, the rows stay at home."""
    step = 1 + plan.is_complex
    rows = batch.rows[::step] if bits else batch.rows[:0]
    sizes = batch.sizes // step
    is_exact = bits >= EXACT_BITS or not len(rows)
    return {
        "rows": exactly(rows) if is_exact else Coder.for_rows(rows).code(rows, bits),
        "sizes": Digits.of(sizes) if len(rows) > len(batch) else None,
        "prices": None if plan.max_cost is None or not len(batch) else batch.prices[:, None],
        "points": batch.points if batch.points.size else None,
    }


def check_wares(plan: Plan4, wares: Wares) -> None:
    require(wares.rows.rows.shape[1] == plan.width, f"its rows are not {plan.width} wide")
    if wares.length:
        require((wares.prices is None) == (plan.max_cost is None), "its prices are unclear")
        axes = 0 if wares.points is None else wares.points.shape[1]
        require(axes == plan.axes, f"its points do not have {plan.axes} coordinates")


def batch_of(plan: Plan4, wares: Wares, required: int = 0) -> Batch:
    """A sensor whose rows stayed at home gets a row of zeros."""
    count, ones = wares.length, np.ones(wares.length, np.int64)
    rows = wares.rows.rows if len(wares.rows) else np.zeros((count, plan.width))
    return Batch(
        owners=0 * ones,
        prices=np.zeros(count) if wares.prices is None else wares.prices[:, 0],
        points=np.zeros((count, plan.axes)) if wares.points is None else wares.points,
        least=ones * (np.arange(count) < required),
        most=ones * plan.repeats,
        sizes=(ones if wares.sizes is None else wares.sizes.values) * (1 + plan.is_complex),
        rows=real_rows(plan, rows),
    )


def query_of(
    plan: Plan4, question: Question, bid: type[BidQuery], draft: type[DraftQuery]
) -> Query:
    """As yet without a grant."""
    if isinstance(question, Bid):
        terms = question.floor, question.count, question.varied, question.per_price
        return bid(0, question.whitener.T, *terms)
    task = question.task
    return draft(
        **fields_of(plan, question.movable),
        grant=0,
        known=task.known,
        weights=task.weights if plan.criterion == "I" else None,
        blocked=question.blocked if question.blocked.size else None,
        count=round(task.rules.counts[0]),
        cap=task.rules.cap if task.rules.is_capped else None,
        want=int(question.want),
    )


def check_query(plan: Plan4, query: Query) -> None:
    matrices = [query.whitener] if isinstance(query, BidQuery) else [query.known, query.weights]
    fits = all(x is None or x.shape[1] == plan.width for x in matrices)
    require(fits, f"its matrix is not {plan.width} wide")
    if isinstance(query, DraftQuery):
        check_wares(plan, query)
        require(query.blocked is None or query.blocked.shape[1] == plan.axes, "other coordinates")
        require(plan.axes or not query.want, "it asks for a packing without spacing")


def question_of(plan: Plan4, query: Query) -> Question | None:
    if isinstance(query, BidQuery):
        terms = query.floor, query.count, query.varied, query.per_price
        return None if query.whitener is None else Bid(query.whitener.T, *terms)
    cap = math.inf if query.cap is None else query.cap
    rules = replace(rules_of(plan, [query.count], None), cap=cap)
    weights = np.eye(plan.width) if plan.criterion == "A" else query.weights
    blocked = np.zeros((0, plan.axes)) if query.blocked is None else query.blocked
    task = Task(rules, query.known, weights, plan.solver)
    return Draft(task, batch_of(plan, query), blocked, Want(query.want))
