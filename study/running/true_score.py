"""What a selection is really worth, where its run had too few bytes to tell."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.collector.outcome import Outcome
from sensorsel.launch.problem import Problem
from sensorsel.selection.algebra.basis import basis_of, gram_factor
from sensorsel.selection.algebra.ground import basis_beside
from sensorsel.selection.algebra.ragged import folded, unfolded
from sensorsel.selection.algebra.rows import Rows
from sensorsel.selection.arrays import Floats
from sensorsel.selection.criteria.variance import variance_score


def true_score(problem: Problem, criterion: str, outcome: Outcome) -> float | None:
    """None if the selection is singular."""
    is_complex = any(leader.is_complex for leader in problem.leaders)

    def flat(rows: NDArray[Any]) -> Floats:
        return folded(rows) if is_complex else rows

    def real(parts: list[Floats]) -> Floats:
        return unfolded(np.vstack(parts)) if is_complex else np.vstack(parts)

    chosen = real([
        Rows(flat(leader.rows), leader.noise).take(np.array(own.selected, np.int64))
        for leader, own in zip(problem.leaders, outcome.leaders, strict=True)
    ])  # fmt: skip
    prior = problem.prior
    basis = basis_of(chosen) if prior is None else basis_beside(chosen, real([flat(prior)]))
    if not basis.is_full:
        return None
    whitened = basis.whitener
    if criterion == "I":
        factors = real([gram_factor(Rows(flat(leader.rows))) for leader in problem.leaders])
        whitened = factors @ whitened / math.sqrt(problem.m)
    score = basis.log_volume if criterion == "D" else variance_score(whitened)
    return score / (1 + is_complex)
