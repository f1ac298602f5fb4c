"""What adding a sensor, or swapping one for another, does to the score.

Sensors come as blocks of g rows, shaped g × sensors × n, and whitened by the present information.
"""

import numpy as np

from sensorsel.selection.arrays import Floats, Indices

TINY = 1e-18


class Gains:
    def __init__(self, blocks: Floats, weights: Floats | None) -> None:
        """`weights` is the whitened factor of V, for the criteria A and I."""
        self._blocks, self._n = blocks, blocks.shape[2]
        # A sensor enters first and another then leaves, so that nothing singular is inverted.
        self._entering, self._log_dets = _normalised(blocks)
        self._turn = None if weights is None else weights.T / (np.linalg.norm(weights) + 1e-300)
        if self._turn is not None:
            self._seen = self._entering @ self._turn
            self._products = np.einsum("ain,bin->abi", self._seen, self._seen)
            self._left = 1 - np.einsum("aai->i", self._products)

    def additions(self) -> Floats:
        return self._log_dets if self._turn is None else self._of_trace(self._left)

    def swaps(self, leaving: Indices) -> Floats:
        """For each leaving sensor and each entering one."""
        out = self._blocks[:, leaving]
        overlap = _cross(out, self._entering)
        stays = np.eye(len(out))[:, :, None] - np.einsum("ajn,bjn->abj", out, out)
        kept = _inner(overlap, overlap) + stays[..., None]
        if self._turn is None:
            return np.asarray(self._log_dets + _eliminate(kept, None))
        seen = out @ self._turn
        half = np.einsum("aci,bjci->bjai", self._products / 2, overlap) - _cross(seen, self._seen)
        lost = _inner(overlap, half)
        lost = lost + lost.swapaxes(0, 1) + np.einsum("ajn,bjn->abj", seen, seen)[..., None]
        return self._of_trace(self._left + _eliminate(kept, lost))

    def _of_trace(self, share: Floats) -> Floats:
        return np.asarray(-self._n * np.log(np.maximum(share, 1e-15)))


def _normalised(blocks: Floats) -> tuple[Floats, Floats]:
    """L⁻¹U and log det LLᵀ for each block U, where LLᵀ = I + UUᵀ: Gram–Schmidt on [U, I]."""
    g, count, n = blocks.shape
    if g == 1:
        leverages = np.einsum("ain,ain->i", blocks, blocks)
        return blocks / np.sqrt(1 + leverages)[:, None], np.log1p(leverages)
    rows = np.concatenate([blocks, np.broadcast_to(np.eye(g)[:, None], (g, count, g))], axis=2)
    log_dets = np.zeros(count)
    for at, row in enumerate(rows):
        squares = np.einsum("in,in->i", row, row)
        row /= np.sqrt(squares)[:, None]
        rows[at + 1 :] -= np.einsum("ain,in->ai", rows[at + 1 :], row)[..., None] * row
        log_dets += np.log(squares)
    return rows[..., :n], log_dets


def _cross(first: Floats, second: Floats) -> Floats:
    flat = first.reshape(-1, first.shape[2]) @ second.reshape(-1, second.shape[2]).T
    return flat.reshape(*first.shape[:2], *second.shape[:2])


def _inner(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("bjai,cjai->bcji", first, second))


def _eliminate(kept: Floats, lost: Floats | None) -> Floats:
    """For each g × g pair R and X: tr(R⁻¹X); without X, log det R. Both are overwritten."""
    total = np.zeros(kept.shape[2:])
    for at in range(len(kept)):
        pivot, rest = np.maximum(kept[at, at], TINY), slice(at + 1, None)
        total += np.log(pivot) if lost is None else (np.abs(lost[at, at]) + TINY) / pivot
        factors = kept[rest, at] / pivot
        kept[rest, rest] -= factors[:, None] * kept[at, rest]
        if lost is not None:
            lost[rest, at:] -= factors[:, None] * lost[at, at:]
            lost[rest, rest] -= lost[rest, at, None] * factors
    return total
