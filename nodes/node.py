"""The leader's state machine: say hello, run the method, report, then serve the bound."""

import inspect
from collections.abc import Generator, Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from sensorsel.nodes.candidates import Candidates
from sensorsel.nodes.frames import described, trail
from sensorsel.nodes.hello import hello_of
from sensorsel.nodes.leader import Choice, Leader, MethodError, Receive
from sensorsel.nodes.method import Method
from sensorsel.nodes.methods import BUILT_IN
from sensorsel.nodes.report import report_of
from sensorsel.nodes.supply import CoarseSupply, Supply
from sensorsel.protocol.coding.packed import Packed
from sensorsel.protocol.delivery.role import Role
from sensorsel.protocol.errors import InputError, PeerError
from sensorsel.protocol.levels import LEVEL, PLANS, at_level, level_of
from sensorsel.protocol.messages import (
    COLLECTOR,
    Assign,
    Custom,
    Message,
    Plan,
    Report,
    Send,
    Stop,
    require,
)
from sensorsel.protocol.messages_2 import BoundVerdict
from sensorsel.protocol.messages_4 import Plan4, selected_rows, suits
from sensorsel.selection.arrays import NO_INDICES

if TYPE_CHECKING:
    from sensorsel.nodes.sensors.supply import SensorSupply

FORGOTTEN_YIELD = (
    "It called leader.receive without yield; write `values = yield leader.receive(sender)`."
)


class LeaderNode(Role):
    def __init__(
        self,
        candidates: Candidates,
        address: int,
        names: tuple[str, ...],
        own_method: type[Method] | None = None,
        level: int = LEVEL,
    ) -> None:
        """A user's method comes as `own_method`: no message ever names code to load.
        A lower `level` is for going through the log of an earlier release."""
        self.address, self.names = address, names
        self._candidates, self._own_method = candidates, own_method
        self._hello, self._level = hello_of(candidates), level
        self._wanted: Receive | None = Receive((COLLECTOR,), PLANS, self._check_plan)
        self._gathered: dict[int, Message] = {}
        self._script: Generator[Send | Receive, Any, None] | None = None
        self._supply: Supply | CoarseSupply | SensorSupply | None = None
        self._leader: Leader | None = None
        self._has_reported = False
        self.selected: list[int] = []
        self.failure: BaseException | None = None
        """What its method raised."""

    def begin(self) -> Iterator[Send]:
        yield Send(COLLECTOR, at_level(self._hello, self._level))

    def awaited(self) -> dict[int, str]:
        if (wanted := self._wanted) is None:
            return {}
        return {at: wanted.kinds[0].TYPE for at in wanted.addresses if at not in self._gathered}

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
            if is_due and type(message) in wanted.kinds:
                if wanted.check is not None:
                    wanted.check(sender - 1, message)
                return True
            if not is_due and sender != COLLECTOR and message.CLASS == "peer":
                return False
        if self._supply and sender == COLLECTOR and type(message) in self._supply.QUERIES:
            self._supply.check(message)
            return True
        if sender == COLLECTOR and isinstance(message, Assign) and self._may_be_reassigned:
            self._check_assign(sender, message)
            return True
        raise PeerError(f"out of order: '{message.TYPE}' is not due from {self.title(sender)}")

    def handle(self, sender: int, message: Message) -> Iterator[Send]:
        try:
            if isinstance(message, Stop):
                self.ending = self.ending or message
            elif self._supply and type(message) in self._supply.QUERIES:
                yield from self._to_collector(self._supply.answer(message))
            elif isinstance(message, Assign) and self._leader and self._may_be_reassigned:
                yield from self._report_assigned(self._leader, message)
            elif isinstance(message, Plan):
                self._level = level_of(message)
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

    def time_out(self, ending: Stop) -> Iterator[Send]:
        """After its report the run may have ended well, with no byte of a total budget left."""
        sends = list(self.stop(ending))
        capped = self._leader is not None and self._leader.plan.total_budget is not None
        return iter([] if capped and self._has_reported else sends)

    def _fail(self, what: str, error: BaseException) -> Iterator[Send]:
        self.failure = error
        method = self.plan.method if self.plan else ""
        hint = f" {FORGOTTEN_YIELD}" if self._leader and self._leader.unyielded else ""
        frames = trail(error) if self._own_method else ""
        text = f"At {self.title(self.address)}, method '{method}' {what}.{hint}{frames}"
        return self.stop(Stop(text.encode(errors="replace").decode()))  # a path may not be UTF-8

    def _check_plan(self, _sender: int, plan: Plan) -> None:
        require(len(plan.quotas) == len(self.names) - 1, "its plan has the wrong number of leaders")
        hello, own = self._hello, (plan.n, plan.allowed[self.address - 1])
        repeats = plan.repeats if isinstance(plan, Plan4) else 1
        fits = own == (hello.n, hello.allowed * repeats) and suits(plan, hello)
        require(fits, "its plan is for other candidates")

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
        if isinstance(plan, Plan4):
            yield from self._run_on_sensors(method, plan, allowance)
            return
        self._leader = leader = Leader(self._candidates, index, plan, allowance)
        if leader.plan.total_budget is None:
            yield from self._run(method, leader)
        else:
            yield from self._run_capped(method, leader)

    def _run(self, method: Method, leader: Leader) -> Generator[Send | Receive, Any, None]:
        central = leader.plan.method == "central"
        choice = Choice(NO_INDICES) if central else (yield from self._choose(method, leader))
        if leader.plan.bound:
            self._supply = supply = Supply(leader, choice.selected)
            yield from self._to_collector(supply.first(choice.support))
        if central:
            [assign] = yield Receive((COLLECTOR,), (Assign,), self._check_assign)
            yield from self._report_assigned(leader, assign)

    def _run_capped(self, method: Method, leader: Leader) -> Generator[Send | Receive, Any, None]:
        central = leader.plan.method == "central"
        choice = leader.solve() if central else (yield from self._choose(method, leader))
        if leader.plan.bound:
            self._supply = supply = CoarseSupply(leader, choice)
        if central:
            [verdict] = yield Receive((COLLECTOR,), (BoundVerdict,), supply.check_verdict)
            yield from self._report(leader, supply.choice_after(verdict))

    def _run_on_sensors(
        self, method: Method, plan: Plan4, allowance: int | None
    ) -> Generator[Send | Receive, Any, None]:
        from sensorsel.nodes.sensors.leader import SensorLeader
        from sensorsel.nodes.sensors.supply import SensorSupply

        self._leader = leader = SensorLeader(self._candidates, self.address - 1, plan, allowance)
        if plan.method == "central":
            self._supply = SensorSupply(leader, NO_INDICES)
        else:
            choice = yield from _converse(method, leader)
            self._supply = supply = SensorSupply(leader, choice.selected)
            yield from self._to_collector(supply.opening())

    def _choose(self, method: Method, leader: Leader) -> Generator[Send | Receive, Any, Choice]:
        choice = _checked((yield from _converse(method, leader)), leader)
        if leader.unyielded:
            leader.warn(f"Method '{leader.plan.method}' ignored a message. {FORGOTTEN_YIELD}")
        yield from self._report(leader, choice)
        return choice

    def _check_assign(self, _sender: int, assign: Assign) -> None:
        candidates, selected = self._candidates, set(assign.selected.tolist())
        require(max(selected, default=0) < len(candidates.rows), "it assigns an unknown sensor")
        require(selected.isdisjoint(candidates.forbidden.tolist()), "a forbidden sensor")

    @property
    def _may_be_reassigned(self) -> bool:
        return self._level >= 3 and self._has_reported and isinstance(self._supply, Supply)

    def _report_assigned(self, leader: Leader, assign: Assign) -> Iterator[Send]:
        selected = assign.selected - self._candidates.forbidden.searchsorted(assign.selected)
        return self._report(leader, Choice(selected), assigned=True)

    def _report(self, leader: Leader, choice: Choice, assigned: bool = False) -> Iterator[Send]:
        return self._to_collector([report_of(leader, choice, self._candidates.labels, assigned)])

    def _to_collector(self, messages: Iterable[Message]) -> Iterator[Send]:
        for message in messages:
            if isinstance(message, Report):
                self.selected, self._has_reported = selected_rows(message).tolist(), True
            yield Send(COLLECTOR, at_level(message, self._level))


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
        if Custom in wanted.kinds:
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
