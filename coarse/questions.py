"""A search's questions as few bytes, and back."""

import math
from dataclasses import replace

import numpy as np

from sensorsel.protocol.coding.blocks.base import Block
from sensorsel.protocol.coding.blocks.dense import Dense, Triangle
from sensorsel.protocol.coding.blocks.exact import exactly
from sensorsel.protocol.messages_2 import Ask
from sensorsel.selection.algebra.fortran import lapack
from sensorsel.selection.arrays import Floats
from sensorsel.selection.pricing.scanner import Trade
from sensorsel.selection.pricing.sieve import Price

EXACT_FROM = 36.0
CHOSEN_BITS = 3.0  # more than for the whitener, since a gain is a difference of large terms


def coarse_triangle(whitener: Floats, bits: float) -> tuple[Block, Floats]:
    """A triangle T and a rotation Q such that Tᵀ is about W · Q, for a W of full rank. Every ‖a W‖²
    stays within about 2^−bits of its value."""
    n, units = len(whitener), np.hypot.reduce(whitener, axis=1)
    turn, triangle = np.linalg.qr(whitener.T / units)
    # An error in column j of Wᵀ does harm as far as the rows are large in that column.
    spreads = units / np.hypot.reduce(lapack.dtrtri(triangle)[0], axis=1) / math.sqrt(n)
    whole = triangle * units
    return exactly(whole) if bits >= EXACT_FROM else Triangle.of(whole, spreads, bits), turn


def as_ask(question: Price | Trade, blank: Ask, bits: float, peak: float = 1.0) -> Ask:
    """`peak` is the highest leverage to expect."""
    n, (triangle, turn) = len(question.whitener), coarse_triangle(question.whitener, bits)
    ask = replace(blank, whitener=triangle)
    if isinstance(question, Price):
        floor = max(question.floor, 0.0)
        return replace(ask, floor=floor, count=question.count, varied=question.varied)
    chosen = question.chosen @ turn
    bits += CHOSEN_BITS + math.log2(max(peak / n, 1.0)) / 2
    sizes = np.full(n, np.sqrt(np.square(chosen).mean()))
    return replace(
        ask, chosen=exactly(chosen) if bits >= EXACT_FROM else Dense.of(chosen, sizes, bits)
    )


def as_question(ask: Ask) -> Price | Trade | None:
    if ask.whitener is None:
        return None
    if ask.chosen is not None:
        return Trade(ask.whitener.rows.T, ask.chosen.rows)
    return Price(ask.whitener.rows.T, ask.floor, ask.count, ask.varied)
