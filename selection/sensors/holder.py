"""An owner's side of a search: it finds the sensors that a question asks for, each once."""

from dataclasses import replace

import numpy as np

from sensorsel.selection.algebra.rows import evenly
from sensorsel.selection.arrays import NO_INDICES, Floats, Indices
from sensorsel.selection.feasible.rules import Items, Rules, Tally
from sensorsel.selection.feasible.spacing import Spacing
from sensorsel.selection.pricing.greedy import largest
from sensorsel.selection.pricing.pool import batch_size, small_enough
from sensorsel.selection.pricing.scanner import Scanner
from sensorsel.selection.pricing.sieve import Sieve
from sensorsel.selection.sensors.batch import Batch
from sensorsel.selection.sensors.board import Board, Walk
from sensorsel.selection.sensors.packing import sweeps
from sensorsel.selection.sensors.sensors import Sensors
from sensorsel.selection.sensors.shelf import Bid, Draft, Question, Want
from sensorsel.selection.sensors.task import Task

DRAFT_ENTRIES, FEWEST_DRAFTED = 300_000, 600
COVER, COVER_SAMPLE, COVER_NUMBERS = 3, 200, 400_000  # sent and seen for each to choose; in all
NEARLY = 0.5  # a swap that loses no more than this may still open the way to a better one


class Holder:
    def __init__(self, sensors: Sensors, rules: Rules) -> None:
        self.sensors, self._rules, self._sieve = sensors, rules, Sieve(sensors.grouped)
        self.sent = NO_INDICES
        """The indices of the sensors that the other side has, in their order there."""

    def batch(self, which: Indices) -> Batch:
        return self.sensors.batch(which, self._rules.repeats)

    def give(self, found: Indices, count: int | None = None) -> Batch:
        """Hand out the first `count` of the sensors found. The others may be found again."""
        self._sieve.given[found] = False
        self._sieve.given[found := found[:count]] = True
        self.sent = np.append(self.sent, found)
        return self.batch(found)

    def chosen(self, times: Indices) -> Indices:
        """Ascending, from how often each of the sensors sent is taken."""
        return np.sort(self.sent[: len(times)].repeat(times))

    def opening(self, share: float = 1.0) -> Indices:
        """Of those not yet given: the required sensors; then all, if they are few, or else some
        strong ones, some that are cheap for their strength, and some that span the others."""
        sensors, grouped, rules = self.sensors, self.sensors.grouped, self._rules
        count = rules.likely_count(sensors.prices)
        if small_enough(len(sensors), count, grouped.n):
            found = np.arange(len(sensors))
        else:
            count, scanner = (
                max(int(share * batch_size(count, grouped.n)), 1),
                Scanner(grouped.rows),
            )
            found = grouped.sensors_of(scanner.seed(count))
            assert scanner.reference is not None
            whitener, leverages = scanner.reference
            self._sieve.reference = whitener, grouped.by_sensor(leverages)
            found = np.union1d(found, self._strongest(count))
        found = np.append(sensors.required, np.setdiff1d(found, sensors.required))
        return found[~self._sieve.given[found]]

    def answer(self, question: Question) -> tuple[Indices, float]:
        """The sensors found, and for a bid the ceiling of those that are still held back."""
        if isinstance(question, Draft):
            return self._draft(question), 0.0
        return self._bid(question)

    def _bid(self, bid: Bid) -> tuple[Indices, float]:
        self._sieve.cost = bid.per_price * self.sensors.prices if bid.per_price else None
        return self._sieve.price(replace(bid, whitener=self.sensors.whitener_for(bid.whitener)))

    def _gradients(self) -> Floats:
        """Of the last full pass; near enough to rank by."""
        if self._sieve.reference is None:
            return self.sensors.grouped.leverages(np.eye(self.sensors.grouped.n))
        return self._sieve.reference[1]

    def _strongest(self, count: int) -> Indices:
        gradients, prices = self._gradients(), self.sensors.prices
        best = largest(gradients, count)
        if self._rules.is_capped:
            floor = 1e-9 * prices.max() + 1e-100
            best = np.union1d(best, largest(gradients / (prices + floor), count))
        return best

    def _draft(self, draft: Draft) -> Indices:
        rules, movable = draft.task.rules, draft.movable
        if draft.want is Want.PACKING:
            return self._packed(rules, draft.blocked, next(sweeps(self.sensors.points)))
        if draft.want is Want.COVER:
            return self._cover(draft.task, draft.blocked)
        width = max(movable.sizes.max(initial=1), self.sensors.grouped.n // 20) ** 1.5
        size = max(int(DRAFT_ENTRIES / width / (len(movable) + 5)), FEWEST_DRAFTED)
        size = max(size, 3 * rules.likely_count(self.sensors.prices))
        rivals = np.union1d(self._strongest(size // 2), evenly(size // 2, len(self.sensors)))
        rivals = self._clear_of(draft.blocked, rivals)
        ones = np.ones(len(movable), np.int64)
        batch = Batch.stacked([replace(movable, least=0 * ones, most=ones), self.batch(rivals)])
        board = Board(batch, draft.task, max(len(movable), 1))
        start = np.append(ones, 0 * rivals)
        ratios = Walk(board, start).ratios()[:, len(movable) :]
        found = ratios.argmax(axis=1)[ratios.max(axis=1) > NEARLY]
        times = board.fill(start, rules.is_capped)
        found = rivals[np.union1d(found, times[len(movable) :].nonzero()[0])]
        if rules.spacing is None or not rules.is_short(times):
            return found
        taken = np.vstack([draft.blocked, batch.points[times > 0]])
        order = np.argsort(-self._gradients(), kind="stable")
        return np.union1d(found, self._packed(rules.after(batch, times), taken, order))

    def _cover(self, task: Task, blocked: Floats) -> Indices:
        """What this owner would pick greedily, and good sensors that stand somewhat closer."""
        rules, count = task.rules, task.rules.likely_count(self.sensors.prices)
        assert rules.spacing is not None
        size = min(COVER_SAMPLE * (count + 10), COVER_NUMBERS // self.sensors.grouped.n)
        some = np.union1d(self._strongest(size // 4), evenly(size, len(self.sensors)))
        if not len(some := self._clear_of(blocked, some)):
            return some
        batch = self.batch(some)
        greedy = some[Board(batch, task, count).fill(0 * some, rules.is_capped) > 0]
        closer = Rules((COVER * (count + 10),), spacing=Spacing(rules.spacing.reach / 2))
        order = some[np.argsort(-self._gradients()[some], kind="stable")]
        return np.union1d(greedy, self._packed(closer, blocked, order))

    def _clear_of(self, taken: Floats, which: Indices) -> Indices:
        which, spacing = which[~self._sieve.given[which]], self._rules.spacing
        if spacing is None:
            return which
        return np.asarray(which[spacing.crowding(self.sensors.points[which], taken) == 0])

    def _packed(self, rules: Rules, taken: Floats, order: Indices) -> Indices:
        """Each in turn that stands clear of the taken points, and of those before it."""
        order = self._clear_of(taken, order)
        none = np.zeros(len(order), np.int64)
        items = Items(none, self.sensors.prices[order], self.sensors.points[order], none, none + 1)
        tally = Tally(rules, items, none)
        tally.admit(np.arange(len(order)))
        return order[tally.times > 0]
