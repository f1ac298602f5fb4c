"""Weights under counts and a cap on their cost: the best linear score is a fractional knapsack."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.feasible.feasible import Feasible, shifted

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
        return self.optimum(values)[0]

    def optimum(self, values: Floats) -> tuple[Rates, Floats]:
        """The rates of the lowest bound, and weights that reach it. The bound is convex and
        piecewise linear in the rate for a price, so each guess is where two tangents meet."""
        rates, dear = self._best(values, 0.0)
        if dear @ self.prices <= self.cap:
            return rates, dear
        priced = self.prices > 0
        rates, cheap = self._best(values, float((values[priced] / self.prices[priced]).max()))
        for _ in range(MOST_CUTS):
            more = dear - cheap
            guess = max(float(more @ values) / float(more @ self.prices), 0.0)
            rates, taken = self._best(values, guess)
            if (taken - cheap) @ (values - guess * self.prices) <= 1e-13:
                break
            dear, cheap = (taken, cheap) if taken @ self.prices > self.cap else (dear, taken)
        share = (self.cap - cheap @ self.prices) / ((dear - cheap) @ self.prices)
        return rates, cheap + share * (dear - cheap)

    def _best(self, values: Floats, per_price: float) -> tuple[Rates, Floats]:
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

    @cached_property
    def k(self) -> float:
        return float(self.uniform(self.size).sum())

    def nearest(self, point: Floats, scales: Floats) -> Floats:
        sums = self.sums(self.size).reshape(self.size, -1)
        *counts, last = sums.T

        def met(point: Floats, columns: Sequence[Floats]) -> Floats:
            z = point.clip(0, 1)
            for uses in columns:
                own = uses > 0
                z[own] = shifted(point[own], (scales * uses)[own], uses[own], 1.0)
            return z

        if not counts or not self._binds[-1]:  # no two sums share a weight
            return met(point, [*counts, last])
        # The counts are met exactly for any pull on the cost, and the cost grows with that pull.
        from scipy.optimize import brentq  # slow to load, and seldom needed

        def overspent(pull: float) -> float:
            return float(met(point + pull * scales * last, counts) @ last) - 1

        reach = float((np.abs(point).max() + 1) / scales[-1])
        while overspent(-reach) > 0 or overspent(reach) < 0:
            if (reach := 16 * reach) > 1e100:
                raise ArithmeticError("the projection found no feasible weights")
        return met(
            point + brentq(overspent, -reach, reach, xtol=1e-300, disp=False) * scales * last,
            counts,
        )

    def with_slacks(self, shares: Floats) -> Floats:
        return np.append(shares, (1 - shares @ self._shares).clip(0, 1))

    def uniform(self, size: int) -> Floats:
        crowding = (self._shares > 0) * self._shares.sum(axis=0)
        return self.with_slacks(0.95 / crowding.max(axis=1, initial=1.0))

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
