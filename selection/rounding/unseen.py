"""Weigh rows that were never sent, knowing only how strong they are.

Such a row counts as random, with independent entries of known sizes. The expected log det is then
close to its deterministic equivalent from the theory of random matrices.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sensorsel.selection import pace
from sensorsel.selection.algebra.basis import triangular_factor
from sensorsel.selection.algebra.fortran import lapack
from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import Floats
from sensorsel.selection.feasible.quota import Quota
from sensorsel.selection.pricing.greedy import greedy

ITERATIONS = 20


@dataclass(frozen=True, eq=False)
class Unseen:
    """One owner's rows, best first: entry j of row i has the size gains[i] · scales[j]."""

    scales: Floats
    gains: Floats
    least: int
    """The first so many are taken in any case."""


def stand_in(seen: Floats, unseen: Sequence[Unseen], counts: Sequence[int]) -> tuple[Floats, float]:
    """Rows that stand for each owner's first `counts`, and what to add to the log det of those
    and the `seen` ones for the expected score."""
    if not any(counts):
        return seen[:0], 0.0
    sizes = np.vstack(
        [np.outer(x.gains[:t], x.scales) for x, t in zip(unseen, counts, strict=True)]
    )
    units = sizes.max(axis=0)
    variances, scaled = np.square(sizes / units), seen / units
    information, leverages = scaled.T @ scaled, np.zeros(len(sizes))
    for _ in range(ITERATIONS):
        pace.step("weighing unseen rows")
        diagonal = 1 / (1 + leverages) @ variances + 1e-13 * information.diagonal()
        inverse, _ = lapack.dtrtri(np.linalg.cholesky(information + np.diag(diagonal)), lower=1)
        leverages = variances @ square_norms(inverse.T)
    diagonal = 1 / (1 + leverages) @ variances
    extra = float((np.log1p(leverages) - leverages / (1 + leverages)).sum())
    return np.diag(np.sqrt(diagonal) * units), extra


def best_counts(rows: Floats, known: Floats, unseen: Sequence[Unseen], k: int) -> list[int]:
    """How many of each owner's unseen rows to take, if the rest of k comes from `rows`."""
    least = [each.least for each in unseen]
    room = k - sum(least)
    most = min(room, sum(len(each.gains) - each.least for each in unseen))
    if not most:
        return least
    units = np.max([x.scales * x.gains.min() for x in unseen if len(x.gains)], axis=0)
    faint = triangular_factor(np.vstack([known / units, 0.1 * np.eye(len(units))]))
    whitened = rows / units @ lapack.dtrtri(faint)[0]
    ranked = np.vstack([known, rows[greedy(whitened, Quota((min(room, len(rows)),)))]])
    owners = _order(ranked, unseen, most)

    def counts(more: int) -> list[int]:
        return [int(x) for x in least + np.bincount(owners[:more], minlength=len(unseen))]

    def score(more: int) -> float:
        seen = ranked[: len(known) + room - more]
        standing, extra = stand_in(seen, unseen, counts(more))
        factor = triangular_factor(np.vstack([seen, standing, 1e-9 * np.diag(units)]) / units)
        return 2 * float(np.log(np.abs(factor.diagonal())).sum()) + extra

    # The score rises to one peak. Most often that is at the start, so look there first.
    low, high = max(room - len(rows), 0), most
    middle = low
    while low < high:
        low, high = (middle + 1, high) if score(middle + 1) > score(middle) else (low, middle)
        middle = (low + high) // 2
    return counts(low)


def _order(seen: Floats, unseen: Sequence[Unseen], count: int) -> list[int]:
    """Whose row to take next, time after time, going by each column's information alone."""
    units = np.max([each.scales for each in unseen if len(each.gains)], axis=0)
    shapes = np.square([each.scales / units for each in unseen])
    taken = [each.least for each in unseen]
    columns = square_norms((seen / units).T) / 2 + 1e-12
    for each, shape in zip(unseen, shapes, strict=True):
        columns += np.square(each.gains[: each.least]).sum() * shape
    order = []
    for _ in range(count):
        gains = [
            x.gains[t] if t < len(x.gains) else 0.0 for x, t in zip(unseen, taken, strict=True)
        ]
        added = np.square(gains)[:, None] * shapes
        order.append(best := int((added / columns).sum(axis=1).argmax()))
        columns += added[best]
        taken[best] += 1
    return order
