"""Where each leader chooses alone, the last one can still build on the others' strong directions.

Unlike coarse rows, a few coarse directions cannot seem to cover more than they do.
"""

import math

import numpy as np

from sensorsel.coarse.coder import SPARSE_DENSITY, Coder, largest
from sensorsel.nodes.leader import Leader
from sensorsel.nodes.methods.shortlist.ranking import RANK_ALL_ROWS
from sensorsel.nodes.methods.shortlist.strengths import has_factor
from sensorsel.protocol.coding.blocks.dense import Dense
from sensorsel.protocol.coding.blocks.exact import Exact
from sensorsel.protocol.coding.blocks.scales import GAUSSIAN_SPAN
from sensorsel.protocol.messages_2 import Outline
from sensorsel.protocol.wire import encoded_size
from sensorsel.selection.algebra.basis import basis_of
from sensorsel.selection.algebra.rows import evenly
from sensorsel.selection.arrays import Floats
from sensorsel.selection.proof.coarse_rows import CoarseRows

CLEAR = 2.0  # a direction counts if it is this much longer than its error
TRUSTED = 1.5  # of the most that errors alone are likely to reach
MOST_HIDDEN = 3.0  # larger errors could hide more than the last leader has, and so mislead it
MOST_BITS, STEPS = 8, 4  # to a bit


def outline_of(chosen: Floats, room: float, precision: int | None) -> Outline:
    """The chosen rows' principal directions, as many as fit; and as fine, if that is free."""
    coder, n = Coder.for_rows(chosen), chosen.shape[1]
    if coder.is_sparse:
        return Outline(Exact(chosen[:0]))
    lengths, directions = _principal(chosen, coder.spreads)

    def first(count: int) -> Outline:
        return Outline(coder.code(directions[:count], precision or 0))

    if precision is not None:
        return first(largest(lambda count: encoded_size(first(count)) <= room, len(directions)))

    def at(steps: int) -> Outline:
        bits = steps / STEPS - 1
        clear = directions[lengths > CLEAR * GAUSSIAN_SPAN / 2**bits * math.sqrt(n / 12)]
        if not steps or not len(clear):
            return Outline(Exact(chosen[:0]))
        return Outline(Dense.of(clear, coder.spreads, bits))

    return at(largest(lambda steps: encoded_size(at(steps)) <= room, MOST_BITS * STEPS))


def clear_part(chosen: CoarseRows, leader: Leader) -> Floats:
    """The directions of the others' choices that stand out from their errors where it matters:
    beside this leader's own rows."""
    sample = leader.allowed.take(evenly(RANK_ALL_ROWS, len(leader.allowed)))
    basis = basis_of(sample)
    # Among rows with ties or zeros, any other choice than its own might be singular.
    has_ties = has_factor(sample) or np.count_nonzero(sample) < SPARSE_DENSITY * sample.size
    if not len(chosen) or not basis.is_full or has_ties:
        return chosen.rows[:0]
    whitener = basis.whitener * math.sqrt(len(sample) / max(leader.quota, 1))
    errors = np.hypot.reduce(chosen.steps, axis=0)[:, None] * whitener / math.sqrt(12)
    edge = np.linalg.norm(errors, 2) + np.linalg.norm(errors) / math.sqrt(len(chosen))
    if edge > MOST_HIDDEN:
        return chosen.rows[:0]
    mixtures, lengths, _ = np.linalg.svd(chosen.rows @ whitener, full_matrices=False)
    return np.asarray(mixtures[:, lengths > TRUSTED * edge].T @ chosen.rows)


def _principal(rows: Floats, units: Floats) -> tuple[Floats, Floats]:
    _, lengths, directions = np.linalg.svd(rows / np.where(units > 0, units, np.inf), False)
    # The sign of a direction is free; fixing it lets runs repeat.
    peaks = directions[np.arange(len(directions)), np.abs(directions).argmax(axis=1)]
    return lengths, directions * np.copysign(lengths, peaks)[:, None] * units
