"""What every leader can work out from the plan: how long offers get, and who may spend what."""

import math

import numpy as np

from sensorsel.coarse.buyer import verdict_bytes
from sensorsel.protocol.coding.blocks.exact import Exact
from sensorsel.protocol.fields_2 import Digits
from sensorsel.protocol.messages import Plan
from sensorsel.protocol.messages_4 import Award, Plan4, Stock
from sensorsel.protocol.wire import encoded_size

OFFER_BYTES = 30  # an offer's envelope and heads; its scales take up to a byte a column
NEEDED_BITS = 4


def longest_offer(plan: Plan, owner: int) -> int:
    """Enough for all k to come from this offer, with some choice left."""
    longest = plan.k + (plan.k + 1) // 2
    return min(
        longest, plan.allowed[owner], 3 * plan.quotas[owner] if plan.keep_quotas else longest
    )


def likely_share(plan: Plan, owner: int) -> float:
    """The scale of a useful offer: the quota for one of two equal leaders, and more than the
    quota for one of many, whose count varies more from problem to problem."""
    return math.sqrt(plan.k * max(plan.quotas[owner], 1) / 2)


def useful_length(plan: Plan, owner: int) -> int:
    return min(round(3 * likely_share(plan, owner)), longest_offer(plan, owner))


def least_budget(plan: Plan) -> int:
    """With less, not even the columns' scales could travel, and no leader sends anything."""
    each = OFFER_BYTES + verdict_bytes(0, plan.k) + min((6 * plan.n + 7) // 8, 16 + plan.n // 4)
    return (len(plan.quotas) - 1) * each


def parts(plan: Plan, budget: int) -> list[int]:
    """For each sender, the bytes of its offer and of the answer to it. The same for all at
    first, then what its quota takes, and the rest by the length that is of use."""
    senders = range(len(plan.quotas) - 1)
    fixed = OFFER_BYTES + verdict_bytes(0, plan.k) + plan.n
    stages = (
        [fixed] * len(senders),
        [plan.quotas[owner] * (plan.n * NEEDED_BITS + 1) // 8 for owner in senders],
        [useful_length(plan, owner) * budget for owner in senders],
    )
    found = [0] * len(senders)
    for wanted in stages:
        spent = min(budget - sum(found), sum(wanted))
        found = [a + spent * b // max(sum(wanted), 1) for a, b in zip(found, wanted, strict=True)]
    return found


def budget_for(plan: Plan, owner: int, part: int) -> int:
    """A round budget that gives this sender at least that part."""
    budget = max(part, least_budget(plan))
    while parts(plan, budget)[owner] < part and useful_length(plan, owner):
        budget += budget // 8
    unit = 10 ** (len(str(budget)) - 2)
    return int(-(-budget // unit) * unit)


def spaced_budget(plan: Plan) -> int:
    """The least with which each sender can say where it chose, as a minimum distance needs. Under
    a cap on the cost nobody knows yet how many that will be."""
    if not isinstance(plan, Plan4) or not plan.axes:
        return 0
    needed = []
    for quota in plan.quotas[:-1]:
        count = quota if plan.max_cost is None else min(quota, 1)
        points, times = np.ones((count, plan.axes)), Digits.of(np.full(count, plan.repeats))
        prices = None if plan.max_cost is None else points[:, :1]
        offer = Stock(Exact(np.zeros((0, plan.width))), None, prices, points, count, times)
        needed.append(encoded_size(offer) + encoded_size(Award(times)) if count else OFFER_BYTES)
    budget = sum(needed)
    while short := sum(max(a - b, 0) for a, b in zip(needed, parts(plan, budget), strict=True)):
        budget += short
    return budget
