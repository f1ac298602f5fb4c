"""Offer coarse copies of the best rows, and let the last leader choose all k."""

from sensorsel.nodes.leader import Choice, Leader
from sensorsel.nodes.method import Method, Steps
from sensorsel.nodes.methods.shortlist import level_1
from sensorsel.nodes.methods.shortlist.decider import gather_and_decide
from sensorsel.nodes.methods.shortlist.proposal import Proposer
from sensorsel.nodes.methods.shortlist.sender import alone, send_and_follow
from sensorsel.nodes.methods.shortlist.shares import least_budget, parts, spaced_budget
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.levels import level_of, newest_plan
from sensorsel.protocol.messages import Plan
from sensorsel.protocol.messages_4 import Plan4


class Shortlist(Method):
    """Each leader writes straight to the last one, which answers with a bitmap of the rows it
    took. Along a chain, the same row would be paid for at every hop."""

    free_quotas = True

    def run(self, leader: Leader) -> Steps | Choice:
        if isinstance(leader.plan, Plan4):
            from sensorsel.nodes.methods.shortlist.sensors.parts import part_of

            return part_of(leader)
        budget = leader.plan.budget
        if leader.level > 1 and budget is not None and budget < least_budget(leader.plan):
            if not leader.is_last:
                return alone(leader, Proposer(leader), 0)
            choice = leader.solve()
            return Choice(choice.selected, converged=choice.converged)
        return gather_and_decide(leader) if leader.is_last else send_and_follow(leader)

    def allowances(self, plan: Plan, budget: int) -> list[int]:
        """The last leader gets what the offers leave, and grants it to those whom it asks."""
        if level_of(plan) == 1:
            return level_1.allowances(plan, budget)
        return [*parts(plan, budget), 0]

    def check(self, plan: Plan) -> None:
        smallest = max(level_1.smallest_budget(plan), spaced_budget(plan))
        uncapped = newest_plan(plan).total_budget is None
        if uncapped and plan.budget is not None and plan.budget < smallest:
            raise InputError(
                f"A budget of {plan.budget:,} bytes is too small for shortlist with "
                f"{len(plan.quotas)} leaders; the smallest that works is {smallest}."
            )
