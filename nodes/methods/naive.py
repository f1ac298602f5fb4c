"""The paper's naive decentralised selection."""

from sensorsel.nodes.leader import Choice, Leader
from sensorsel.nodes.method import Method


class Naive(Method):
    """Each leader fills its quota alone."""

    def run(self, leader: Leader) -> Choice:
        return leader.solve()
