"""What the launcher can refuse by name, since it sees the whole problem before any node does."""

import math

import numpy as np

from sensorsel.launch.problem import Problem
from sensorsel.launch.settings import Settings
from sensorsel.nodes.leader import allowed_rows
from sensorsel.protocol.errors import InputError
from sensorsel.selection.algebra.basis import CHOLESKY_CONDITION, basis_of, spanning_rows
from sensorsel.selection.algebra.ragged import folded, unfolded
from sensorsel.selection.arrays import Floats
from sensorsel.selection.feasible.rules import COST_LEEWAY
from sensorsel.selection.feasible.spacing import Spacing
from sensorsel.text.options import flag
from sensorsel.text.phrases import listing

SHAKY_CONDITION = 1e6


def check_rank(problem: Problem) -> list[str]:
    n, parts = problem.n, 1 + any(leader.is_complex for leader in problem.leaders)

    def real(rows: Floats) -> Floats:
        return rows if parts == 1 else unfolded(rows if rows.shape[1] > n else folded(rows))

    span = real(np.zeros((0, n)) if problem.prior is None else problem.prior)
    if len(span) and basis_of(span).is_full:
        return []
    for leader in problem.leaders:
        span = np.vstack([span, real(spanning_rows(allowed_rows(leader)))])
        basis = basis_of(span)
        if basis.is_full and basis.condition < CHOLESKY_CONDITION:
            return []
    if basis.is_full:
        shaky = (
            f"The columns are nearly dependent (condition number {basis.condition:.0e}). If that "
            "is only the rounding of the numbers, leave a redundant column out."
        )
        return [shaky] if basis.condition > SHAKY_CONDITION else []
    names = problem.leaders[0].columns
    zero = [names[j] if names else f"@{j}" for j in np.flatnonzero(~span[:, ::parts].any(axis=0))]
    blind = f" No sensor sees {', '.join(zero[:5])}{', …' * (len(zero) > 5)}." if zero else ""
    rows = "allowed rows have" if any(len(x.forbidden) for x in problem.leaders) else "matrix has"
    raise InputError(
        f"The {rows} rank {basis.rank // parts}, so no selection can determine all n = {n} "
        f"parameters.{blind} Leave out dependent columns ({flag('--ignore-columns')}), add "
        f"candidates, or give a {flag('--prior')}."
    )


def check_rules(problem: Problem, settings: Settings) -> None:
    """The required sensors must keep the cap and the distance by themselves."""
    leaders, cap, distance = problem.leaders, settings.max_cost, settings.min_distance
    if cap is None and distance is None:
        return
    rows = [np.arange(len(x.rows))[x.grouping.firsts()] for x in leaders]
    needed = [
        own[x.grouping.sensors_with(x.required)] for x, own in zip(leaders, rows, strict=True)
    ]
    names = [problem.name_of(at, row) for at, own in enumerate(needed) for row in own.tolist()]
    if cap is not None and all(leader.prices is not None for leader in leaders):
        prices = [np.asarray(leader.prices) for leader in leaders]
        own = np.concatenate([x[at] for x, at in zip(prices, needed, strict=True)]).tolist()
        if math.fsum(own) > cap * (1 + COST_LEEWAY):
            bill = listing([f"{name} ({price:g})" for name, price in zip(names, own, strict=True)])
            raise InputError(
                f"The required sensors cost {math.fsum(own):.12g}, which is more than "
                f"{flag('--max-cost', cap)}: {bill}."
            )
        least = min(x[at].min(initial=math.inf) for x, at in zip(prices, rows, strict=True))
        if cap < least < math.inf:
            raise InputError(
                f"{flag('--max-cost', cap)} buys no sensor; each costs {least:g} or more."
            )
    kinds = {None if x.places is None else (x.places.shape[1], x.on_globe) for x in leaders}
    if distance is not None and len(kinds) == 1 and None not in kinds:
        points = np.vstack([x.points(own) for x, own in zip(leaders, needed, strict=True)])
        spacing = Spacing.of(distance, leaders[0].on_globe)
        near = np.flatnonzero(spacing.crowding(points, points) > 1)[:200]
        pairs = near[np.argwhere(np.triu(spacing.clashes(points[near], points[near]), 1))]
        if len(near):
            raise InputError(
                f"Required sensors stand closer together than {flag('--min-distance', distance)}: "
                f"{listing([f'{names[a]} and {names[b]}' for a, b in pairs])}."
            )
