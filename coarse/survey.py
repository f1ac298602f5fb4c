"""The relaxation on the coarse rows, and where it shows that more bits would tighten the proof."""

import math
from dataclasses import dataclass

import numpy as np

from sensorsel.coarse.copies import MOST_BITS
from sensorsel.selection.algebra.basis import basis_of
from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.proof.bounds import duals_of, highest_leverages
from sensorsel.selection.proof.coarse_rows import CoarseRows
from sensorsel.selection.relaxation.dense import Relaxation

BLIND_NOISE = 0.05  # of a typical leverage; errors this large may hide how weak a direction is
ASKED_WEIGHT = 0.1  # of a row whose owner answers for it, so that it only has to place the whitener
SAFE_STRETCH = 0.6  # the lower bound exists below 1


@dataclass(frozen=True, eq=False)
class Survey:
    """All leaders' rows, one leader after the other."""

    coarse: CoarseRows
    prior: Floats
    weights: Floats
    """Of the relaxed solution; 1 for a required row."""
    floor: float
    """The least leverage that a row needs to count."""
    relaxation: Relaxation

    @property
    def whitener(self) -> Floats:
        return self.relaxation.whitener

    @property
    def is_full(self) -> bool:
        return len(self.whitener.T) == len(self.whitener)

    @property
    def is_blind(self) -> bool:
        typical = len(self.whitener) / max(float(self.weights.sum()), len(self.whitener))
        noise = self.weights @ self.coarse.noise(self.whitener) / max(self.weights.sum(), 1.0)
        return not self.is_full or float(noise) > BLIND_NOISE * typical

    def losses(self, chosen: Indices, asked: Indices) -> tuple[Floats, Floats, Floats]:
        """For each row and each count of further bits: what its error would add to the upper
        bound, take from the lower one, and add to the square of the lower bound's stretch."""
        finer = np.exp2(-np.arange(MOST_BITS + 1.0))
        leverages = square_norms(self.coarse.rows @ self.whitener)
        leeway = highest_leverages(self.coarse, self.whitener) - leverages
        # A leverage is itself uncertain, by a small part of its leeway.
        doubt = math.inf if self.is_blind else 2 * leeway / math.sqrt(len(self.whitener))
        slack = np.maximum(self.floor - leverages - doubt, 0.0) * (self.weights < 1)
        shares = np.maximum(self.weights, 0.5)
        shares[asked] *= ASKED_WEIGHT
        upper = shares[:, None] * np.maximum(np.outer(leeway, finer) - slack[:, None], 0.0)

        taken, reach, stretch = self.coarse[chosen], *np.zeros((2, len(leeway)))
        duals = duals_of(taken.rows, basis_of(np.vstack([taken.rows, self.prior])).whitener)
        reach[chosen], stretch[chosen] = taken.reach(duals), taken.stretch(duals.T)
        squares = np.square(np.outer(stretch, finer))
        return upper, 2 * np.outer(reach, finer) + 1.5 * squares, squares


def water_filled(losses: Floats, entries: Indices, room: float) -> Indices:
    """The further bits for each row's numbers that leave the least loss, in `room` bits."""
    costs = np.outer(entries, np.arange(losses.shape[1]))
    best, low, high = np.zeros(len(losses), np.int64), -70.0, 20.0
    for _ in range(22):
        middle = (low + high) / 2
        bits = (losses + 2.0**middle * costs).argmin(axis=1)
        if bits @ entries <= room:
            best, high = bits, middle
        else:
            low = middle
    return best


def further_bits(losses: tuple[Floats, Floats, Floats], entries: Indices, room: float) -> Indices:
    """Without a lower bound nothing is proven, so that comes first."""
    upper, lower, squares = losses
    for boost in (1, 2, 4, 16, 256):
        bits = water_filled(upper + boost * lower, entries, room)
        if squares[np.arange(len(bits)), bits].sum() <= SAFE_STRETCH**2:
            break
    return bits
