"""Order all rows, for tools that want a ranking rather than a selection."""

import numpy as np

from sensorsel.selection.algebra.basis import basis_of
from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import NO_INDICES, Floats, Indices
from sensorsel.selection.feasible.quota import Quota
from sensorsel.selection.pricing.greedy import greedy
from sensorsel.selection.rounding.exchange import Landscape

GREEDY_WORK = 2e8  # numbers touched; past that, the remaining rows are ranked by leverage


def rank_from(rows: Floats, selected: Indices, known: Floats | None) -> Indices:
    """The selected rows in greedy order, then the best additions to them, one by one."""
    known = rows[:0] if known is None else known
    basis = basis_of(np.concatenate([rows, known])).whitener
    landscape = Landscape(rows @ basis, known @ basis, None, Quota((0,)))
    whitened = landscape.rows[selected] @ landscape.whiten(selected[:0])[0]
    first = selected[greedy(whitened, Quota((len(selected),)))]
    others = np.setdiff1d(np.arange(len(rows)), selected)
    whitened = landscape.rows[others] @ landscape.whiten(selected)[0]
    order = greedy(whitened, Quota((min(len(others), int(GREEDY_WORK / rows.size) + 1),)))
    rest = np.argsort(-square_norms(whitened), kind="stable")
    return np.concatenate([first, others[order], others[rest[~np.isin(rest, order)]]])


def greedy_choice(rows: Floats, known: Floats, quota: Quota) -> Indices:
    """A quick choice beside the `known` rows, in the order picked."""
    basis = basis_of(np.concatenate([rows, known])).whitener
    if not basis.size:
        return quota.top(np.zeros(len(rows)))
    landscape = Landscape(rows @ basis, known @ basis, None, quota)
    return greedy(landscape.rows @ landscape.whiten(NO_INDICES)[0], quota)
