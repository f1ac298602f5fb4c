"""The paper's focused diversity method."""

import numpy as np

from sensorsel.nodes.leader import Choice, Leader
from sensorsel.nodes.methods.eigenvectors import TOO_SMALL, EigenvectorChain
from sensorsel.selection.arrays import Floats


class FocusedDiversity(EigenvectorChain):
    """The vectors join the objective as rows that are already chosen: it gains Σ λ² u uᵀ."""

    def choose(self, leader: Leader, vectors: Floats) -> Choice:
        choice = leader.solve(known=vectors)
        own = leader.allowed.take(choice.selected)
        typical = np.hypot.reduce(own.ravel(), initial=0.0) / np.sqrt(leader.plan.n)
        if np.hypot.reduce(vectors[0]) < 0.05 * typical:
            leader.warn(TOO_SMALL.format(method="fdm"))
        return choice
