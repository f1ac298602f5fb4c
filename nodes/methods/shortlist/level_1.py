"""What `shortlist` must keep to where a leader of release 0.1.0 takes part: one offer, one bitmap,
and that release's split of the budget."""

from sensorsel.nodes.methods.shortlist.shares import longest_offer, useful_length
from sensorsel.protocol.messages import Bitmap, Offer, Plan, require
from sensorsel.protocol.wire import encoded_size


def smallest_budget(plan: Plan) -> int:
    return _bare_offer(plan) * (len(plan.quotas) - 1) + _replies(plan)


def allowances(plan: Plan, budget: int) -> list[int]:
    spare = budget - smallest_budget(plan)
    weights = [useful_length(plan, owner) for owner in range(len(plan.quotas) - 1)]
    shares = (spare * weight // max(sum(weights), 1) for weight in weights)
    return [*(_bare_offer(plan) + share for share in shares), _replies(plan)]


def check_offer(plan: Plan, offer: Offer) -> None:
    require(offer.n == plan.n, f"its rows are {offer.n} wide")
    require(offer.length <= 2 * plan.k, "it is too long")
    require(offer.coded is not None, "its rows cannot be decoded")


def must_cover(plan: Plan, owner: int) -> int:
    """The rows that a leader has to offer or commit to, or else k could not be met."""
    if plan.keep_quotas:
        return plan.quotas[owner]
    unfilled, others = max(plan.k - plan.allowed[-1], 0), max(plan.k - plan.quotas[-1], 1)
    return -(-unfilled * plan.quotas[owner] // others)


def _bare_offer(plan: Plan) -> int:
    """The bytes of an offer with no rows in it, which only passes on a count."""
    return encoded_size(Offer(plan.n, max(plan.quotas), (), ()))


def _replies(plan: Plan) -> int:
    """The bytes of all bitmaps, at their longest."""
    lengths = (longest_offer(plan, owner) for owner in range(len(plan.quotas) - 1))
    return sum(encoded_size(Bitmap(bytes((length + 7) // 8))) for length in lengths)
