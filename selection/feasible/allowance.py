"""Weights under counts and a cap on their cost: the best linear score is a fractional knapsack."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.feasible.feasible import Feasible

MOST_CUTS = 60


class Rates(NamedTuple):
    """What a sensor's gradient must pay for its place in each count, and for each unit of price.
    Any such rates from 0 up bound the linear score."""

    floors: Floats
    per_price: float


@dataclass(frozen=True, eq=False)
class Allowance:
    """0 ≤ x ≤ room, with at most `counts[g]` in all in group g, at a cost of at most `cap`."""

    counts: Floats
    cap: float
    groups: Indices
    prices: Floats
    room: Floats

    def excess(self, values: Floats, rates: Rates) -> Floats:
        return np.asarray(values - rates.floors[self.groups] - rates.per_price * self.prices)

    def bound(self, values: Floats, rates: Rates) -> float:
        paid = float(rates.floors @ self.counts) + (rates.per_price and rates.per_price * self.cap)
        return paid + float(self.room @ np.maximum(self.excess(values, rates), 0))

    def rates(self, values: Floats) -> Rates:
        """Those of the lowest bound. It is convex and piecewise linear in the rate for a price,
        so each guess is where the tangents from both sides meet."""
        rates, taken = self.best(values, 0.0)
        if taken @ self.prices <= self.cap:
            return rates
        priced = self.prices > 0
        guess = float((values[priced] / self.prices[priced]).max())
        tangents = {False: (float(taken @ values), self.cap - float(taken @ self.prices))}
        for _ in range(MOST_CUTS):
            rates, taken = self.best(values, guess)
            height, slope = float(taken @ values), self.cap - float(taken @ self.prices)
            if len(tangents) == 1:  # nothing with a price pays here, but for rounding
                slope = max(slope, 0.0)
            elif height + guess * slope <= max(a + guess * b for a, b in tangents.values()) + 1e-13:
                break
            tangents[slope >= 0] = height, slope
            (left, falling), (right, rising) = tangents[False], tangents[True]
            guess = max((left - right) / (rising - falling), 0.0)
        return rates

    def best(self, values: Floats, per_price: float) -> tuple[Rates, Floats]:
        """The best weights and their floors, if only the rate stands for the cap."""
        net = values - per_price * (1 + 1e-15) * self.prices
        floors, taken = np.zeros(len(self.counts)), np.zeros(len(net))
        for group, count in enumerate(self.counts):
            order = ((net > 0) & (self.groups == group)).nonzero()[0]
            order = order[(-net[order]).argsort(kind="stable")]
            room = self.room[order]
            reached = room.cumsum()
            taken[order] = np.maximum(np.minimum(count - reached + room, room), 0)
            if (last := reached.searchsorted(count)) < len(order):
                floors[group] = net[order[last]]
        return Rates(floors, per_price), taken


class Slackened(Feasible):
    """For the solvers: the shares of the rooms, and then a slack for each limit that can bind.
    Every sensor must be able to have some weight."""

    def __init__(self, allowance: Allowance) -> None:
        self._allowance, self._count = allowance, len(allowance.room)
        inside = allowance.groups[:, None] == np.arange(len(allowance.counts))
        uses = np.column_stack([inside, allowance.prices]) * allowance.room[:, None]
        limits = np.append(allowance.counts, allowance.cap)
        self._binds = uses.sum(axis=0) > limits
        self._limits = limits[self._binds]
        self._shares = uses[:, self._binds] / self._limits
        self.size = self._count + len(self._limits)

    @property
    def is_free(self) -> bool:
        return not self._binds.any()

    def uniform(self, size: int) -> Floats:
        crowding = (self._shares > 0) * self._shares.sum(axis=0)
        z = 0.95 / crowding.max(axis=1, initial=1.0)
        return np.append(z, 1 - z @ self._shares)

    def sums(self, size: int) -> Floats:
        sums = np.vstack([self._shares, np.eye(len(self._limits))])
        return sums[:, 0] if len(self._limits) == 1 else sums

    def best_sum(self, values: Floats) -> float:
        own = self._by_unit(values)
        return self._allowance.bound(own, self._allowance.rates(own))

    def excess(self, values: Floats) -> Floats:
        charges = np.append(*self._allowance.rates(self._by_unit(values)))[self._binds]
        charges *= self._limits
        return np.append(values[: self._count] - self._shares @ charges, -charges)

    def _by_unit(self, values: Floats) -> Floats:
        return values[: self._count] / self._allowance.room
