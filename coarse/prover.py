"""Spend a purse on the leaders' rows, so that the bounds end as close together as it allows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sensorsel.coarse.buyer import Buyer, Talk
from sensorsel.coarse.coder import largest
from sensorsel.coarse.copies import EXACT_BITS
from sensorsel.coarse.holdings import Holdings
from sensorsel.coarse.questions import as_ask
from sensorsel.coarse.survey import Survey, further_bits
from sensorsel.coarse.upper import lowest_upper
from sensorsel.protocol.limits import MAX_SELECTED_NUMBERS
from sensorsel.protocol.messages import Plan
from sensorsel.protocol.messages_2 import Ask, BoundAsk
from sensorsel.selection.algebra.ground import ground_of, score_of
from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import NO_INDICES, Indices
from sensorsel.selection.pricing.pool import Pool, batch_size, own_indices, small_enough
from sensorsel.selection.pricing.sieve import Price
from sensorsel.selection.proof.bounds import lower_bound
from sensorsel.selection.relaxation.working_set import solve_relaxation

ROUND_BYTES = 75  # an ask, its answer and their acknowledgements, with nothing in them
OPENING_BITS, PROOF_BITS = 6, 10
LAST_ASK_BITS, LAST_ASK_SHARE = (16, 12, 8, 5), 0.25
CHEAP_SHARE = 0.1
SAME = 1e-5


class Proof(NamedTuple):
    lower: float | None = None
    upper: float | None = None
    rank: int | None = None
    """None if nothing is proven; below n if the selection is proven singular."""
    exact: bool = False


def likely_rows(plan: Plan, owner: int) -> int:
    """About how many rows a leader's first answer has."""
    allowed, each = plan.allowed[owner], 2 * batch_size(plan.k, plan.n) // max(len(plan.quotas), 2)
    return allowed if small_enough(allowed, plan.k, plan.n) else 2 * plan.quotas[owner] + each


def last_ask_bytes(n: int) -> float:
    return ROUND_BYTES + 30 + n * (n + 4) / 2


class Prover:
    def __init__(self, buyer: Buyer, plan: Plan, entries: Sequence[int]) -> None:
        """`entries` is each leader's count of numbers in a typical row."""
        self._buyer, self._stalls, self._plan, self._entries = buyer, buyer.stalls, plan, entries
        self._held = Holdings(buyer.stalls, plan)
        self._round = len(entries) * ROUND_BYTES
        self._kept = 0.0  # for the last asks

    @property
    def reserve(self) -> float:
        """What a search must leave for finer rows. Its own asks already give an upper bound."""
        finer = self._plan.k * max(self._entries) * (PROOF_BITS - OPENING_BITS) / 8
        return finer + 1.5 * self._round + self._kept

    def open(self, heads: Sequence[int]) -> Talk[bool]:
        """Buy the first rows. Return whether each leader's first `heads` came."""
        plan, buyer = self._plan, self._buyer
        rows = np.maximum([likely_rows(plan, at) for at in range(len(heads))], heads)
        weights = rows * np.maximum(self._entries, 1) + plan.n + 20
        refines = buyer.purse > 5 * self._round + 2 * plan.n * len(heads)
        most, bits = MAX_SELECTED_NUMBERS // plan.n, OPENING_BITS * refines
        bare = {
            owner: BoundAsk(
                0, count=min(stall.allowed, max(heads[owner], min(4 * count, most))), bits=bits
            )
            for owner, (stall, count) in enumerate(zip(self._stalls, rows.tolist(), strict=True))
        }
        spare = buyer.purse - buyer.cost({at: buyer.granted(at, x) for at, x in bare.items()})
        holders = sum(not small_enough(x, plan.k, plan.n) for x in plan.allowed)
        kept = min(holders * last_ask_bytes(plan.n), spare / 2)
        grants = (spare - kept - 4 * len(bare)) * weights / weights.sum()
        asks = {at: buyer.granted(at, ask, max(grants[at], 0)) for at, ask in bare.items()}
        if spare > np.dot(heads, self._entries) / 4 and buyer.affords(asks):
            yield from buyer.buy(asks)
            yield from self._make_exact()
        return all(len(x.copies) >= head for x, head in zip(self._stalls, heads, strict=True))

    def survey(self, asking: bool = False) -> Talk[Survey]:
        """With `asking`, buy the rows that the relaxation lacks."""
        pool = Pool(self._held.prior[:0])
        for owner in range(len(self._stalls)):
            self._buyer.stock(pool, owner)
        if not asking:
            pool.held_back.clear()
        goal, ground = self._held.goal, None
        if self._held.coarse[self._held.certain].is_exact:
            ground = ground_of(pool.rows, goal.known, self._held.free)
        search = solve_relaxation(pool, goal, ground)
        relaxed = yield from self._buyer.drive(search, pool, None, self.reserve)
        coarse, whitener = self._held.coarse, relaxed.solution.whitener
        places = self._held.starts[pool.owners] + own_indices(pool.keys)
        weights = np.zeros(len(coarse))
        weights[self._held.certain] = 1.0
        weights[places[pool.find(relaxed.keys)]] = relaxed.solution.weights
        floor = self._held.floor(square_norms(pool.rows @ whitener))
        return Survey(coarse, self._held.prior, weights, floor, relaxed.solution)

    def refine(self, survey: Survey, taken: list[Indices]) -> Talk[bool]:
        """Buy further bits for these rows and their rivals. Return whether any came."""
        buyer = self._buyer
        last = self._last_asks(survey, LAST_ASK_SHARE * buyer.purse)
        self._kept = max(self._kept, buyer.cost(last))
        room = buyer.purse - self._kept
        if (yield from self._make_exact(room)):
            return True
        starts, entries = self._held.starts, np.count_nonzero(survey.coarse.steps, axis=1)
        asked = np.concatenate([NO_INDICES, *(np.arange(*starts[at : at + 2]) for at in last)])
        losses = survey.losses(self._held.places(taken), asked)
        # Errors hide how weak a direction is, so a second look may place the rest much better.
        is_unsure = survey.is_blind or (
            self._plan.method != "central" and self.lower(taken) is None
        )
        if room > (4 if is_unsure else 30) * self._round + len(survey.coarse):
            room /= 2
        bits_left = 8 * (room - self._round)
        while bits_left > 0:
            bits = further_bits(losses, entries, bits_left)
            asks = buyer.refinement(dict(enumerate(np.split(bits, starts[1:-1]))))
            if not asks:
                break
            if buyer.affords(asks, room):
                yield from buyer.buy(asks)
                return True
            bits_left = min(bits_left, bits @ entries)
            bits_left -= min(8 * max(buyer.cost(asks) - room, 1), bits_left / 2 + 8)
        return False

    def lower(self, taken: list[Indices]) -> float | None:
        return lower_bound(self._held.chosen(taken))

    def conclude(self, survey: Survey, taken: list[Indices]) -> Talk[Proof]:
        chosen, n = self._held.chosen(taken), self._plan.n
        if chosen.is_exact:
            score, rank = score_of(chosen.rows[: self._plan.k], self._plan.prior)
            lower = score if math.isfinite(score) else None
        elif (lower := lower_bound(chosen)) is None:
            return Proof()
        else:
            rank = n
        if last := self._last_asks(survey, self._buyer.purse, finest=True):
            yield from self._buyer.buy(last)
        upper = lowest_upper(self._held, survey, self._buyer.answered)
        slack = SAME + 20 * survey.relaxation.rounding_error
        is_tight = not survey.is_full or (
            upper is not None and upper < survey.relaxation.upper + slack
        )
        return Proof(lower, upper, rank, survey.coarse.is_exact and is_tight)

    def _make_exact(self, most: float = math.inf) -> Talk[bool]:
        stalls, buyer = self._stalls, self._buyer
        if 8 * sum(stall.copies.entries.sum() for stall in stalls) > min(most, buyer.purse):
            return False
        wanted = {at: np.full(len(x.copies), EXACT_BITS) for at, x in enumerate(stalls)}
        holders = any(stall.held_back for stall in stalls)
        asks = buyer.refinement(wanted)
        if bought := buyer.affords(asks, min(most, buyer.purse / (1 + holders))):
            yield from buyer.buy(asks)
        return bought

    def _last_asks(self, survey: Survey, most: float, finest: bool = False) -> dict[int, Ask]:
        """For the excess of each leader that holds rows back; and of the others, where that is
        cheaper than making their rows fine enough."""
        buyer, price = self._buyer, Price(survey.whitener, survey.floor, 0, False)
        holders = [at for at, stall in enumerate(self._stalls) if stall.held_back]
        blurred = [at for at, x in enumerate(self._stalls) if x.held_back or x.copies.steps.any()]

        def asks(owners: list[int], bits: float) -> dict[int, Ask]:
            ask = as_ask(price, BoundAsk(0), bits)
            return {owner: buyer.granted(owner, ask) for owner in owners}

        if not survey.is_full or not blurred:
            return {}
        cheap = most if finest else CHEAP_SHARE * buyer.purse
        owners = blurred if buyer.affords(asks(blurred, 8), cheap) else holders
        if not owners:
            return {}
        if buyer.affords(exact := asks(owners, EXACT_BITS), cheap):
            return exact
        if finest:
            bits = largest(lambda bits: buyer.affords(asks(owners, bits), most), 30)
            return asks(owners, bits) if bits else {}
        options = (asks(owners, bits) for bits in LAST_ASK_BITS)
        return next((each for each in options if buyer.affords(each, most)), asks(owners, 3))
