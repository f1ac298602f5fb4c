"""Among very many rows: a few that span the others, and the best replacements for chosen ones."""

from dataclasses import dataclass

import numpy as np

from sensorsel.selection.algebra.basis import basis_of, spanning_rows
from sensorsel.selection.algebra.rows import Rows, evenly, square_norms
from sensorsel.selection.arrays import NO_INDICES, Floats, Indices
from sensorsel.selection.feasible.quota import Quota
from sensorsel.selection.pricing.greedy import DEAR_GREEDY, greedy, largest, scattered_part
from sensorsel.selection.pricing.sieve import Sieve

MIN_GAIN = 1e-9  # an exchange must raise the objective by more than rounding can


@dataclass(frozen=True, eq=False)
class Trade:
    """Asks, for each chosen row, for the best row to take its place, if any is better."""

    whitener: Floats
    chosen: Floats
    """The chosen rows times the whitener."""
    cost: Floats | None = None


def best_trades(rows: Rows, cost: Floats | None, trade: Trade) -> Indices:
    """Answer a trade among `rows`."""
    stays = 1 - square_norms(trade.chosen)

    def ratios(block: Floats) -> tuple[Floats, Indices, int]:
        whitened = block @ trade.whitener
        gains = 1 + square_norms(whitened)
        if cost is not None:
            table = np.square(trade.chosen @ whitened.T) + np.outer(stays, gains)
            return table, NO_INDICES, len(block)
        # Only a row of higher leverage can replace another, and only the block's best matters.
        weaker = np.flatnonzero(2 - stays <= gains.max() + MIN_GAIN)
        table = np.square(trade.chosen[weaker] @ whitened.T) + np.outer(stays[weaker], gains)
        ratio, place = np.zeros(len(stays)), np.zeros(len(stays), np.int64)
        ratio[weaker], place[weaker] = table.max(axis=1), table.argmax(axis=1)
        return ratio, place, len(block)

    best, winner, at = np.full(len(stays), MIN_GAIN), np.full(len(stays), -1), 0
    for table, place, size in rows.map_blocks(ratios):
        gains = np.log(np.maximum(table, 1e-300))
        if cost is not None and trade.cost is not None:
            gains += trade.cost[:, None] - cost[at : at + size]
            place, gains = gains.argmax(axis=1), gains.max(axis=1)
        better = gains > best
        best[better], winner[better] = gains[better], at + place[better]
        at += size
    return np.unique(winner[winner >= 0])


class Scanner(Sieve[Rows]):
    def seed(self, count: int) -> Indices:
        """About `count` strong rows that span all the others."""
        whitener = basis_of(spanning_rows(self.rows)).whitener
        rank = whitener.shape[1]
        leverages = self._full_pass(whitener)
        gains = leverages if self.cost is None else leverages * len(leverages) / count - self.cost
        short = np.union1d(largest(gains, 2 * count), evenly(8 * rank + count, len(gains)))
        if 2 * rank * rank * len(short) > DEAR_GREEDY and count < 6 * rank:
            best = largest(gains, max(2 * count, 2 * rank))
            if (
                own := basis_of(self.rows.take(best) @ whitener)
            ).is_full and own.condition**2 < 10 * rank:
                return self.give(best)
        while True:
            whitened = self.rows.take(short) @ whitener
            strength, directions = np.linalg.eigh(whitened.T @ whitened)
            missing = directions[:, strength < 1e-8 * strength.max(initial=0.0)]
            if missing.shape[1] == 0:
                break
            beyond = self.rows.leverages(whitener @ missing)
            beyond[short] = -1.0
            extra = largest(beyond, 4 * rank)
            if beyond[extra].max() < 1e-12 * strength.max():
                break
            short = np.union1d(short, extra)
        scale = 1e4 / np.sqrt(max(float(strength.max(initial=0.0)), 1e-300))
        spanning = short[greedy(whitened * scale, Quota((min(2 * rank, len(short)),)))]
        spanning = np.union1d(spanning, evenly(2 * scattered_part(count, rank), len(gains)))
        return self.give(np.union1d(spanning, short[largest(gains[short], count)]))

    def trade(self, trade: Trade) -> Indices:
        # An exchange multiplies det by at most 1 + (leverage in) − (leverage out).
        floor = float(square_norms(trade.chosen).min()) if self.cost is None else -1.0
        found, _ = self._above(trade.whitener, floor, None)
        cost = None if self.cost is None else self.cost[found]
        return self.give(found[best_trades(self.rows.subset(found), cost, trade)])
