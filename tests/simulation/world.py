"""The real state machines under a seeded scheduler that loses, repeats, reorders and crashes."""

import random
from dataclasses import dataclass
from functools import cache

import numpy as np

from sensorsel.launch.in_memory import make_sessions, run_in_memory
from sensorsel.launch.local import MAX_RESTARTS
from sensorsel.launch.problem import Problem
from sensorsel.launch.sessions import local_run_id
from sensorsel.launch.settings import Network, Settings
from sensorsel.nodes.candidates import Candidates
from sensorsel.protocol.delivery.retrace import retrace
from sensorsel.protocol.messages import COLLECTOR
from sensorsel.protocol.transports.memory import MemoryNetwork
from tests.support import EXAMPLE, METHODS

SCENARIOS = 200
TIMEOUT = 10.0
HANG_SECONDS = 100 * TIMEOUT


@cache
def scenario(number):
    """A problem, its settings, and the run that a perfect network gives."""
    dice = np.random.default_rng(number)
    n, leaders = int(dice.integers(2, 4)), int(dice.integers(1, 5))
    sizes = [int(size) for size in dice.choice([1, 4, 9, 9, 120], leaders)]
    sizes[-1] += 2 * n
    problem = Problem(
        tuple(
            Candidates(f"site-{at}", dice.standard_normal((size, n)))
            for at, size in enumerate(sizes)
        )
    )
    method = (*METHODS, EXAMPLE)[number % 6]
    k = int(dice.integers(n, 2 * n + 1))
    quotas = (
        (*[1] * (leaders - 1), k - leaders + 1) if k >= leaders and dice.random() < 0.3 else None
    )
    settings = Settings(
        k, method, budget=[None, 60 * leaders][dice.integers(2)], quotas=quotas,
        rounding=["top", "swap"][dice.integers(2)], timeout=TIMEOUT,
        bound=method == "central" or dice.random() < 0.8,
        total_budget=[None, None, 400 * leaders, 700 * leaders][dice.integers(4)],
    )  # fmt: skip
    return problem, settings, run_in_memory(problem, settings)


class Hang(Exception):
    pass


@dataclass
class History:
    seed: int
    settings: Settings
    expected: object
    sessions: list
    logs: list
    loss: float
    stopped: set
    """Nodes that froze, or died and were not restarted."""
    crashes: int

    @property
    def bearable(self):
        """Whether loss alone stalls a message for a whole timeout less than once in a million."""
        collector = self.sessions[COLLECTOR]
        tries = TIMEOUT / max(collector.timing.retry, collector.beat)
        return (1 - (1 - self.loss) ** 2) ** tries < 1e-6


class World(MemoryNetwork):
    """A crash can fall after any record: between logging and sending, or half-way through an
    answer. A leader comes back with nothing but its log, as under the launcher."""

    def __init__(self, seed, case=None):
        self.seed, self.dice = seed, random.Random(seed)
        dice = self.dice
        self.problem, self.settings, self.expected = case or scenario(seed % SCENARIOS)
        self.network = Network(
            loss=dice.choice([0, 0, 0.05, 0.2, 0.4, 0.4, 0.85]),
            duplicate=dice.choice([0, 0.1, 0.6]),
            delay=dice.choice([0, 10, 200]),
            seed=seed,
        )
        self.run_id = local_run_id(self.settings, self.network)
        super().__init__(self.fresh_sessions(), self.network.faults)
        self.straggling = dice.choice([0, 0.1, 0.3])
        self.crash_rate, self.freeze_rate = (
            dice.choice([0, 0.02, 0.05]),
            dice.choice([0] * 5 + [0.01]),
        )
        self.restarts = [0] * len(self.sessions)
        self.down = {}  # address → when it returns
        self.stopped = set()

    def fresh_sessions(self):
        return make_sessions(self.problem, self.settings, self.network, self.run_id)

    @property
    def finished(self):
        live = [s for at, s in enumerate(self.sessions) if at not in self.stopped]
        return all(session.closed for session in live)

    def history(self):
        self.run()
        return History(
            self.seed, self.settings, self.expected, self.sessions, self.logs,
            self.network.loss, self.stopped, sum(self.restarts),
        )  # fmt: skip

    def emit(self, address, records):
        if address in self.down:
            return
        for record in records:
            fate = self.dice.random()
            crashes = address != COLLECTOR and fate < self.crash_rate
            if not crashes and fate < 1 - self.freeze_rate:
                super().emit(address, [record])
                continue
            if self.dice.random() < 0.5:
                self.log(address, record)
            if crashes and self.restarts[address] < MAX_RESTARTS:
                self.restarts[address] += 1
                self.down[address] = self.now + self.dice.uniform(0, 1)
            else:
                self.stopped.add(address)
                self.down[address] = float("inf")
            return

    def tick(self):
        if self.now > HANG_SECONDS:
            raise Hang(f"seed {self.seed}: still running after {HANG_SECONDS} simulated seconds")
        for address, back in list(self.down.items()):
            if back <= self.now:
                del self.down[address]
                self.sessions[address] = self.fresh_sessions()[address]
                self.emit(address, retrace(self.sessions[address], list(self.logs[address])))
        super().tick()

    def transmit(self, sender, record, delay):
        late = self.dice.uniform(0, 1.5) if self.dice.random() < self.straggling else 0
        super().transmit(sender, record, delay + late)
