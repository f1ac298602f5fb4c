"""Stack the leaders' selections and score them."""

import math

import numpy as np

from sensorsel.coarse.prover import Proof
from sensorsel.collector.ledger import Ledger
from sensorsel.collector.outcome import LeaderOutcome, Outcome
from sensorsel.protocol.errors import InputError, RunError
from sensorsel.protocol.levels import newest_plan
from sensorsel.protocol.messages import Report
from sensorsel.protocol.messages_4 import Report4, selected_rows, sensor_count
from sensorsel.selection.algebra.basis import log_det
from sensorsel.selection.algebra.ground import score_of
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.choose import Chosen
from sensorsel.selection.feasible.rules import COST_LEEWAY
from sensorsel.selection.pricing.pool import own_indices, owned_by

ROUNDING_ERROR = 1e-7


def stacked_relaxed(ledger: Ledger) -> float | None:
    """f_cen of the leaders' relaxed solutions, if each has one and together they are feasible."""
    parts, total = [], 0.0
    for owner, report in sorted(ledger.reports.items()):
        if not report.relaxed or not ledger.holds(owner, report.support):
            return None
        parts.append(ledger.rows(owner, report.support) * np.sqrt(report.weights)[:, None])
        total += float(report.weights.sum())
    value = log_det(ledger.with_prior(parts))
    return value if math.isfinite(value) and total < ledger.plan.k + 1e-6 else None


def exact_proof(ledger: Ledger, upper: float | None) -> Proof:
    rows = [ledger.selected_rows(owner) for owner in range(len(ledger.hellos))]
    score, rank = score_of(np.concatenate(rows), ledger.plan.prior)
    lower = score if math.isfinite(score) else None
    is_forced = ledger.plan.bound and ledger.plan.k == sum(x.required for x in ledger.hellos)
    return Proof(lower, lower if is_forced else upper, rank, exact=True)


def conclude(
    ledger: Ledger,
    proof: Proof,
    relaxed: float | None = None,
    solved: bool = True,
    central: Chosen | None = None,
) -> Outcome:
    plan = ledger.plan
    reports = [report for _, report in sorted(ledger.reports.items())]
    counts, cap = list(map(sensor_count, reports)), getattr(plan, "max_cost", None)
    if sum(counts) > plan.k or (sum(counts) < plan.k and cap is None):
        raise RunError(
            f"With method '{plan.method}' the leaders selected "
            f"{' + '.join(map(str, counts))} sensors, and k is {plan.k}."
        )
    if not any(counts):
        raise InputError(
            "No sensor was bought: the cap on the cost pays for none, or the leaders chose alone "
            "and no leader's share of it does. Raise the cap, or use shortlist with more bytes."
        )
    leaders = []
    warnings: list[str] = []
    for owner, (hello, report) in enumerate(zip(ledger.hellos, reports, strict=True)):
        support, weights = report.support, report.weights
        if central is not None:
            support, weights = _central_weights(central, owner, ledger.required[owner])
        rows = selected_rows(report)
        labels, groups = (
            None if names is None else [names[at] for at in report.selected.searchsorted(rows)]
            for names in (report.labels, getattr(report, "groups", None))
        )
        leaders.append(
            LeaderOutcome(
                hello.name, hello.candidates, rows.tolist(), labels,
                support.tolist(), weights.tolist(), dict(report.shared), counts[owner], groups,
            )
        )  # fmt: skip
        warnings += report.warnings
        if not report.converged:
            warnings.append(f"The solver did not converge at leader '{hello.name}'.")
    if newest_plan(plan).coarse_prior is not None and plan.method != "central":
        warnings.append("To keep the total budget, the leaders chose with a coarse prior.")
    if not solved:
        warnings.append(
            "The collector's solver did not converge: the upper bound holds, but may be loose."
        )
    lower, upper = proof.lower, proof.upper
    if upper is not None and lower is not None and 0 < lower - upper < ROUNDING_ERROR:
        upper = lower  # an optimal selection; the two were summed in different orders
    return Outcome(
        plan.method,
        plan.n,
        sum(counts),
        upper=None if upper is None else float(upper),
        lower=lower,
        relaxed=relaxed,
        rank=proof.rank,
        exact=proof.exact,
        converged=solved and all(report.converged for report in reports),
        peer_bytes=sum(report.peer_bytes for report in reports),
        ack_bytes=ledger.ack_bytes,
        leaders=leaders,
        warnings=list(dict.fromkeys(warnings)),
        cost=_cost(reports, cap),
        is_complex=plan.width > plan.n,
        on_globe=getattr(plan, "on_globe", False),
    )


def _cost(reports: list[Report], cap: float | None) -> float | None:
    """Without the last digit, in which a sum of decimal prices is off."""
    costs = [x.cost for x in reports if isinstance(x, Report4) and x.cost is not None]
    if len(costs) < len(reports):
        return None
    cost, limit = float(f"{math.fsum(costs):.15g}"), math.inf if cap is None else cap
    if cost > limit * (1 + 100 * COST_LEEWAY):
        raise RunError(f"The leaders' selection costs {cost:g}, and the cap is {cap:g}.")
    return min(cost, limit)


def _central_weights(central: Chosen, owner: int, required: Indices) -> tuple[Indices, Floats]:
    own = owned_by(owner, central.support)
    support = np.concatenate([own_indices(central.support[own]), required])
    order = support.argsort()
    return support[order], np.concatenate([central.weights[own], np.ones(len(required))])[order]
