"""The paper's linear penalty method."""

import numpy as np

from sensorsel.nodes.leader import Choice, Leader
from sensorsel.nodes.methods.eigenvectors import TOO_SMALL, EigenvectorChain
from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import Floats


class LinearPenalty(EigenvectorChain):
    """Row a costs Σ |aᵀ λ u| / ‖a‖². A zero row is like no direction, and costs nothing."""

    def choose(self, leader: Leader, vectors: Floats) -> Choice:
        def costs(block: Floats) -> Floats:
            norms = square_norms(block)
            units = block / np.where(norms > 0, norms, 1.0)[:, None]  # first, lest it overflow
            return np.asarray(np.abs(units @ vectors.T).sum(axis=1))

        cost = leader.allowed.map_rows(costs)
        # Costs compete with leverages, which average rank / quota over the weights.
        rank = min(leader.plan.n, len(cost))
        if 0 < leader.quota < len(cost) and cost.max() < 0.02 * rank / leader.quota:
            leader.warn(TOO_SMALL.format(method="lpm"))
        return leader.solve(cost=cost)
