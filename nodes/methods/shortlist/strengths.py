"""A few bytes that say how strong the rows are which an offer leaves out."""

import numpy as np

from sensorsel.coarse.coder import Coder
from sensorsel.protocol.coding.blocks.base import Block
from sensorsel.protocol.coding.blocks.dense import Dense
from sensorsel.protocol.coding.blocks.trellis import Trellis
from sensorsel.protocol.messages import require
from sensorsel.protocol.messages_2 import Offer2
from sensorsel.selection.algebra.basis import basis_of
from sensorsel.selection.algebra.rows import evenly, square_norms
from sensorsel.selection.arrays import Floats
from sensorsel.selection.rounding.unseen import Unseen

STEPS, UNITY = 8, 64  # to an octave; the code of a row that is as large as the block's scales
MOST_KNOTS, MOST_LEVELS = 5, 8
TWIN_SAMPLE, TWIN_SHARE = 200, 0.05
PEELINGS, STANDING_OUT = 3, 1.8


def is_like_random(rows: Floats, coder: Coder) -> bool:
    """Only then does a row's strength say what it is worth. No column may be a factor,
    no direction weak or seen by just a few rows, and the rows not near-duplicates."""
    if has_factor(rows) or not (coder.is_even and coder.sees_all):
        return False
    rows = rows[rows.any(axis=1)] / coder.spreads
    usual = rows / np.hypot.reduce(rows, axis=1)[:, None]
    if _has_twins(usual[evenly(TWIN_SAMPLE, len(usual))]):
        return False
    for _ in range(PEELINGS):
        leverages = square_norms(usual @ basis_of(usual).whitener)
        usual = usual[leverages < STANDING_OUT * leverages.mean()]
    return len(usual) == len(rows) or ((rest := Coder.for_rows(usual)).is_even and rest.sees_all)


def has_factor(rows: Floats) -> bool:
    """Whether a column takes only a few values, so that rows often depend on each other."""
    levels = 1 + np.count_nonzero(np.diff(np.sort(rows, axis=0), axis=0), axis=0)
    return bool(((levels > 1) & (levels <= min(MOST_LEVELS, len(rows) / 2))).any())


def _has_twins(directions: Floats) -> bool:
    """Whether most rows have a neighbour much nearer than chance would give."""
    count, n = directions.shape
    cosines = np.square(directions @ directions.T) - np.eye(count)
    return n > 1 and bool(np.median(1 - cosines.max(axis=1)) < TWIN_SHARE * count ** (-2 / (n - 1)))


def describe(rows: Floats, block: Block, detailed: bool) -> tuple[int, ...]:
    """Their count, and the strengths at some ranks. The first few differ most, so the ranks
    are evenly spaced in their logarithm."""
    if not len(rows):
        return (0,)
    sizes = np.sqrt(np.square(rows / _scales(block)).mean(axis=1))
    codes = np.sort(UNITY + STEPS * np.log2(np.maximum(sizes, 1e-30)))[::-1].clip(0, 255)
    knots = _knots(len(rows), min(len(rows), MOST_KNOTS if detailed else 2))
    return len(rows), *map(round, np.interp(knots, _ranks(len(rows)), codes).tolist())


def unseen_of(offer: Offer2) -> Unseen | None:
    if offer.unseen is None:
        return None
    count, *codes = offer.unseen or (0,)
    found = np.interp(_ranks(count), _knots(count, len(codes)), codes) if count else np.zeros(0)
    return Unseen(_scales(offer.rows), np.exp2((found - UNITY) / STEPS), offer.committed)


def _scales(block: Block) -> Floats:
    require(isinstance(block, Dense | Trellis), "its unseen rows have no scales")
    assert isinstance(block, Dense | Trellis)
    return block.scales.values


def _ranks(count: int) -> Floats:
    return np.asarray(np.log(np.arange(1.0, count + 1)))


def _knots(count: int, number: int) -> Floats:
    return np.linspace(0, float(np.log(count)), number)
