"""What the paper's two heuristics share: each leader passes on its strongest directions."""

from abc import abstractmethod

import numpy as np

from sensorsel.nodes.leader import Choice, Leader
from sensorsel.nodes.method import Method, Steps
from sensorsel.protocol.coding.packed import PRECISIONS, pack
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.messages import Eigenvectors, Plan, require
from sensorsel.protocol.wire import encoded_size
from sensorsel.selection.algebra.basis import RANK_TOLERANCE
from sensorsel.selection.algebra.fortran import lapack
from sensorsel.selection.arrays import Floats
from sensorsel.selection.memo import recall

PAPER_VECTORS = 5
COARSEST_WORTHWHILE = 2  # bits; down to here, one more vector is worth more than finer ones
TOO_SMALL = (
    "The shared vectors are too small to matter in these units, so {method} acts like naive. "
    "Scale the matrix up, or use the method shortlist, which does not depend on units."
)


class EigenvectorChain(Method):
    @abstractmethod
    def choose(self, leader: Leader, vectors: Floats) -> Choice:
        """Fill the quota, given the previous leader's λ_j u_j as rows."""

    def run(self, leader: Leader) -> Steps:
        plan = leader.plan
        vectors = np.zeros((0, plan.n))
        if not leader.is_first:

            def check(_sender: int, message: Eigenvectors) -> None:
                count, n = message.vectors.shape
                require(n == plan.n and count <= n, f"its vectors have shape {count} × {n}")

            [message] = yield leader.gather([leader.index - 1], check, Eigenvectors)
            vectors = message.vectors.values
        choice = self.choose(leader, vectors) if vectors.any() else leader.solve()
        if not leader.is_last:
            own = leader.allowed.take(choice.selected)
            strongest = recall(lambda: _scaled_eigenvectors(own, vectors), "vectors", own, vectors)
            count, bits = _fit(plan, len(strongest), leader.bytes_left)
            leader.send_message(leader.index + 1, Eigenvectors(pack(strongest[:count], bits)))
            leader.shared.update(vectors=count, precision=bits)
        return choice

    def check(self, plan: Plan) -> None:
        if plan.budget is not None and plan.budget < (smallest := smallest_budget(plan)):
            count, bits = _longest(plan, 1), plan.precision or PRECISIONS[0]
            raise InputError(
                f"A budget of {plan.budget:,} bytes is too small for {plan.method} with "
                f"{count} vector{'s' * (count > 1)} at {bits} bits; the smallest that works is "
                f"{smallest}."
            )


def smallest_budget(plan: Plan) -> int:
    bits = plan.precision or PRECISIONS[0]
    return (len(plan.quotas) - 1) * _size(_longest(plan, 1), plan.n, bits)


def paper_budget(plan: Plan) -> int:
    """What the chain sends at most when it has no budget."""
    bits = plan.precision or 64
    return (len(plan.quotas) - 1) * _size(_longest(plan, PAPER_VECTORS), plan.n, bits)


def _longest(plan: Plan, vectors: int) -> int:
    """The last sender has seen the most rows, so its message can be the longest."""
    return min(plan.vectors or vectors, plan.n, max(sum(plan.quotas[:-1]), 1))


def _scaled_eigenvectors(selected: Floats, received: Floats) -> Floats:
    """λ_j u_j of AᵀA + Σ λ u uᵀ, strongest first, up to its rank."""
    if len(received):
        lengths = np.hypot.reduce(received, axis=1)
        selected = np.vstack(
            [selected, received[lengths > 0] / np.sqrt(lengths[lengths > 0, None])]
        )
    if not selected.any():
        return selected[:0]
    directions, roots, _, failed = lapack.dgesdd(selected.T, full_matrices=0)
    if failed or roots[0] > 1e140:
        raise InputError("The eigenvalues overflow in these units; scale the matrix down.")
    directions = directions.T[roots > RANK_TOLERANCE * roots[0]]
    # The sign of an eigenvector is free; fixing it lets runs repeat.
    peaks = directions[np.arange(len(directions)), np.abs(directions).argmax(axis=1)]
    scaled: Floats = directions * np.copysign(roots[: len(directions)] ** 2, peaks)[:, None]
    return scaled


def _size(count: int, n: int, bits: int) -> int:
    return encoded_size(Eigenvectors(pack(np.zeros((count, n)), bits)))


def _fit(plan: Plan, rank: int, allowance: int | None) -> tuple[int, int]:
    """How many vectors to send, and at how many bits."""
    if allowance is None:
        return min(plan.vectors or PAPER_VECTORS, rank), plan.precision or 64
    count = min(plan.vectors or rank, rank)
    if plan.vectors is None:
        bits = plan.precision or COARSEST_WORTHWHILE
        count = min(count, max(8 * allowance // (bits * plan.n), 1))
        while count > 1 and _size(count, plan.n, bits) > allowance:
            count -= 1
    fitting = (bits for bits in reversed(PRECISIONS) if _size(count, plan.n, bits) <= allowance)
    return count, plan.precision or next(fitting)
