"""Branch and bound over whole sensors: narrow how often one may be taken, highest bound first."""

import heapq
import math
from dataclasses import replace

import numpy as np

from sensorsel.selection import pace
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.feasible.rules import Tally
from sensorsel.selection.pricing.greedy import largest
from sensorsel.selection.pricing.pool import in_hand
from sensorsel.selection.proof.branching import BETTER, CLOSE, Limits
from sensorsel.selection.proof.optimum import RIDGE, Optimum
from sensorsel.selection.sensors.batch import Batch
from sensorsel.selection.sensors.relaxation import Relaxed, relax
from sensorsel.selection.sensors.rounding import round_relaxed, round_top
from sensorsel.selection.sensors.shelf import Bid, Search, Shelf
from sensorsel.selection.sensors.task import Task

MOST_SENSORS = 2000


def prove(
    shelf: Shelf, task: Task, relaxed: Relaxed, own: Indices, limits: Limits
) -> Search[Optimum]:
    """The choice `own` stays, unless a better one is found. The rules have one count."""

    def score_of(times: Indices) -> float:
        return task.score(shelf.batch, shelf.padded(times))

    def best(times: Indices) -> Indices:
        return shelf.padded(times if score_of(times) > score_of(own) + BETTER else own)

    if relaxed.upper - score_of(own) <= limits.gap:
        return Optimum(shelf.padded(own), relaxed.upper, 0)
    times = best((yield from round_relaxed(shelf, task, relaxed, "swap", [own])))
    gap, floor = min(relaxed.upper - score_of(times), 1e100), float(relaxed.rates.floors[0])
    if holders := shelf.holders(task.rules):
        whitener, per_price = relaxed.solution.whitener, relaxed.rates.per_price
        yield dict.fromkeys(holders, Bid(whitener, floor - gap, MOST_SENSORS, False, per_price))
    batch, times = shelf.batch, shelf.padded(times)
    excess = relaxed.excess(batch, task)
    rivals = largest(excess, min(MOST_SENSORS, int(np.count_nonzero(excess > -gap))))
    table = np.union1d(rivals, times.nonzero()[0])
    unseen = [shelf.ceilings[owner] - floor for owner in shelf.holders(task.rules)]
    outside = relaxed.upper + min(max([*unseen, *np.delete(excess, table), -math.inf]), 0)

    # The ridge makes every choice regular, and can only raise a bound.
    ridge = math.sqrt(RIDGE) * batch.weighted(shelf.padded(relaxed.solution.weights))
    tree = _Tree(batch[table], task, np.vstack([task.known, ridge]), times[table])
    upper, nodes = tree.search(relaxed.upper, limits)
    times = 0 * times
    times[table] = tree.chosen
    return Optimum(best(times), min(max(upper, outside), relaxed.upper), nodes)


class _Tree:
    def __init__(self, batch: Batch, task: Task, ridged: Floats, chosen: Indices) -> None:
        self._batch, self._task = batch, task
        self._ridged = task if task.ground(batch) else replace(task, known=ridged, largest=None)
        self.chosen, self._score = chosen, task.score(batch, chosen)
        self._given_up = -math.inf  # the highest bound of all that was ruled out
        self._open: list[tuple[float, int, bytes]] = []
        self._made, self._work = 0, 0.0

    def search(self, upper: float, limits: Limits) -> tuple[float, int]:
        self._add(upper, self._batch.least, self._batch.most)
        nodes = 0
        while self._open and (upper := -self._open[0][0]) > self._score + limits.gap:
            if nodes >= limits.nodes or self._work > limits.work:
                break
            pace.step(f"proving: {nodes:,} nodes, gap {upper - self._score:.4f}")
            ranges = np.frombuffer(heapq.heappop(self._open)[2], np.int16).astype(np.int64)
            self._visit(upper, *ranges.reshape(2, -1))
            nodes += 1
        return max(self._score, self._given_up, *(-x[0] for x in self._open[:1])), nodes

    def _add(self, bound: float, least: Indices, most: Indices) -> None:
        if bound <= self._score + CLOSE:
            self._given_up = max(self._given_up, bound)
        else:
            self._made += 1
            ranges = np.array([least, most], np.int16).tobytes()
            heapq.heappush(self._open, (-bound, self._made, ranges))

    def _offer(self, times: Indices) -> None:
        if not self._task.rules.is_short(times):
            score = self._task.score(self._batch, times)
            self._given_up = max(self._given_up, score)
            if score > self._score + BETTER:
                self.chosen, self._score = times, score

    def _visit(self, above: float, least: Indices, most: Indices) -> None:
        """`above` is the bound that the branch has inherited."""
        task, batch = self._ridged, replace(self._batch, least=least, most=most)
        tally, self._work = Tally(task.rules, batch, least), self._work + 300
        if len(tally.clashing) or tally.spare < 0 or least.sum() > sum(task.rules.counts):
            return
        most = np.where(tally.allows(), most, least)
        if task.rules.is_short(most):
            return
        if (most == least).all():
            self._offer(least)
            return
        batch = replace(batch, most=most)
        inside = most.nonzero()[0]
        relaxed = in_hand(relax(Shelf(batch[inside]), task, CLOSE / 10))
        rows = min(int(batch.sizes[inside].sum()), 600)
        self._work += 4000 + rows * (30 + rows * (batch.n + rows / 3) / 300)
        bound, weights = relaxed.upper, np.zeros(len(batch))
        weights[inside], excess = relaxed.solution.weights, relaxed.excess(batch, task)
        self._offer(round_top(batch, task, weights, excess))
        if (room := bound - self._score - CLOSE) <= 0:
            self._add(bound, least, most)
            return
        # Each step away from the end that the certificate takes costs a sensor's excess.
        settled = (np.abs(excess) >= room) & (most > least)
        self._given_up = max(self._given_up, bound - np.abs(excess[settled]).min(initial=math.inf))
        least = np.where(settled & (excess > 0), most, least)
        most = np.where(settled & (excess < 0), least, most)
        self._split(min(bound, above), least, most, weights)

    def _split(self, bound: float, least: Indices, most: Indices, weights: Floats) -> None:
        if (most == least).all():
            self._add(bound, least, most)
            return
        doubt = np.abs(weights - weights.round())
        crowded = Tally(self._task.rules, self._batch, (weights > 0.01).astype(np.int64)).clashing
        crowded = crowded[least[crowded] == 0]
        doubt[crowded] = np.minimum(weights[crowded], 1) + 0.5
        pick = int(np.where(most > least, doubt, -1).argmax())
        edge = 0 if pick in crowded else int(np.clip(weights[pick], least[pick], most[pick] - 1))
        fewer, more = most.copy(), least.copy()
        fewer[pick], more[pick] = edge, edge + 1
        self._add(bound, more, most)
        self._add(bound, least, fewer)
