"""The collector's work on exact rows: the upper bound, the choice of `central`, and the proof."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sensorsel.collector.ledger import Ledger
from sensorsel.collector.verdict import stacked_relaxed
from sensorsel.protocol.errors import InputError, RunError
from sensorsel.selection.algebra.ground import graded_basis
from sensorsel.selection.arrays import NO_INDICES, Indices
from sensorsel.selection.choose import Chosen, round_relaxed
from sensorsel.selection.pricing.pool import Search, keys_of
from sensorsel.selection.proof.branching import Limits
from sensorsel.selection.proof.optimum import prove
from sensorsel.selection.relaxation.goal import Goal, Relaxed
from sensorsel.selection.relaxation.working_set import solve_relaxation, solve_tightly

# Beside a prior a few dozen nodes often halve the gap, so a small problem gets them unasked.
BRIEFLY, SMALL_POOL = Limits(work=4e5, gap=0.5), 256


class Findings(NamedTuple):
    keys: Indices
    """The selection, less the required rows."""
    upper: float | None
    relaxed: float | None
    solved: bool
    central: Chosen | None = None
    nodes: int | None = None
    """None without a proof."""
    improved: bool = False


def examine(ledger: Ledger, proving: Limits | None) -> Search[Findings]:
    plan, hellos, pool = ledger.plan, ledger.hellos, ledger.pool
    for owner, hello in enumerate(hellos):
        required = ledger.required[owner]
        if len(required) != hello.required or not ledger.holds(owner, required):
            raise RunError(f"Leader '{hello.name}' did not send its required rows.")
    central = plan.method == "central"
    stacked = None if central else stacked_relaxed(ledger)
    free = plan.k - sum(hello.required for hello in hellos)
    goal = Goal((free,), ledger.take_required(), plan.solver)
    own = _reported(ledger)
    if len(own) == free:
        goal = replace(goal, hint=own)
    tight, plain = (yield from solve_tightly(pool, goal)), None
    if tight is None or central or not tight.solution.converged:
        plain = yield from solve_relaxation(pool, goal)
    if plain and tight is None and plain.solution.whitener.shape[1] < plan.n:
        tight = yield from _beside_weak_prior(ledger, goal)
    full = [x for x in (tight, plain) if x and x.solution.whitener.shape[1] == plan.n]
    if not full and free and plain:
        raise too_few_determined(plain.solution.whitener.shape[1], plan.n)
    bound = min(full, key=lambda each: each.solution.upper, default=None)
    upper, solved = (
        bound.solution.upper if bound else None,
        bound is None or bound.solution.converged,
    )
    if central and plain:
        found = yield from _choose(ledger, goal, plain, tight)
        found = found._replace(upper=upper, solved=solved and found.solved)
    else:
        found = Findings(own, upper, stacked, solved)
    if bound is None or len(found.keys) != free:
        return found._replace(nodes=None if proving is None else 0)
    if proving is not None:
        keys, upper, nodes = yield from prove(pool, goal, bound, found.keys, proving)
        improved = not np.array_equal(keys, found.keys)
        return found._replace(keys=keys, upper=upper, nodes=nodes, improved=improved)
    if bound.ground and len(pool) <= SMALL_POOL and not pool.holders(goal.counts):
        upper = (yield from prove(pool, goal, bound, found.keys, BRIEFLY)).upper
    return found._replace(upper=upper)


def too_few_determined(rank: int, n: int) -> InputError:
    return InputError(
        f"Within rounding error, the allowed sensors determine only {rank} of the {n} parameters. "
        "Leave out dependent columns, add candidates, or give a prior."
    )


def _beside_weak_prior(ledger: Ledger, goal: Goal) -> Search[Relaxed | None]:
    """Where the rows leave a direction to a prior that is next to nothing beside them."""
    if goal.known is None or ledger.plan.prior is None or not sum(goal.counts):
        return None
    ground = graded_basis(goal.known)
    return (yield from solve_relaxation(ledger.pool, goal, ground)) if ground.is_full else None


def _reported(ledger: Ledger) -> Indices:
    parts = [NO_INDICES]
    for owner, report in sorted(ledger.reports.items()):
        required = ledger.required[owner]
        own = np.setdiff1d(report.selected, required) if len(required) else report.selected
        parts.append(keys_of(owner, own))
    return np.concatenate(parts)


def _choose(
    ledger: Ledger, goal: Goal, relaxed: Relaxed, tight: Relaxed | None
) -> Search[Findings]:
    plan = ledger.plan
    if plan.keep_quotas and len(plan.quotas) > 1:
        counts = tuple(q - h.required for q, h in zip(plan.quotas, ledger.hellos, strict=True))
        goal, tight = replace(goal, counts=counts), None
        relaxed = yield from solve_relaxation(ledger.pool, goal)
    chosen = yield from round_relaxed(ledger.pool, goal, relaxed, plan.rounding, tight)
    value = relaxed.solution.value if relaxed.solution.whitener.shape[1] == plan.n else None
    return Findings(chosen.keys, None, value, chosen.converged, chosen)
