"""The side that holds the purse: it puts a search's questions to the leaders while it can pay."""

import math
from collections.abc import Generator, Mapping
from dataclasses import replace

import numpy as np

from sensorsel.coarse.buyer import relay
from sensorsel.coarse.sensors.terms import real_rows
from sensorsel.coarse.sensors.wares import (
    Query,
    award_bytes,
    batch_of,
    check_wares,
    is_awarded,
    query_of,
)
from sensorsel.protocol.coding.blocks.exact import Exact
from sensorsel.protocol.fields_2 import Digits
from sensorsel.protocol.limits import MAX_MESSAGE_BYTES
from sensorsel.protocol.messages import require
from sensorsel.protocol.messages_4 import Award, BidQuery, DraftQuery, Plan4, Stock
from sensorsel.protocol.wire import encoded_size
from sensorsel.selection.arrays import NO_INDICES, Floats, Indices
from sensorsel.selection.proof.coarse_rows import CoarseRows
from sensorsel.selection.sensors.batch import Batch
from sensorsel.selection.sensors.local import Local
from sensorsel.selection.sensors.shelf import Bid, Draft, Outcome, Question, Search, Shelf

# Yields a query for some leaders. Whoever drives it sends those, and resumes it with the answers.
Talk = Generator[dict[int, Query], Mapping[int, Stock], Outcome]

SHORTEST_ANSWER = 60  # bytes; one with no sensors fits


class Shopper:
    def __init__(
        self, plan: Plan4, toll: int, rounds: int, bid: type[BidQuery], draft: type[DraftQuery]
    ) -> None:
        """Each message costs its length and the `toll`. A search gets to put each kind of
        question at most `rounds` times."""
        self._plan, self._kinds, self._toll, self.purse = plan, (bid, draft), toll, math.inf
        held_back = {owner: count // plan.repeats for owner, count in enumerate(plan.allowed)}
        self.shelf = Shelf(Batch.empty(plan.width, plan.axes), held_back)
        self.factors: dict[int, Floats] = {}
        """Each leader's part of the weights of I."""
        self._rounds = {Bid: rounds, Draft: rounds}
        self._grants: dict[int, int] = {}
        self._own: list[tuple[int, Indices]] = []
        self._steps: list[tuple[int, Floats]] = []

    def check(self, owner: int, stock: Stock) -> None:
        check_wares(self._plan, stock)
        require(stock.length <= self.shelf.held_back[owner], "it has too many sensors")
        require(encoded_size(stock) <= self._grants.get(owner, math.inf), "it is too long")
        if (weights := stock.weights) is not None:
            is_due = owner not in self.factors and weights.rows.shape[1] == self._plan.width
            require(is_due and len(weights), "its weights are not due")
        batch, quota = self.shelf.batch, self._plan.quotas[owner]
        require(
            stock.required + batch.least[batch.owners == owner].sum() <= quota,
            "it requires too many",
        )
        if type(stock) is not Stock:
            blocks = (stock.rows,) if weights is None else (stock.rows, weights)
            is_exact = all(isinstance(block, Exact) for block in blocks)
            require(is_exact and len(stock.rows) >= stock.length, "the bound needs exact rows")

    def receive(self, owner: int, stock: Stock) -> None:
        shelf = self.shelf
        if stock.own is not None:
            self._own.append((len(shelf), stock.own.values))
        if stock.weights is not None:
            self.factors[owner] = stock.weights.rows
        if not stock.is_even and stock.rows.steps.any():
            steps = np.abs(real_rows(self._plan, stock.rows.steps))
            self._steps.append((len(shelf.batch.rows), steps))
        shelf.ceilings[owner] = math.inf if stock.ceiling is None else stock.ceiling
        shelf.add(owner, batch_of(self._plan, stock, stock.required))

    def own_choices(self) -> Indices:
        """How often the leaders take each sensor when they choose alone."""
        times = self.shelf.padded(NO_INDICES)
        for start, own in self._own:
            times[start : start + len(own)] = own
        return times

    def doubted(self, times: Indices) -> CoarseRows:
        """The rows of a choice, with the coding errors that may mislead."""
        batch = self.shelf.batch
        steps = np.zeros(batch.rows.shape)
        for start, part in self._steps:
            steps[start : start + len(part)] = part
        return CoarseRows.within(batch.weighted(times), replace(batch, rows=steps).weighted(times))

    def award(self, owner: int, times: Indices | None, kind: type[Award]) -> Award:
        if times is None:
            return kind(None)
        own = self.shelf.padded(times)[self.shelf.batch.owners == owner]
        return kind(Digits.of(np.trim_zeros(own, "b")))

    def open(self) -> Talk[None]:
        """Ask each leader for its first sensors."""
        weighs, held = self._plan.criterion == "I", self.shelf.held_back
        owing = [at for at, count in held.items() if count or (weighs and at not in self.factors)]
        yield from self._buy({owner: self._kinds[0](0) for owner in owing}, 1.0)

    def drive(self, search: Search[Outcome], own: Local | None = None) -> Talk[Outcome]:
        """A question that is not put counts as answered with no sensors, and no ceiling."""

        def put(questions: dict[int, Question]) -> Talk[None]:
            if own is not None and own.owner in questions:
                own.answer(questions.pop(own.owner))
            self.shelf.ceilings |= dict.fromkeys(questions, math.inf)
            if questions and self._rounds[kind := type(next(iter(questions.values())))]:
                self._rounds[kind] -= 1
                queries = {at: query_of(self._plan, x, *self._kinds) for at, x in questions.items()}
                yield from self._buy(queries, 0.5)

        return relay(search, put)

    def _buy(self, queries: dict[int, Query], share: float) -> Talk[None]:
        """Grant that `share` of what the queries leave in the purse."""
        sizes = [encoded_size(query) + 5 + 2 * self._toll for query in queries.values()]
        if not queries or max(sizes) > MAX_MESSAGE_BYTES:
            return
        grant = min(share * (self.purse - sum(sizes)) / len(sizes), MAX_MESSAGE_BYTES)
        if grant < SHORTEST_ANSWER + 16 * self._plan.width:
            return
        self._grants = dict.fromkeys(queries, int(grant))
        queries = {owner: replace(query, grant=int(grant)) for owner, query in queries.items()}
        answers = yield queries
        for owner, query in queries.items():
            stock, before = answers[owner], self.award_bytes(owner)
            self.receive(owner, stock)
            self.purse -= encoded_size(query) + encoded_size(stock) + 2 * self._toll
            self.purse -= (self.award_bytes(owner) - before) * is_awarded(self._plan, stock)

    def award_bytes(self, owner: int) -> int:
        return award_bytes(self._plan, int(np.count_nonzero(self.shelf.batch.owners == owner)))
