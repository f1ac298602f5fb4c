"""The side that holds the purse: it asks leaders for more rows and finer ones, and pays for both
the ask and the answer."""

import math
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from sensorsel.coarse.coder import largest
from sensorsel.coarse.copies import EXACT_BITS, Copies, bits_asked, touched
from sensorsel.coarse.questions import as_ask
from sensorsel.coarse.seller import ROW_BITS, blank_answer
from sensorsel.protocol.coding.blocks.trellis import Trellis
from sensorsel.protocol.fields_2 import Digits
from sensorsel.protocol.limits import MAX_MESSAGE_BYTES, MAX_SELECTED_NUMBERS
from sensorsel.protocol.messages import require
from sensorsel.protocol.messages_2 import Answer, Ask, BoundAsk, Verdict
from sensorsel.protocol.wire import encoded_size
from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import NO_INDICES, Indices
from sensorsel.selection.choose import LocalRows
from sensorsel.selection.pricing.pool import Pool, Search
from sensorsel.selection.pricing.scanner import Trade
from sensorsel.selection.pricing.sieve import Price
from sensorsel.selection.rounding.unseen import Unseen

Found = TypeVar("Found")
Step = TypeVar("Step")
Heard = TypeVar("Heard")
Asks = TypeVar("Asks")
Answers = TypeVar("Answers")
# Yields an ask for some leaders. Whoever drives it sends those, and resumes it with the answers.
Talk = Generator[dict[int, Ask], Mapping[int, Answer], Found]

MOST_ASKS = 120  # a link; so every message's number takes one byte, as its price assumes
QUESTION_BITS = 6.0
ROUND_SHARE = 0.5  # of what a search may still spend
AMPLE_SHARE, AMPLE_BITS = 0.25, (EXACT_BITS, 11)


def relay(
    talk: Generator[Asks, Answers, Found],
    exchange: Callable[[Asks], Generator[Step, Heard, Answers]],
) -> Generator[Step, Heard, Found]:
    """Drive a talk or a search. `exchange` is the caller's own way to get its asks answered."""
    try:
        asks = next(talk)
        while True:
            asks = talk.send((yield from exchange(asks)))
    except StopIteration as done:
        found: Found = done.value
        return found


def verdict_bytes(length: int, unseen: int = 0) -> int:
    return encoded_size(Verdict(bytes((length + 7) // 8), unseen))


@dataclass(eq=False)
class Stall:
    """One leader, as the buyer knows it."""

    copies: Copies
    allowed: int
    certain: Indices = field(default_factory=lambda: NO_INDICES)
    """The places of required rows."""
    unseen: Unseen | None = None
    """Given by a leader whose rows are like random ones. Its coding errors are then weak in
    every direction beside its own rows, and need no doubt."""
    committed: int = 0
    asks: int = 0

    @property
    def held_back(self) -> int:
        return self.allowed - len(self.copies)


class Buyer:
    def __init__(
        self, stalls: list[Stall], kind: type[Ask], purse: float, toll: int, rounds: int
    ) -> None:
        """Each message costs its length and the `toll`, and each new row a bit of the verdict.
        A search gets to put each kind of question at most `rounds` times."""
        self.stalls, self.purse = stalls, purse
        self.answered: list[dict[int, tuple[Ask, Answer]]] = []
        self._kind, self._toll, self._rounds = kind, toll, rounds
        self._open: dict[int, Ask] = {}

    def check(self, owner: int, answer: Answer) -> None:
        ask, stall = self._open[owner], self.stalls[owner]
        bits, added = bits_asked(ask.finer, len(stall.copies)), len(answer.rows or ())
        require(encoded_size(answer) <= ask.grant, "it is longer than was granted")
        groups = [(group.bits, len(group.values)) for group in answer.finer]
        require(groups == stall.copies.groups(bits), "it has other digits than were asked for")
        require(added <= min(stall.held_back, ask.most_rows), "it has too many rows")
        n = stall.copies.rows.shape[1]
        require(answer.rows is None or answer.rows.rows.shape[1] == n, f"its rows are not {n} wide")
        require(not isinstance(answer.rows, Trellis), "its errors have no bound")
        count = len(touched(bits, added))
        require(
            answer.radii is None or len(answer.radii.values) == count, "it needs a radius a row"
        )

    def cost(self, asks: Mapping[int, Ask]) -> float:
        """The most that these asks and their answers can take."""
        if any(self.stalls[at].asks >= MOST_ASKS for at in asks):
            return math.inf
        sizes = [size for ask in asks.values() for size in (encoded_size(ask), ask.grant)]
        fit = max(sizes, default=0) <= MAX_MESSAGE_BYTES
        verdicts = sum(self._longer_verdict(at, ask.most_rows) for at, ask in asks.items())
        return sum(sizes) + self._toll * len(sizes) + verdicts if fit else math.inf

    def _longer_verdict(self, owner: int, added: int) -> int:
        stall = self.stalls[owner]
        lengths = len(stall.copies), len(stall.copies) + min(added, stall.held_back)
        return verdict_bytes(lengths[1]) - verdict_bytes(lengths[0])

    def affords(self, asks: Mapping[int, Ask], most: float = math.inf) -> bool:
        cost = self.cost(asks)
        return bool(asks) and math.isfinite(cost) and cost <= min(most, self.purse)

    def buy(self, asks: dict[int, Ask]) -> Talk[None]:
        assert self.affords(asks)
        self._open = asks
        answers = yield asks
        self.answered.append({owner: (ask, answers[owner]) for owner, ask in asks.items()})
        for owner, (ask, answer) in self.answered[-1].items():
            self.purse -= encoded_size(ask) + encoded_size(answer) + 2 * self._toll
            self.purse -= self._longer_verdict(owner, len(answer.rows or ()))
            self.stalls[owner].asks += 1
            copies = self.stalls[owner].copies
            bits = bits_asked(ask.finer, len(copies))
            copies.refine(bits, answer.finer)
            if answer.rows is not None:
                copies.add(answer.rows)
            if answer.radii is not None:
                copies.narrow(touched(bits, len(answer.rows or ())), answer.radii)

    def granted(self, owner: int, ask: Ask, more: float = 0) -> Ask:
        """With a grant for the shortest answer, and `more` bytes."""
        least = encoded_size(blank_answer(ask, self.stalls[owner].copies))
        return replace(ask, grant=least + int(min(more, max(MAX_MESSAGE_BYTES - least, 0))))

    def refinement(self, wanted: Mapping[int, Indices]) -> dict[int, Ask]:
        """The asks for so many further bits of each leader's rows."""
        asks = {}
        for owner, bits in wanted.items():
            copies = self.stalls[owner].copies
            bits = np.trim_zeros(copies.possible(np.pad(bits, (0, len(copies) - len(bits)))), "b")
            if len(bits):
                asks[owner] = self.granted(owner, self._kind(0, Digits.of(bits)))
        return asks

    def sharpen(self, wanted: Mapping[int, Indices]) -> Talk[bool]:
        """Buy these further bits, or as many as the purse allows, the coarsest rows' first.
        Return whether all were bought."""

        def asks(kept: int) -> dict[int, Ask]:
            return self.refinement({at: np.maximum(x - most + kept, 0) for at, x in wanted.items()})

        most = max((int(bits.max(initial=0)) for bits in wanted.values()), default=0)
        if kept := largest(lambda kept: self.affords(asks(kept)), most):
            yield from self.buy(asks(kept))
        return kept == most

    def stock(self, pool: Pool, owner: int, first: int = 0) -> None:
        """Put a leader's rows into the pool, from the place `first` on; but no required one."""
        stall = self.stalls[owner]
        places = np.setdiff1d(np.arange(first, len(stall.copies)), stall.certain)
        pool.add(owner, places, stall.copies.rows[places])
        pool.held_back[owner] = stall.held_back

    def can_ask(self, most: float) -> bool:
        """Whether that many bytes are likely to pay for a question to all who hold rows back."""
        holders = [stall for stall in self.stalls if stall.held_back]
        n = self.stalls[0].copies.rows.shape[1] if holders else 0
        each = 80 + 2 * self._toll + 4 * n + n * n * QUESTION_BITS / 16
        return bool(holders) and min(most, self.purse) >= len(holders) * each

    def drive(
        self, search: Search[Found], pool: Pool, own: LocalRows | None = None, keep: float = 0
    ) -> Talk[Found]:
        """Put a search's questions to the leaders while the purse holds more than `keep`.
        A question that is not put counts as answered with no rows."""
        left = dict.fromkeys([(Price, True), (Price, False), (Trade, None)], self._rounds)

        def put(questions: dict[int, Price | Trade]) -> Talk[None]:
            if own is not None and own.owner in questions:
                own.answer(questions.pop(own.owner))
            if not questions:
                return
            first, before = next(iter(questions.values())), len(pool)
            kind = type(first), getattr(first, "varied", None)
            purse = self.purse
            asks = self._asks(questions, pool, purse - keep) if left[kind] else {}
            if asks:
                lengths = {owner: len(self.stalls[owner].copies) for owner in asks}
                yield from self.buy(asks)
                for owner, length in lengths.items():
                    self.stock(pool, owner, length)
            # A rough round may find nothing where the exact one will, so ample bytes ask again.
            is_cheap = self._kind is BoundAsk and 0 < purse - self.purse < (purse - keep) / 50
            left[kind] = left[kind] - 1 if len(pool) > before or is_cheap else 0
            for owner, question in questions.items():
                pool.ceilings[owner] = question.floor if isinstance(question, Price) else 0.0

        return relay(search, put)

    def _asks(self, questions: dict[int, Price | Trade], pool: Pool, most: float) -> dict[int, Ask]:
        whitener = next(iter(questions.values())).whitener
        n, rank = whitener.shape
        if rank < n:
            return {}
        peak = float(square_norms(pool.rows @ whitener).max(initial=1.0))
        # A proof gets tighter with every bit. A choice does not.
        rows = max(getattr(question, "count", 0) for question in questions.values())
        affordable = AMPLE_SHARE * most / (n * (n + rows) * len(questions) / 8)
        bits = next((x for x in AMPLE_BITS if self._kind is BoundAsk and x < affordable), 0)
        blank = self._kind(0, bits=bits)
        bare = {at: as_ask(x, blank, bits or QUESTION_BITS, peak) for at, x in questions.items()}
        least = self.cost({owner: self.granted(owner, ask) for owner, ask in bare.items()})
        spare, few_rows = (most - least) / len(bare) - 4, 30 + n + 2 * n * ROW_BITS / 8
        if not spare >= few_rows:
            return {}
        # With too little for another round, this one may spend it all.
        more = spare if spare * len(bare) < 2 * least else max(ROUND_SHARE * spare, few_rows)
        more = min(more, 8 * MAX_SELECTED_NUMBERS)
        asks = {owner: self.granted(owner, ask, more) for owner, ask in bare.items()}
        return asks if self.affords(asks, most) else {}
