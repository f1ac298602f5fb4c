"""Which part a leader has."""

from sensorsel.nodes.leader import Choice, Leader
from sensorsel.nodes.method import Steps
from sensorsel.nodes.methods.shortlist.sensors.decider import gather_and_decide
from sensorsel.nodes.methods.shortlist.sensors.sender import alone, send_and_follow
from sensorsel.nodes.methods.shortlist.shares import least_budget
from sensorsel.nodes.sensors.leader import SensorLeader


def part_of(leader: Leader) -> Steps | Choice:
    assert isinstance(leader, SensorLeader)
    plan = leader.plan
    if plan.budget is not None and plan.budget < least_budget(plan) and not plan.axes:
        return leader.alone if leader.is_last else alone(leader)
    return gather_and_decide(leader) if leader.is_last else send_and_follow(leader)
