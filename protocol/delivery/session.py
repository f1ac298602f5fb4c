"""Reliable, ordered delivery for one node: bytes and ticks in, records out.

Each link carries one unacknowledged message at a time, so a receiver never holds more than one
message a sender. Time enters only through `tick` and `pulse`.
"""

import math
from collections import defaultdict, deque
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field

from sensorsel.protocol.delivery.deadlock import Deadlocks
from sensorsel.protocol.delivery.role import Role
from sensorsel.protocol.delivery.watchdog import Watchdog
from sensorsel.protocol.errors import PeerError, VersionError
from sensorsel.protocol.logs.records import RECEIVED, RESENT, SENT, Record, refusal
from sensorsel.protocol.messages import COLLECTOR, Ack, Hello, Plan, Send, Status, Stop
from sensorsel.protocol.wire import NO_RUN, Envelope, decode, encode, encode_ack

GREETING_SECONDS = 3.0


@dataclass(frozen=True)
class Timing:
    """In seconds. Once the run has started, the plan's timeout takes the place of `wait`."""

    wait: float = 30.0
    retry: float = 2.0
    beats: int = 8
    """Signs of life within one timeout."""
    grace: float = 3.0
    """How long the last message is offered to a node that does not acknowledge it."""


@dataclass
class _Link:
    queue: deque[tuple[int, bytes]] = field(default_factory=deque)
    next_seq: int = 0
    due: float | None = None
    tries: int = 0
    expected_seq: int = 0
    last_received: bytes = b""


class Session:
    def __init__(self, role: Role, timing: Timing, run: int = NO_RUN) -> None:
        self.role, self.timing, self.run = role, timing, run
        self._links: defaultdict[int, _Link] = defaultdict(_Link)
        self._held: dict[int, bytes] = {}
        self._watchdog = Watchdog(role)
        self._deadlocks = Deadlocks(role)
        self._steps = 0
        self._beat_at: float | None = None
        self._ended_at: float | None = None
        self._hello: bytes | None = None
        self._greeted_at: float | None = None

    @property
    def closed(self) -> bool:
        return self.role.ending is not None and not any(x.queue for x in self._links.values())

    @property
    def timeout(self) -> float:
        return self.timing.wait if self.role.plan is None else self.role.plan.timeout

    @property
    def beat(self) -> float:
        """The time between signs of life."""
        return self.timeout / self.timing.beats

    def open(self) -> Iterator[Record]:
        return self._send(self.role.begin())

    def give_up(self, ending: Stop) -> Iterator[Record]:
        return self._send(self.role.stop(ending))

    def resend_soon(self) -> None:
        """After a restart: what is logged as sent may never have left."""
        for link in self._links.values():
            link.due = -math.inf

    def receive(self, sender: int | None, data: bytes) -> Iterator[Record]:
        """`sender` is the authenticated address, or None on a link without authentication."""
        steps = self._steps
        yield from self._consider(sender, data)
        while self._held and steps != self._steps:
            steps, held, self._held = self._steps, self._held, {}
            for peer in sorted(held):
                yield from self._consider(peer, held[peer])

    def tick(self, now: float, unreachable: Container[int] = ()) -> Iterator[Record]:
        """Call often, and only after handing over all that has arrived."""
        if self.role.ending is None:
            if reason := self._watchdog.verdict(now, self.timeout):
                yield from self._send(self.role.time_out(Stop(reason)))
            else:
                yield from self._beat(now, unreachable, next(iter(self.role.awaited()), None))
                yield from self._greet_again(now)
                if self._deadlocks.is_time_to_ask(now, self.beat):
                    yield from self._ask_awaited(self.role.address)
        elif self._ended_at is None:
            self._ended_at = now
        elif now - self._ended_at > self.timing.grace:
            self._links.clear()
        for peer, link in list(self._links.items()):
            if link.queue and (link.due is None or now >= link.due or peer in unreachable):
                if link.due is not None and peer not in unreachable:
                    link.tries += 1
                    yield Record(RESENT, peer, link.queue[0][1])
                retry = self.timing.retry
                link.due = now + max(min(retry * 1.3 ** min(link.tries, 8), self.beat), retry)

    def pulse(self, now: float) -> Iterator[Record]:
        """Call from within a long computation: only real work shows as progress."""
        self._note_progress()
        return self._beat(now, (), None)

    def _note_progress(self) -> None:
        self._steps += 1
        self._watchdog.note_progress()
        self._deadlocks.note_progress()

    def _beat(
        self, now: float, unreachable: Container[int], awaits: int | None
    ) -> Iterator[Record]:
        if self._beat_at is None:
            self._beat_at = now
        elif now - self._beat_at >= self.beat:
            self._beat_at = now
            for peer in self._watchdog.watched:
                if peer not in unreachable:
                    yield self._status(peer, Status(self._steps, awaits))

    def _status(self, peer: int, status: Status) -> Record:
        return Record(SENT, peer, encode(self.run, self.role.address, peer, 0, status))

    def _ask_awaited(self, asker: int) -> Iterator[Record]:
        if (peer := self._deadlocks.awaited) is not None:
            yield self._status(peer, Status(self._links[peer].expected_seq, asker))

    def _answer(self, sender: int, question: Status) -> Iterator[Record]:
        """A status between leaders asks whether they are deadlocked."""
        asker, is_issued = question.awaits, question.steps < self._links[sender].next_seq
        if is_issued or self.role.ending or asker is None or asker >= len(self.role.names):
            return
        if reason := self._deadlocks.verdict(sender, asker):
            yield from self.give_up(Stop(reason))
        elif self._deadlocks.passes_on(asker):
            yield from self._ask_awaited(asker)

    def _greet_again(self, now: float) -> Iterator[Record]:
        """Until the run starts, the collector that took the hello may give way to another."""
        if self._hello is None or self.role.plan is not None:
            return
        if self._greeted_at is None or self._links[COLLECTOR].queue:
            self._greeted_at = now
        elif now - self._greeted_at >= GREETING_SECONDS:
            self._greeted_at = now
            yield Record(RESENT, COLLECTOR, self._hello)

    def _send(self, sends: Iterable[Send]) -> Iterator[Record]:
        for to, message in sends:
            link = self._links[to]
            if type(message) is Stop:  # overtakes whatever is still waiting
                link.queue.clear()
            data = encode(self.run, self.role.address, to, link.next_seq, message)
            if isinstance(message, Hello):
                self._hello = data
            link.queue.append((link.next_seq, data))
            link.next_seq += 1
            if len(link.queue) == 1:
                link.due, link.tries = None, 0
                yield Record(SENT, to, data)

    def _consider(self, sender: int | None, data: bytes) -> Iterator[Record]:
        try:
            envelope = decode(data)
            self._check_envelope(sender, envelope)
            sender, message = envelope.sender, envelope.message
            link = self._links[sender]
            if type(message) is Ack:
                yield from self._acknowledged(link, envelope, data)
            elif type(message) is Status and COLLECTOR not in (sender, self.role.address):
                yield from self._answer(sender, message)
            elif type(message) is Status:
                self._watchdog.hear(sender, message)
            elif envelope.seq < link.expected_seq and not self._is_new_hello(link, envelope, data):
                if envelope.seq == link.expected_seq - 1 and data != link.last_received:
                    raise PeerError(f"out of order: number {envelope.seq} was another message")
                self._watchdog.hear(sender)
                yield Record(RESENT, sender, self._ack(envelope))
            elif self.role.ending is not None and type(message) is not Stop:
                pass  # it was under way when the run failed, and its sender is not to blame
            elif isinstance(message, Hello) and envelope.seq:
                raise PeerError(f"out of order: number {envelope.seq}, and a hello comes first")
            elif envelope.seq > link.expected_seq and type(message) is not Stop:
                raise PeerError(f"out of order: number {envelope.seq}, not {link.expected_seq}")
            elif self.role.admit(sender, message):
                yield from self._accept(link, envelope, data)
            elif (replaced := self._held.get(sender, data)) != data:
                self._held[sender] = data
                yield refusal(sender, replaced, "out of order: replaced before its turn came")
            else:
                self._held[sender] = data
        except PeerError as error:
            yield refusal(-1 if sender is None else sender, data, error)
            if isinstance(error, VersionError) and sender and self._awaits_hello(sender):
                reason = f"Leader '{self.role.names[sender]}' cannot join: {error}."
                yield from self.give_up(Stop(reason, bad_input=True))

    def _is_new_hello(self, link: _Link, envelope: Envelope, data: bytes) -> bool:
        """Before the run starts, a leader may come back with other candidates."""
        unstarted = self.role.plan is None and self.role.ending is None
        is_hello = isinstance(envelope.message, Hello) and envelope.seq == 0
        return unstarted and is_hello and data != link.last_received

    def _awaits_hello(self, sender: int) -> bool:
        return self.role.awaited().get(sender) == Hello.TYPE

    def _check_envelope(self, sender: int | None, envelope: Envelope) -> None:
        role, claimed = self.role, envelope.sender
        if claimed >= len(role.names) or claimed == role.address or envelope.to != role.address:
            raise PeerError(f"misaddressed: from node {claimed} to node {envelope.to}")
        if sender is not None and claimed != sender:
            raise PeerError(f"wrong name: {role.title(sender)} wrote as {role.title(claimed)}")
        early = isinstance(envelope.message, Hello | Ack | Status | Stop)
        before_start = envelope.run == NO_RUN and early
        if self.run not in (NO_RUN, envelope.run) and not before_start:
            raise PeerError(f"another run: {envelope.run}, not {self.run}")

    def _acknowledged(self, link: _Link, envelope: Envelope, data: bytes) -> Iterator[Record]:
        self._watchdog.hear(envelope.sender)
        if link.queue and link.queue[0][0] == envelope.seq:
            link.queue.popleft()
            self._note_progress()
            link.due, link.tries = None, 0
            yield Record(RECEIVED, envelope.sender, data)
            if link.queue:
                yield Record(SENT, envelope.sender, link.queue[0][1])

    def _accept(self, link: _Link, envelope: Envelope, data: bytes) -> Iterator[Record]:
        sender, message = envelope.sender, envelope.message
        link.expected_seq, link.last_received = envelope.seq + 1, data
        self._watchdog.hear(sender)
        self._note_progress()
        if isinstance(message, Plan):
            self.run = envelope.run
        # Logged before it is acknowledged: a restarted node finds in its log all that it took.
        yield Record(RECEIVED, sender, data)
        yield Record(SENT, sender, self._ack(envelope))
        if type(message) is Stop and sender == COLLECTOR:
            self._links.clear()
        yield from self._send(self.role.handle(sender, message))

    def _ack(self, envelope: Envelope) -> bytes:
        return encode_ack(envelope.run, self.role.address, envelope.sender, envelope.seq)
