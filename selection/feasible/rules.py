"""What may be chosen: counts, a cap on the cost, repeats and spacing."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sensorsel.selection.arrays import Floats, Indices, Mask
from sensorsel.selection.feasible.allowance import Allowance
from sensorsel.selection.feasible.spacing import Spacing

COST_LEEWAY = 1e-13  # so that 0.1 + 0.2 fits under 0.3
CHUNK = 256


@dataclass(frozen=True, eq=False)
class Items:
    """Sensors as the rules see them. A choice says how many times it takes each."""

    owners: Indices
    prices: Floats
    points: Floats
    least: Indices
    most: Indices

    def __len__(self) -> int:
        return len(self.owners)


@dataclass(frozen=True)
class Rules:
    counts: tuple[float, ...]
    """One for all sensors together, or one for each owner. Under a cap they are upper limits."""
    cap: float = math.inf
    repeats: int = 1
    spacing: Spacing | None = None

    @property
    def is_capped(self) -> bool:
        return self.cap < math.inf

    def is_short(self, times: Indices) -> bool:
        return not self.is_capped and times.sum() < sum(self.counts)

    def group_of(self, owner: int) -> int:
        return owner if len(self.counts) > 1 else 0

    def groups(self, items: Items) -> Indices:
        return items.owners if len(self.counts) > 1 else np.zeros(len(items), np.int64)

    def after(self, items: Items, times: Floats | Indices) -> "Rules":
        """What is left once these are taken."""
        counts = self.counts - np.bincount(self.groups(items), times, len(self.counts))
        cap = max(self.cap - float(times @ items.prices), 0.0)
        return replace(self, counts=tuple(np.maximum(counts, 0).tolist()), cap=cap)

    def allowance(self, items: Items) -> Allowance:
        """For the weights beyond each sensor's least. It ignores the spacing."""
        left, room = self.after(items, items.least), (items.most - items.least).astype(float)
        return Allowance(np.array(left.counts), left.cap, self.groups(items), items.prices, room)

    def likely_count(self, prices: Floats) -> int:
        """About how many sensors a good choice has."""
        count = int(sum(self.counts))
        typical = float(np.quantile(prices[:: len(prices) // 999 + 1], 0.25)) if len(prices) else 0
        return (
            int(min(count, self.cap / typical + 1))
            if typical
            else min(count, len(prices) * self.repeats)
        )


class Tally:
    """A choice, and what the rules still allow beside it."""

    def __init__(self, rules: Rules, items: Items, times: Indices) -> None:
        self._spacing, self._items, self._groups = rules.spacing, items, rules.groups(items)
        self.times, left = times.copy(), rules.after(items, times)
        self.left, self.spare = np.array(left.counts), rules.cap - float(times @ items.prices)
        self.added: list[int] = []
        """By `admit`, in order."""
        self._crowding = np.zeros(len(items), np.int64)
        if self._spacing is not None:
            taken = times > 0
            self._crowding = self._spacing.crowding(items.points, items.points[taken]) - taken
            self._neighbours = self._spacing.neighbours(items.points, min(self.left.sum(), 500))

    @property
    def clashing(self) -> Indices:
        """The taken sensors that stand too close to another."""
        return ((self._crowding > 0) & (self.times > 0)).nonzero()[0]

    def allows(self, which: Indices | slice | int = slice(None)) -> Mask:
        """Whether one more of each may be taken."""
        items = self._items
        has_room = (self.times[which] < items.most[which]) & (self.left[self._groups[which]] > 0)
        fits = (items.prices[which] <= max(self.spare, 0)) & (self._crowding[which] == 0)
        return np.asarray(has_room & fits)

    def swaps(self, leaving: Indices) -> Mask:
        """For each of these taken sensors and each other, whether that one may replace it."""
        items, groups = self._items, self._groups
        allowed = np.tile(self.times < items.most, (len(leaving), 1))
        if len(self.left) > 1:
            allowed &= (groups[leaving, None] == groups) | (self.left[groups] > 0)
        if self.spare < math.inf:
            allowed &= items.prices - items.prices[leaving, None] <= self.spare
        if self._spacing is not None:
            freed = self._spacing.clashes(items.points[leaving], items.points)
            allowed &= self._crowding <= freed & (self.times[leaving] == 1)[:, None]
        allowed[np.arange(len(leaving)), leaving] = False
        return allowed

    def change(self, sensor: int, by: int) -> None:
        was_taken = self.times[sensor] > 0
        self.times[sensor] += by
        self.left[self._groups[sensor]] -= by
        self.spare -= by * float(self._items.prices[sensor])
        if self._spacing is not None and was_taken != (self.times[sensor] > 0):
            near = self._neighbours(sensor)
            self._crowding[near[near != sensor]] += -1 if was_taken else 1

    def admit(self, order: Indices, most: float = math.inf) -> None:
        """Take each in turn that is still allowed, but no more than `most`."""
        for at in range(0, len(order), CHUNK):
            part = order[at : at + CHUNK]
            for sensor in part[self.allows(part)].tolist():
                if self.allows(sensor):
                    self.change(sensor, 1)
                    self.added.append(sensor)
                    if (most := most - 1) <= 0 or not self.left.any():
                        return
