"""The part of each leader but the last: offer sensors, answer queries, and take the award."""

import math
from functools import partial

from sensorsel.coarse.sensors.stockist import Stockist
from sensorsel.coarse.sensors.wares import Query, award_bytes, check_query
from sensorsel.nodes.leader import Choice
from sensorsel.nodes.method import Steps
from sensorsel.nodes.methods.shortlist.sensors.offer import offer_of
from sensorsel.nodes.methods.shortlist.shares import budget_for
from sensorsel.nodes.sensors.leader import SensorLeader
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.messages_4 import Award, BidQuery, DraftQuery, Stock
from sensorsel.selection.arrays import NO_INDICES

HELPFUL_BITS = 8


def send_and_follow(leader: SensorLeader) -> Steps:
    plan, last, room = leader.plan, leader.count - 1, leader.bytes_left
    own = NO_INDICES if room is None else leader.alone.selected
    stockist = Stockist(plan, leader.sensors, leader.factor, own)
    if room is None:
        offer = stockist.give(Stock, stockist.opening(), math.inf)
    else:
        room -= award_bytes(plan, 0)
        offer = offer_of(leader, stockist, room) or _blind(leader, stockist, room)
    leader.send_message(last, offer)
    while room is None or offer.length:
        check = partial(_check, leader, stockist)
        [word] = yield leader.gather([last], check, Award, BidQuery, DraftQuery)
        if isinstance(word, Award):
            leader.shared.update(offered=len(stockist.holder.sent))
            if word.times is not None:
                return Choice(stockist.holder.chosen(word.times.values))
            break
        leader.bytes_left = word.grant
        leader.send_message(last, stockist.answer(Stock, word))
    return alone(leader)


def alone(leader: SensorLeader) -> Choice:
    """Fall back, and note about the budget that would have helped."""
    plan, grouped = leader.plan, leader.sensors.grouped
    numbers = (len(grouped.rows_of(leader.alone.selected)) + 1) * plan.width
    wanted = (
        100
        + 2 * numbers * HELPFUL_BITS // 8
        + 20 * len(leader.alone.selected) * (plan.max_cost is not None)
    )
    enough = budget_for(plan, leader.index, wanted)
    leader.shared.update(fallback=max(enough, 2 * (plan.budget or 0)))
    return leader.alone


def _blind(leader: SensorLeader, stockist: Stockist, room: int) -> Stock:
    """An offer without rows. Under spacing the last leader must still learn where it chose."""
    head = stockist.head if leader.plan.axes else NO_INDICES
    offer = stockist.packer(Stock, head)(len(head), 0)
    if (cost := stockist.cost(offer)) > room:
        enough = budget_for(leader.plan, leader.index, int(cost) + award_bytes(leader.plan, 0))
        raise InputError(
            "The budget is too small even to say where its sensors stand, which the minimum "
            f"distance needs. Give the leaders at least {enough:,} bytes."
        )
    return stockist.sending(offer, head)


def _check(leader: SensorLeader, stockist: Stockist, _sender: int, word: Award | Query) -> None:
    if isinstance(word, Award):
        stockist.check_award(word)
    else:
        check_query(leader.plan, word)
