"""The in-memory transport: the same sessions and bytes as over ZeroMQ, on a simulated clock."""

import heapq
import itertools
import time
from collections.abc import Callable, Iterable, Sequence

from sensorsel.protocol.delivery.session import Session
from sensorsel.protocol.logs.records import RESENT, SENT, Record
from sensorsel.protocol.messages import COLLECTOR
from sensorsel.protocol.transports.faults import Faults, FaultyLinks

Observer = Callable[[int, Record], None]


class MemoryNetwork:
    """Work takes no simulated time; only delays and waiting do."""

    def __init__(
        self, sessions: Sequence[Session], faults: Faults, observer: Observer | None = None
    ) -> None:
        self.sessions = list(sessions)
        self.logs: list[list[Record]] = [[] for _ in sessions]
        self.now = 0.0
        self._links = [FaultyLinks(faults, address) for address in range(len(sessions))]
        self._faulty, self._observer = faults.any, observer
        self._flying: list[tuple[float, int, int, int, bytes]] = []
        self._order = itertools.count()
        self._began = time.perf_counter()

    @property
    def finished(self) -> bool:
        return self.sessions[COLLECTOR].closed

    def run(self) -> None:
        for address, session in enumerate(self.sessions):
            self.emit(address, session.open())
        next_tick = 0.0
        while not self.finished:
            if self._flying and self._flying[0][0] <= next_tick:
                self.now, _, sender, to, data = heapq.heappop(self._flying)
                self.deliver(sender, to, data)
            else:
                self.now, collector = next_tick, self.sessions[COLLECTOR]
                self.tick()
                next_tick += min(collector.timing.retry, collector.beat) / 2

    def deliver(self, sender: int, to: int, data: bytes) -> None:
        if not self.sessions[to].closed:
            self.emit(to, self.sessions[to].receive(sender, data))

    def tick(self) -> None:
        for address, session in enumerate(self.sessions):
            if not session.closed:
                self.emit(address, session.tick(self.now))

    def emit(self, address: int, records: Iterable[Record]) -> None:
        for record in records:
            if record.kind not in (SENT, RESENT):
                self.log(address, record)
            elif not self._faulty:
                self.log(address, record)
                self.transmit(address, record, 0.0)
            else:
                for copy, delay in self._links[address].carry(record):
                    self.log(address, copy)
                    if delay is not None:
                        self.transmit(address, copy, delay)

    def log(self, address: int, record: Record) -> None:
        self.logs[address].append(record)
        if self._observer is not None:
            elapsed = self.now + time.perf_counter() - self._began
            self._observer(address, record._replace(time=elapsed))

    def transmit(self, sender: int, record: Record, delay: float) -> None:
        flight = self.now + delay, next(self._order), sender, record.peer, record.data
        heapq.heappush(self._flying, flight)
