"""A method whose leaders pass messages in a seeded order, with or without one send forgotten."""

import random

import sensorsel
from sensorsel.launch.problem import Problem
from sensorsel.launch.settings import Settings
from sensorsel.nodes.candidates import Candidates
from tests.simulation.world import TIMEOUT
from tests.support import gaussian

MESSAGES = 8


def conversation(seed, forgetful):
    """Return a problem and its settings. Each leader plays its part of one sequence of messages,
    so that none can wait for ever unless one is left out."""
    dice = random.Random(seed)
    count = dice.randint(2, 4)
    script = [dice.sample(range(count), 2) for _ in range(MESSAGES)]
    forgotten = dice.randrange(MESSAGES) if forgetful else None

    class Talker(sensorsel.Method):
        def run(self, leader):
            for number, (sender, receiver) in enumerate(script):
                if leader.index == sender and number != forgotten:
                    leader.send(receiver, {"number": number})
                elif leader.index == receiver:
                    yield leader.receive(sender)
            return [0]

    leaders = tuple(Candidates(f"site-{at}", gaussian(at, 3, 2)) for at in range(count))
    return Problem(leaders), Settings(count, Talker, timeout=TIMEOUT, bound=False)
