"""Improve a choice on a board: by swaps, and by shaking it up where swaps alone get stuck."""

import math
from collections.abc import Sequence

import numpy as np

from sensorsel.selection.arrays import Indices
from sensorsel.selection.feasible.rules import Tally
from sensorsel.selection.pricing.scanner import MIN_GAIN
from sensorsel.selection.rounding.exchange import tabu_search
from sensorsel.selection.sensors.board import Board, Walk

MOST_WORK = 1.5e6  # about microseconds
# Under a cap or spacing one sensor may have to make way for several, which no swap finds.
STEPS, STEPS_IF_TANGLED = 150, 500
PATIENCE, SHAKEN_PATIENCE = 25, 3


def improve(board: Board, starts: Sequence[Indices], effort: int) -> Indices:
    """The best choice found from these starts; with any `effort`, from others too."""
    rules, count = board.rules, int(starts[0].sum())
    most = STEPS_IF_TANGLED if rules.is_capped or rules.spacing else STEPS
    steps = max(effort, 1) * min(
        most, most * len(board.batch) / 40, MOST_WORK / board.step_work(count)
    )
    starts = [board.fill(start, rules.is_capped) for start in starts]
    if effort and count <= 4 * board.batch.n + 20:
        starts += [board.fill(0 * starts[0], per_price) for per_price in {False, rules.is_capped}]
    patience, best, best_score = int(min(PATIENCE, steps / 6)), starts[0], -math.inf
    dice = np.random.default_rng(0)
    while starts or (effort and steps > 0 and 0 < best.sum() < board.batch.most.sum()):
        own_patience = patience if starts else SHAKEN_PATIENCE
        start = starts.pop(0) if starts else _shaken(board, best, dice)
        chosen, score, taken = tabu_search(Walk(board, start), len(start) + 1, own_patience)
        steps -= taken + 2
        if score > best_score + MIN_GAIN:
            best, best_score = np.bincount(chosen, minlength=len(start) + 1)[:-1], score
    return best


def _shaken(board: Board, times: Indices, dice: np.random.Generator) -> Indices:
    """Force a random sensor in, keep most others as far as the rules allow, and fill up again."""
    batch, tally = board.batch, Tally(board.rules, board.batch, 0 * times)
    tally.admit(dice.permutation(np.flatnonzero(times < batch.most)), 1)
    others = dice.permutation(np.arange(len(times)).repeat(times))
    dropped = int(dice.integers(0, 2 + min(len(others) // 2, 4)))
    tally.admit(others[dropped:])
    per_price = board.rules.is_capped and bool(dice.integers(2))
    return board.fill(board.fill(tally.times, per_price, others[:dropped]), per_price)
