"""Relax and round over rows that are all on this machine."""

from dataclasses import dataclass

import numpy as np

from sensorsel.selection.algebra.rows import Rows, square_norms
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.memo import recall
from sensorsel.selection.pricing.pool import Outcome, Pool, Search, batch_size, small_enough
from sensorsel.selection.pricing.scanner import Scanner, Trade
from sensorsel.selection.pricing.sieve import Price
from sensorsel.selection.relaxation.goal import Goal, Relaxed
from sensorsel.selection.relaxation.rounds import NEGLIGIBLE
from sensorsel.selection.relaxation.working_set import solve_relaxation
from sensorsel.selection.rounding.from_weights import round_by_swaps, round_top

IN_HAND_NUMBERS = 200_000  # up to here, passes over all rows cost less than asking for them


@dataclass(frozen=True, eq=False)
class Chosen:
    """A choice and the relaxation behind it, by the keys of a pool."""

    keys: Indices
    support: Indices
    weights: Floats
    converged: bool


def round_relaxed(
    pool: Pool, goal: Goal, relaxed: Relaxed, rounding: str, tight: Relaxed | None = None
) -> Search[Chosen]:
    if rounding == "swap":
        keys = yield from round_by_swaps(pool, goal, relaxed, tight)
    else:
        keys = round_top(pool, goal, relaxed)
    solution = relaxed.solution
    # A tiny weight stays if it carries a direction nearly alone, as large costs can make it do.
    kept = solution.weights > NEGLIGIBLE
    tiny = (~kept).nonzero()[0]
    leverages = square_norms(pool.rows[pool.find(relaxed.keys[tiny])] @ solution.whitener)
    kept[tiny] = solution.weights[tiny] * leverages > NEGLIGIBLE
    return Chosen(keys, relaxed.keys[kept], solution.weights[kept], solution.converged)


class LocalRows:
    """Puts one owner's rows at a pool's disposal: all at once, or as a search asks for them."""

    def __init__(self, pool: Pool, owner: int, rows: Rows, k: int, cost: Floats | None) -> None:
        self.pool, self.owner, self.rows, self.cost = pool, owner, rows, cost
        self.scanner = None
        if small_enough(len(rows), k, rows.n) or len(rows) * rows.n <= IN_HAND_NUMBERS:
            pool.add(owner, np.arange(len(rows)), rows.take(), cost)
        else:
            self.scanner = Scanner(rows, cost)
            pool.held_back[owner] = len(rows)
            self._add(self.scanner.seed(batch_size(k, rows.n)))

    def drive(self, search: Search[Outcome]) -> Outcome:
        while True:
            try:
                question = next(search)[self.owner]
            except StopIteration as done:
                outcome: Outcome = done.value
                return outcome
            self.answer(question)

    def answer(self, question: Price | Trade) -> None:
        assert self.scanner is not None
        if isinstance(question, Trade):
            self._add(self.scanner.trade(question))
        else:
            indices, self.pool.ceilings[self.owner] = self.scanner.price(question)
            self._add(indices)

    def choose(self, goal: Goal, rounding: str) -> Chosen:
        relaxed = self.drive(solve_relaxation(self.pool, goal))
        return self.drive(round_relaxed(self.pool, goal, relaxed, rounding))

    def _add(self, indices: Indices) -> None:
        cost = None if self.cost is None else self.cost[indices]
        self.pool.add(self.owner, indices, self.rows.take(indices), cost)
        self.pool.held_back[self.owner] -= len(indices)


def choose(rows: Rows, goal: Goal, rounding: str, cost: Floats | None = None) -> Chosen:
    """Choose among one owner's rows; the keys of the answer are then plain indices."""

    def solve() -> Chosen:
        pool = Pool(np.zeros((0, rows.n)))
        return LocalRows(pool, 0, rows, sum(goal.counts), cost).choose(goal, rounding)

    if len(rows) * rows.n > IN_HAND_NUMBERS:
        return solve()
    return recall(
        solve,
        "choice",
        rows.take(),
        goal.counts,
        goal.known,
        goal.solver,
        goal.tolerance,
        rounding,
        cost,
    )
