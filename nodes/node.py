"""The leader's state machine: say hello, run the method, report, then serve the bound."""

import inspect
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np

from sensorsel.nodes.candidates import Candidates
from sensorsel.nodes.frames import described, trail
from sensorsel.nodes.leader import Choice, Leader, MethodError, Receive
from sensorsel.nodes.method import Method
from sensorsel.nodes.methods import BUILT_IN
from sensorsel.nodes.supply import Supply
from sensorsel.protocol.coding.packed import Packed
from sensorsel.protocol.delivery.role import Role
from sensorsel.protocol.errors import InputError, PeerError
from sensorsel.protocol.messages import (
    COLLECTOR,
    Assign,
    Custom,
    Hello,
    Message,
    Plan,
    PriceQuery,
    Report,
    Send,
    Stop,
    TradeQuery,
    require,
)
from sensorsel.selection.arrays import NO_INDICES

FORGOTTEN_YIELD = (
    "It called leader.receive without yield; write `values = yield leader.receive(sender)`."
)


def hello_of(candidates: Candidates) -> Hello:
    m, n = candidates.rows.shape
    required = len(candidates.required)
    return Hello(candidates.name, m, candidates.allowed, required, n, candidates.columns)


class LeaderNode(Role):
    def __init__(
        self,
        candidates: Candidates,
        address: int,
        names: tuple[str, ...],
        own_method: type[Method] | None = None,
    ) -> None:
        """A user's method comes as `own_method`: no message ever names code to load."""
        self.address, self.names = address, names
        self._candidates, self._own_method = candidates, own_method
        self._wanted: Receive | None = Receive((COLLECTOR,), Plan, self._check_plan)
        self._gathered: dict[int, Message] = {}
        self._script: Generator[Send | Receive, Any, None] | None = None
        self._supply: Supply | None = None
        self._leader: Leader | None = None
        self.selected: list[int] = []
        self.failure: BaseException | None = None
        """What its method raised."""

    def begin(self) -> Iterator[Send]:
        yield Send(COLLECTOR, hello_of(self._candidates))

    def awaited(self) -> dict[int, str]:
        if (wanted := self._wanted) is None:
            return {}
        return {at: wanted.kind.TYPE for at in wanted.addresses if at not in self._gathered}

    def workers(self) -> int:
        leaders, method = len(self.names) - 1, self.plan and self.plan.method
        if self._supply is not None or method == "naive":
            return leaders
        return leaders - 1 if method == "shortlist" and self.address < leaders else 1

    def admit(self, sender: int, message: Message) -> bool:
        wanted = self._wanted
        if sender == COLLECTOR and isinstance(message, Stop):
            return True
        if self.ending is None and wanted is not None:
            is_due = sender in wanted.addresses and sender not in self._gathered
            if is_due and isinstance(message, wanted.kind):
                if wanted.check is not None:
                    wanted.check(sender - 1, message)
                return True
            if not is_due and sender != COLLECTOR and message.CLASS == "peer":
                return False
        if self._supply and sender == COLLECTOR and isinstance(message, PriceQuery | TradeQuery):
            require(
                len(message.whitener) == self._candidates.rows.shape[1], "its matrix is not n high"
            )
            return True
        raise PeerError(f"out of order: '{message.TYPE}' is not due from {self.title(sender)}")

    def handle(self, sender: int, message: Message) -> Iterator[Send]:
        try:
            if isinstance(message, Stop):
                self.ending = self.ending or message
            elif isinstance(message, PriceQuery | TradeQuery):
                assert self._supply is not None
                for batch in self._supply.answer(message):
                    yield Send(COLLECTOR, batch)
            elif isinstance(message, Plan):
                self.plan, self._script = message, self._follow(message)
                yield from self._resume(None)
            else:
                assert self._wanted is not None
                self._gathered[sender] = message
                if len(self._gathered) == len(self._wanted.addresses):
                    yield from self._resume([self._gathered[at] for at in self._wanted.addresses])
        except InputError as error:
            yield from self.stop(Stop(f"At {self.title(self.address)}: {error}", bad_input=True))
        except MethodError as error:
            yield from self._fail(f"broke a rule: {error}", error)
        except (Exception, SystemExit) as error:  # a method may raise anything
            yield from self._fail(f"raised {described(error)}", error)

    def stop(self, ending: Stop) -> Iterator[Send]:
        self.ending, self._wanted = ending, None
        yield Send(COLLECTOR, ending)

    def _fail(self, what: str, error: BaseException) -> Iterator[Send]:
        self.failure = error
        method = self.plan.method if self.plan else ""
        hint = f" {FORGOTTEN_YIELD}" if self._leader and self._leader.unyielded else ""
        frames = trail(error) if self._own_method else ""
        text = f"At {self.title(self.address)}, method '{method}' {what}.{hint}{frames}"
        return self.stop(Stop(text.encode(errors="replace").decode()))  # a path may not be UTF-8

    def _check_plan(self, _sender: int, plan: Plan) -> None:
        require(len(plan.quotas) == len(self.names) - 1, "its plan has the wrong number of leaders")
        hello = hello_of(self._candidates)
        own = plan.n, plan.allowed[self.address - 1]
        require(own == (hello.n, hello.allowed), "its plan is for other candidates")

    def _resume(self, messages: list[Message] | None) -> Iterator[Send]:
        assert self._script is not None
        self._wanted, self._gathered = None, {}
        try:
            step = self._script.send(messages)
            while isinstance(step, Send):
                yield step
                step = next(self._script)
        except StopIteration:
            return
        self._wanted = step

    def _follow(self, plan: Plan) -> Generator[Send | Receive, Any, None]:
        own = self._own_method
        kind = own if own and own.__name__ == plan.method else BUILT_IN.get(plan.method)
        if kind is None:
            raise MethodError("it is not known here; give this leader the same --method")
        method, index = kind(), self.address - 1
        allowance = None if plan.budget is None else method.allowances(plan, plan.budget)[index]
        self._leader = leader = Leader(self._candidates, index, plan, allowance)
        if plan.method == "central":
            yield from self._follow_collector(leader)
            return
        choice = _checked((yield from _converse(method, leader)), leader)
        if leader.unyielded:
            leader.warn(f"Method '{plan.method}' ignored a message. {FORGOTTEN_YIELD}")
        yield Send(COLLECTOR, self._report(leader, choice))
        if plan.bound:
            yield from self._open_supply(leader, choice)

    def _follow_collector(self, leader: Leader) -> Generator[Send | Receive, Any, None]:
        def check(_sender: int, assign: Assign) -> None:
            candidates, selected = self._candidates, set(assign.selected.tolist())
            require(max(selected, default=0) < len(candidates.rows), "it assigns an unknown sensor")
            require(selected.isdisjoint(candidates.forbidden.tolist()), "a forbidden sensor")

        yield from self._open_supply(leader, Choice(NO_INDICES))
        [assign] = yield Receive((COLLECTOR,), Assign, check)
        selected = assign.selected - self._candidates.forbidden.searchsorted(assign.selected)
        yield Send(COLLECTOR, self._report(leader, Choice(selected)))

    def _open_supply(self, leader: Leader, choice: Choice) -> Iterator[Send]:
        self._supply = Supply(leader, choice.selected)
        for batch in self._supply.first(choice.support):
            yield Send(COLLECTOR, batch)

    def _report(self, leader: Leader, choice: Choice) -> Report:
        rows, labels = leader.allowed, self._candidates.labels
        selected = rows.in_source(choice.selected)
        self.selected = selected.tolist()
        return Report(
            selected,
            rows.take(choice.selected),
            None if labels is None else tuple(labels[index] for index in self.selected),
            choice.support is not None,
            NO_INDICES if choice.support is None else rows.in_source(choice.support),
            np.zeros(0) if choice.weights is None else choice.weights,
            choice.converged,
            leader.bytes_sent,
            leader.shared,
            tuple(leader.warnings),
        )


def _converse(method: Method, leader: Leader) -> Generator[Send | Receive, Any, Any]:
    """Run a method to its end, passing on what it sends and waits for; return its choice."""
    result = method.run(leader)
    steps: Generator[Any, Any, Any] | None = result if inspect.isgenerator(result) else None
    heard: Any = None
    while True:
        try:
            wanted = None if steps is None else steps.send(heard)
        except StopIteration as done:
            steps, result = None, done.value
        yield from leader.outbox
        leader.outbox.clear()
        if steps is None:
            return result
        if not isinstance(wanted, Receive):
            raise MethodError("it may yield only leader.receive(sender)")
        leader.unyielded.discard(wanted.addresses)
        heard = (yield wanted) if wanted.addresses else []
        if wanted.kind is Custom:
            heard = {
                name: value.values.copy() if isinstance(value, Packed) else value
                for name, value in heard[0].values.items()
            }


def _checked(result: Any, leader: Leader) -> Choice:
    if isinstance(result, Choice):
        choice = result
    else:
        indices = np.asarray(result)
        if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
            raise MethodError("run() must return what leader.solve gave, or a list of row indices")
        choice = Choice(np.unique(indices).astype(np.int64))
        if len(choice.selected) != len(indices):
            raise MethodError("it selected a row twice")
    selected = choice.selected
    if len(selected) and not 0 <= selected[0] <= selected[-1] < len(leader.allowed):
        raise MethodError(f"it selected a row outside 0 to {len(leader.allowed) - 1}")
    if len(leader.required) and not np.isin(leader.required, selected).all():
        raise MethodError("it left out a required sensor (see leader.required)")
    if leader.plan.keep_quotas and len(selected) != leader.quota:
        raise MethodError(f"it selected {len(selected)} sensors, and the quota is {leader.quota}")
    if len(selected) > leader.plan.k:
        raise MethodError(f"it selected {len(selected)} sensors, and k is {leader.plan.k}")
    return choice
