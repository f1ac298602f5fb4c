"""A leader as its method sees it: its own rows, the plan, a solver and a way to talk."""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.nodes.candidates import Candidates
from sensorsel.nodes.grouping import without
from sensorsel.protocol.coding.packed import PRECISIONS, pack
from sensorsel.protocol.errors import PeerError
from sensorsel.protocol.levels import at_level, kind_at, level_of, newest_plan
from sensorsel.protocol.messages import Custom, Message, Plan, Send
from sensorsel.protocol.wire import RUN_IDS, ack_size, decode, encode, encoded_size
from sensorsel.selection import pace
from sensorsel.selection.algebra.rows import Rows
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.choose import choose
from sensorsel.selection.relaxation.goal import Goal


class MethodError(Exception):
    """A method broke a rule; the text says which."""


@dataclass(frozen=True, eq=False)
class Choice:
    selected: Indices
    """Ascending indices into the leader's `rows`, the required ones included."""
    support: Indices | None = None
    weights: Floats | None = None
    """The relaxed solution, where there is one: these weights at `support`, 0 elsewhere."""
    converged: bool = True


@dataclass(frozen=True)
class Receive:
    """Wait for one message from each address, in any order; they come back as a list."""

    addresses: tuple[int, ...]
    kinds: tuple[type[Message], ...] = (Custom,)
    """The first is the one that the wait is named for."""
    check: Callable[[int, Any], None] | None = None
    """Gets the sender's index and a message of the right type; raises PeerError to refuse it."""


class Leader:
    """What a method's `run` is given. Leaders are numbered from 0, in the order of the chain.

    A method may rely on `index`, `count`, `name`, `is_first`, `is_last`, `rows`, `required`,
    `quota`, `plan`, `bytes_left`, `solve`, `send`, `size`, `receive`, `progress` and `warn`.
    All else serves the built-in methods, and may change.
    """

    def __init__(self, candidates: Candidates, index: int, plan: Plan, allowance: int | None):
        self.plan, self.level = newest_plan(plan).as_followed(), level_of(plan)
        self.index, self.name = index, candidates.name
        self.count, self.quota = len(plan.quotas), plan.quotas[index]
        self.is_first, self.is_last = index == 0, index == self.count - 1
        self.bytes_left = allowance
        self.bytes_sent = self.ack_bytes = 0
        self.outbox: list[Send] = []
        self.unyielded: set[tuple[int, ...]] = set()
        self.warnings: list[str] = []
        self.shared: dict[str, int | float | str] = {}
        self._sent_to: Counter[int] = Counter()
        self.allowed = allowed_rows(candidates)
        self.required = candidates.required - candidates.forbidden.searchsorted(candidates.required)
        self._free = without(len(self.allowed), self.required) if len(self.required) else None
        self.free = self.allowed if self._free is None else self.allowed.subset(self._free)

    @cached_property
    def rows(self) -> Floats:
        """The rows that are not forbidden, each divided by its noise. Read-only."""
        rows = self.allowed.take().view()
        rows.flags.writeable = False
        return rows

    def solve(
        self,
        known: ArrayLike | None = None,
        cost: ArrayLike | None = None,
        count: int | None = None,
    ) -> Choice:
        """Relax and round: choose `count` rows (the quota, by default) beside the `known` rows,
        less a `cost` for each own row chosen. The prior and required sensors are included."""
        return self._solve(known, cost, count, 0)

    def _solve(
        self, known: ArrayLike | None, cost: ArrayLike | None, count: int | None, spare: float
    ) -> Choice:
        count = self.quota if count is None else int(count)
        if not len(self.required) <= count <= len(self.allowed):
            raise MethodError(
                f"it asked for {count} of {len(self.allowed)} rows, {len(self.required)} required"
            )
        costs = None if cost is None else _finite(cost, "cost", (len(self.allowed),))
        if costs is not None and self._free is not None:
            costs = costs[self._free]
        given = None if known is None else _finite(np.atleast_2d(known), "known", (-1, self.plan.n))
        goal = Goal((count - len(self.required),), self.background(given), self.plan.solver)
        goal = goal.roughly(self.plan.n, spare) if spare else goal
        chosen = choose(self.free, goal, self.plan.rounding, costs)
        support = self.with_required(chosen.support)
        weights = chosen.weights
        if self._free is not None:
            weights = np.ones(len(support))
            weights[support.searchsorted(self._free[chosen.support])] = chosen.weights
        return Choice(self.with_required(chosen.keys), support, weights, chosen.converged)

    def send(self, to: int, values: Mapping[str, Any], precision: int = 64) -> None:
        """Send numbers, text, bytes and arrays of one or two dimensions to another leader."""
        self.send_message(to, _custom(values, precision))

    def size(self, values: Mapping[str, Any], precision: int = 64) -> int:
        """The bytes that `send` would spend on these values."""
        message, seq = _custom(values, precision), max(self._sent_to.values(), default=0)
        return encoded_size(message, seq) + self._toll(message, seq)

    def receive(self, sender: int) -> Receive:
        """Yield this to wait for the next values from another leader."""
        wanted = Receive((self._address(sender),))
        self.unyielded.add(wanted.addresses)
        return wanted

    def progress(self) -> None:
        """Call now and then in a long computation of your own, or the run times out."""
        pace.step("working")

    def warn(self, text: str) -> None:
        self.warnings.append(str(text))

    # Internal from here on.

    def solve_roughly(self) -> Choice:
        """What `solve` selects; or, with hundreds of rows to choose, nearly that in less time."""
        return self._solve(None, None, None, 1e-2)

    def send_message(self, to: int, message: Message) -> None:
        message, seq = at_level(message, self.level), self._sent_to[to]
        size = encoded_size(message, seq)
        if self.bytes_left is not None:
            if (cost := size + self._toll(message, seq)) > self.bytes_left:
                raise MethodError(
                    f"it tried to send {cost:,} bytes with {self.bytes_left:,} left of its part "
                    "of the budget"
                )
            self.bytes_left -= cost
        self.bytes_sent += size
        self.ack_bytes += ack_size(seq)
        self._sent_to[to] += 1
        self.outbox.append(Send(self._address(to), message))

    def gather(
        self, senders: Iterable[int], check: Callable[[int, Any], None], *kinds: type[Message]
    ) -> Receive:
        spoken = tuple(kind_at(kind, self.level) for kind in kinds)
        return Receive(tuple(map(self._address, senders)), spoken, check)

    def exchange(
        self, check: Callable[[int, Any], None], kind: type[Message], asks: Mapping[int, Message]
    ) -> Generator[Receive, Any, dict[int, Any]]:
        """Send each of these leaders its ask, and wait for all answers."""
        for owner, ask in asks.items():
            self.send_message(owner, ask)
        answers = yield self.gather(asks, check, kind)
        return dict(zip(asks, answers, strict=True))

    def background(self, *more: Floats | None) -> Floats | None:
        """The information that holds whatever is chosen: the prior, required rows, and `more`."""
        required = self.allowed.take(self.required) if len(self.required) else None
        parts = [part for part in (self.plan.prior, required, *more) if part is not None]
        return None if not parts else parts[0] if len(parts) == 1 else np.vstack(parts)

    def with_required(self, free: Indices) -> Indices:
        """Turn ascending indices into `self.free` into indices into `self.rows`."""
        return free if self._free is None else np.union1d(self._free[free], self.required)

    def among_free(self, indices: Indices) -> Indices:
        """The reverse of `with_required`."""
        if self._free is None:
            return indices
        return self._free.searchsorted(np.setdiff1d(indices, self.required))

    def _toll(self, message: Message, seq: int) -> int:
        """A total budget has set aside one acknowledgement for each leader of a user's method."""
        is_extra = isinstance(message, Custom) and self.bytes_sent > 0
        return ack_size(seq) if is_extra and self.plan.total_budget is not None else 0

    def _address(self, index: int) -> int:
        if index == self.index or index not in range(self.count):
            raise MethodError(f"leader {self.index} of {self.count} cannot talk to leader {index}")
        return int(index) + 1


def allowed_rows(candidates: Candidates) -> Rows:
    return Rows(candidates.real_rows, candidates.noise, candidates.grouping.order)


def _finite(values: ArrayLike, name: str, shape: tuple[int, ...]) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    if array.ndim != len(shape) or array.shape[-1] != shape[-1]:
        raise MethodError(f"its {name} has shape {array.shape}, and must end in {shape[-1]}")
    if not np.isfinite(array).all():
        raise MethodError(f"its {name} holds a number that is not finite")
    return array


def _custom(values: Mapping[str, Any], precision: int) -> Custom:
    if precision not in PRECISIONS:
        raise MethodError(f"it asked for a precision of {precision} bits")
    plain = {}
    for name, value in values.items():
        if isinstance(value, list | tuple | np.ndarray | np.generic):
            array = np.asarray(value)
            if array.dtype.kind not in "iubf" or not np.isfinite(array).all():
                raise MethodError(
                    f"it tried to send '{name}', which is not all finite real numbers"
                )
            value = pack(array, precision) if array.ndim else array.item()
        plain[name] = value
    message = Custom(plain)
    try:  # refused here, the fault has a cause; refused by the receiver, it is only a timeout
        decode(encode(RUN_IDS[0], 1, 2, 0, message))
    except (PeerError, TypeError, OverflowError) as error:
        raise MethodError(f"it tried to send what the protocol cannot carry ({error})") from None
    return message
