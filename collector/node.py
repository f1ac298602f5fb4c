"""The collector's state machine: greet, start, gather the selections, bound them, stop."""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sensorsel.coarse.buyer import Buyer, relay
from sensorsel.coarse.decision import verdict_of
from sensorsel.coarse.prover import Proof
from sensorsel.collector.capped import (
    buyer_for,
    choose_and_prove,
    prove_selection,
    purse_left,
)
from sensorsel.collector.exact import examine
from sensorsel.collector.handshake import check_hellos
from sensorsel.collector.ledger import Ledger
from sensorsel.collector.outcome import Outcome
from sensorsel.collector.verdict import conclude, exact_proof
from sensorsel.protocol.delivery.role import Role
from sensorsel.protocol.errors import InputError, PeerError, RunError
from sensorsel.protocol.levels import at_level, kind_at, level_of, newest_plan
from sensorsel.protocol.messages import (
    COLLECTOR,
    Assign,
    Hello,
    Message,
    Plan,
    PriceQuery,
    Report,
    RowBatch,
    Send,
    Stop,
    TradeQuery,
    require,
)
from sensorsel.protocol.messages_2 import Answer, Ask, BoundAnswer, BoundVerdict, Report2, RowBatch2
from sensorsel.protocol.messages_4 import (
    BoundAward,
    BoundStock,
    Plan4,
    Report4,
    ReportStock,
    Stock,
)
from sensorsel.selection.pricing import pool as pools
from sensorsel.selection.pricing.pool import own_indices, owned_by
from sensorsel.selection.pricing.scanner import Trade
from sensorsel.selection.pricing.sieve import Price
from sensorsel.selection.proof.branching import Limits

if TYPE_CHECKING:
    from sensorsel.coarse.sensors.shopper import Shopper

IMPROVED = "The proof found a better selection than that of {}, and the result has taken it."

Planner = Callable[[Sequence[Hello]], Plan]

# The script yields a message to send, or None to sleep until no leader owes one.
Script = Generator[Send | None, None, pools.Outcome]


class CollectorNode(Role):
    def __init__(
        self, names: tuple[str, ...], planner: Planner, proving: Limits | None = None
    ) -> None:
        self.address, self.names = COLLECTOR, names
        self.outcome: Outcome | None = None
        self._planner, self._proving = planner, proving
        self._leaders = range(1, len(names))
        self._owed: dict[int, list[type[Message]]] = {leader: [Hello] for leader in self._leaders}
        self._hellos: dict[int, Hello] = {}
        self._ledger: Ledger | None = None
        self._buyer: Buyer | None = None
        self._shopper: Shopper | None = None
        self._answers: dict[int, Any] = {}
        self._script = self._conduct()

    def begin(self) -> Iterator[Send]:
        return iter(())

    def awaited(self) -> dict[int, str]:
        return {leader: owed[0].TYPE for leader, owed in self._owed.items()}

    def admit(self, sender: int, message: Message) -> bool:
        if isinstance(message, Stop):
            require(message.error, "out of order: only the collector ends a sound run")
        elif isinstance(message, Hello) and self.plan is None:
            require(message.name == self.names[sender], f"wrong name: it says '{message.name}'")
        elif sender not in self._owed or type(message) is not self._owed[sender][0]:
            raise PeerError(f"out of order: '{message.TYPE}' is not due from {self.title(sender)}")
        elif isinstance(message, Report | RowBatch) and self._ledger:
            self._ledger.check(sender - 1, message)
        elif isinstance(message, Answer) and self._buyer:
            self._buyer.check(sender - 1, message)
        elif isinstance(message, Stock) and self._shopper:
            self._shopper.check(sender - 1, message)
        return True

    def handle(self, sender: int, message: Message) -> Iterator[Send]:
        if isinstance(message, Stop):
            yield from (send for send in self.stop(message) if send.to != sender)
            return
        if isinstance(message, Hello):
            self._hellos[sender] = message
        elif isinstance(message, Report | RowBatch) and self._ledger:
            self._ledger.enter(sender - 1, message)
        elif isinstance(message, Answer | Stock):
            self._answers[sender - 1] = message
        if sender in self._owed and not (isinstance(message, RowBatch) and message.more):
            del self._owed[sender][0]
            if not self._owed[sender]:
                del self._owed[sender]
        if not self._owed:
            yield from self._advance()

    def stop(self, ending: Stop) -> Iterator[Send]:
        if self.ending is None:
            self.ending, self._owed = ending, {}
            for leader in self._leaders:
                yield Send(leader, ending)

    def _advance(self) -> Iterator[Send]:
        try:
            for send in self._script:
                if send is None:
                    return
                yield send
            ending = Stop(singular=self.outcome is not None and self.outcome.is_singular)
        except (InputError, RunError) as error:
            ending = Stop(str(error), isinstance(error, InputError))
        except (ArithmeticError, MemoryError, ValueError) as error:
            ending = Stop(f"The collector could not compute the bound: {error!r}.")
        yield from self.stop(ending)

    def _conduct(self) -> Script[None]:
        hellos = [self._hellos[leader] for leader in self._leaders]
        check_hellos(hellos)
        self.plan = plan = self._planner(hellos)
        self._ledger = ledger = Ledger(hellos, plan)
        central, newest = plan.method == "central", newest_plan(plan)
        capped = newest.total_budget is not None
        owed: list[type[Message]]
        owed = [*[Report2] * (not central), *[RowBatch2] * (plan.bound and not capped)]
        bound: Callable[[Ledger], Script[Outcome]]
        bound = self._bound_coarsely if capped else self._bound_exactly
        if isinstance(plan, Plan4):
            from sensorsel.collector.sensors import shopper_for  # a plain run starts sooner without

            self._shopper = shopper_for(plan)
            owed = [] if central else [Report4] if capped else [Report4, ReportStock]
            bound = partial(self._bound_sensors, plan, self._shopper)
        for leader in self._leaders:
            self._expect(leader, *owed)
            yield Send(leader, at_level(newest.as_sent(), level_of(plan)))
        if self._owed:
            yield None
        # A query reveals something of the others' rows, so none goes out before this point,
        # where every selection is final (or, for central, is the collector's to make).
        self.outcome = yield from bound(ledger)

    def _expect(self, leader: int, *kinds: type[Message]) -> None:
        assert self.plan is not None
        if kinds:
            self._owed[leader] = [kind_at(kind, level_of(self.plan)) for kind in kinds]

    def _bound_coarsely(self, ledger: Ledger) -> Script[Outcome]:
        if not ledger.plan.bound:
            return conclude(ledger, Proof())
        self._buyer = buyer = buyer_for(ledger)
        if ledger.plan.method != "central":
            proof = yield from relay(prove_selection(ledger, buyer), self._exchange)
            return conclude(ledger, proof)
        decision, proof = yield from relay(choose_and_prove(ledger, buyer), self._exchange)
        for owner, stall in enumerate(buyer.stalls):
            self._expect(owner + 1, Report2)
            yield Send(owner + 1, verdict_of(decision, owner, stall, BoundVerdict))
        yield None
        outcome = conclude(ledger, proof)
        for leader in outcome.leaders * (decision is None and len(outcome.leaders) > 1):
            leader.shared["fallback"] = 0
        return outcome

    def _bound_sensors(self, plan: Plan4, shopper: "Shopper", ledger: Ledger) -> Script[Outcome]:
        from sensorsel.collector.sensors import judge

        for owner, stock in sorted(self._answers.items()):
            shopper.receive(owner, stock)
        shopper.purse = purse_left(ledger)
        found = yield from relay(judge(ledger, plan, shopper, self._proving), self._exchange)
        changed = set(range(len(ledger.hellos))) - ledger.reports.keys()
        if found.nodes is not None:
            changed |= set(shopper.shelf.batch.owners[found.times != shopper.own_choices()])
        for owner in sorted(map(int, changed)):
            self._expect(owner + 1, Report4)
            yield Send(owner + 1, shopper.award(owner, found.times, BoundAward))
        if self._owed:
            yield None
        outcome = conclude(ledger, found.proof, found.relaxed, found.solved)
        for leader in outcome.leaders * (found.times is None and plan.method == "central"):
            leader.shared["fallback"] = 0
        return _after_proof(outcome, found.nodes, found.improved)

    def _exchange(self, asks: Mapping[int, Message]) -> Script[dict[int, Any]]:
        self._answers = {}
        for owner, ask in asks.items():
            self._expect(owner + 1, BoundAnswer if isinstance(ask, Ask) else BoundStock)
            yield Send(owner + 1, ask)
        yield None
        return self._answers

    def _bound_exactly(self, ledger: Ledger) -> Script[Outcome]:
        if not ledger.plan.bound:
            return conclude(ledger, exact_proof(ledger, None))
        found = yield from relay(examine(ledger, self._proving), self._ask)
        for owner, required in enumerate(ledger.required * bool(found.central or found.improved)):
            selected = np.union1d(own_indices(found.keys[owned_by(owner, found.keys)]), required)
            report = ledger.reports.get(owner)
            if report is None or not np.array_equal(report.selected, selected):
                self._expect(owner + 1, Report2)
                yield Send(owner + 1, Assign(selected))
        if self._owed:
            yield None
        proof = exact_proof(ledger, found.upper)
        outcome = conclude(ledger, proof, found.relaxed, found.solved, found.central)
        return _after_proof(outcome, found.nodes, found.improved)

    def _ask(self, questions: dict[int, Price | Trade]) -> Script[None]:
        for owner, asked in questions.items():
            self._expect(owner + 1, RowBatch2)
            if isinstance(asked, Trade):
                yield Send(owner + 1, TradeQuery(asked.whitener, asked.chosen))
            else:
                query = PriceQuery(asked.whitener, asked.floor, asked.count, asked.varied)
                yield Send(owner + 1, query)
        yield None


def _after_proof(outcome: Outcome, nodes: int | None, improved: bool) -> Outcome:
    improved = improved and not outcome.is_singular
    warnings = [*outcome.warnings, *[IMPROVED.format(outcome.method)] * improved]
    return replace(outcome, nodes=nodes, improved=improved, warnings=warnings)
