"""The score of every choice among some sensors, and a choice that knows what each swap gains."""

import math

import numpy as np

from sensorsel.selection import pace
from sensorsel.selection.algebra.basis import basis_of, triangular_factor
from sensorsel.selection.algebra.fortran import lapack
from sensorsel.selection.algebra.ground import graded_basis
from sensorsel.selection.arrays import NO_INDICES, Floats, Indices
from sensorsel.selection.criteria.gains import Gains
from sensorsel.selection.criteria.variance import variance_score
from sensorsel.selection.feasible.rules import Tally
from sensorsel.selection.rounding.walk import Walker
from sensorsel.selection.sensors.batch import Batch
from sensorsel.selection.sensors.task import Task

# Beside a typical choice's information. The ridge ranks singular choices by their rank, and the
# least weight makes that hold for directions which the criterion hardly cares for.
RIDGE, LEAST_WEIGHT = 1e-9, 1e-5
STRONGEST = 1e8  # a sensor's leverage beside a prior; a weaker prior ranks choices no differently
COMPLETION = 1e3  # for each sensor, where the count must be met


class Board:
    def __init__(self, batch: Batch, task: Task, count: int) -> None:
        """No sensor is required. A good choice has about `count`."""
        self.batch, self.rules = batch, task.rules
        ground = graded_basis(task.known) if len(task.known) >= batch.n else None
        if ground is not None and ground.is_full:
            whitener, self._known, least_weight = ground.whitener, np.eye(batch.n), 0.0
            typical = float(np.median(batch.gradients(whitener))) if len(batch) else 0.0
            self._blocks = batch.blocks(whitener * math.sqrt(STRONGEST / max(typical, STRONGEST)))
        else:
            share = math.sqrt(min(max(count, 1) / max(len(batch), 1), 1))
            whitener = basis_of(np.vstack([share * batch.rows, task.known])).whitener
            whitener = whitener if whitener.size else np.zeros((batch.n, 1))
            rank, least_weight = whitener.shape[1], LEAST_WEIGHT
            self._known = np.vstack([task.known @ whitener, math.sqrt(RIDGE) * np.eye(rank)])
            self._known, self._blocks = triangular_factor(self._known), batch.blocks(whitener)
        self._weights = None
        if task.weights is not None:
            weights, rank = task.weights @ whitener, len(self._known)
            weights /= np.abs(weights).max() + 1e-300
            floor = math.sqrt(least_weight * np.square(weights).sum() / rank) + 1e-30
            self._weights = triangular_factor(np.vstack([weights, floor * np.eye(rank)]))

    def step_work(self, count: int) -> float:
        """Of a swap, in about microseconds."""
        g, size, rank = self._blocks.shape
        entries = size * g * (rank * (rank + count * g) / 8e3 + count * g * (g + 3) / 400)
        return float((150 + 30 * g + entries) * (1 if self._weights is None else 1.7))

    def at(self, times: Indices) -> tuple[float, Gains]:
        """A choice's score, less a constant, and what changes would gain."""
        taken = times.nonzero()[0]
        rows = self._blocks[:, taken] * np.sqrt(times[taken])[:, None]
        factor = triangular_factor(np.vstack([rows.reshape(-1, rows.shape[2]), self._known]))
        whitener = lapack.dtrtri(factor)[0]
        if self._weights is None:
            weights, score = None, 2 * float(np.log(np.abs(factor.diagonal())).sum())
        else:
            score = variance_score(weights := self._weights @ whitener)
        score += 0 if self.rules.is_capped else COMPLETION * int(times.sum())
        return score, Gains(self._blocks @ whitener, weights)

    def fill(self, times: Indices, per_price: bool, barred: Indices = NO_INDICES) -> Indices:
        return self.filled(times, per_price, barred).times

    def filled(self, times: Indices, per_price: bool, barred: Indices = NO_INDICES) -> Tally:
        """Add the best sensors, by gain alone or for their price, while the rules allow any."""
        tally, prices = Tally(self.rules, self.batch, times), self.batch.prices
        costs = prices + 1e-9 * prices.max(initial=0.0) + 1e-100 if per_price else 1.0
        while True:
            pace.step("choosing sensors")
            is_open = tally.allows()
            is_open[barred] = False
            if not is_open.any():
                return tally
            gains = self.at(tally.times)[1].additions()[:-1]
            if self.rules.is_capped and not (is_open := is_open & (gains > 1e-12)).any():
                return tally
            order = np.flatnonzero(is_open)
            order = order[np.argsort(-(gains / costs)[order], kind="stable")]
            # Once there are many, one more hardly changes the others' gains.
            tally.admit(order, 1 + max(tally.times.sum() - 2 * len(self._known), 0) // 32)


class Walk(Walker):
    """The last place is empty, so that a swap can also add a sensor."""

    precise = True

    def __init__(self, board: Board, times: Indices) -> None:
        self._board, self._tally = board, Tally(board.rules, board.batch, times)
        self.chosen = np.append(np.arange(len(times)).repeat(times), len(times))
        self.score, self._gains = board.at(times)

    def ratios(self) -> Floats:
        gains, allowed = self._gains.swaps(self.chosen), self._tally.swaps(self.chosen[:-1])
        gains[-1] += 0 if self._board.rules.is_capped else COMPLETION
        ratios: Floats = np.exp(gains.clip(-50, 300))
        ratios[:-1, :-1] *= allowed
        ratios[-1, :-1] *= self._tally.allows()
        ratios[:, -1] = 0.0
        return ratios

    def swap(self, place: int, entering: int, ratio: float) -> None:
        if place == len(self.chosen) - 1:
            self.chosen = np.append(self.chosen, self.chosen[-1])
        else:
            self._tally.change(int(self.chosen[place]), -1)
        self._tally.change(entering, 1)
        self.chosen[place] = entering
        self.score, self._gains = self._board.at(self._tally.times)
