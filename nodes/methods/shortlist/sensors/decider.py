"""The last leader's part: choose all sensors from the offers and its own."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from sensorsel.coarse.buyer import relay
from sensorsel.coarse.decision import CAUTION, INDIFFERENCE
from sensorsel.coarse.sensors.shopper import Shopper
from sensorsel.coarse.sensors.terms import rules_of, spacing_explained, task_of
from sensorsel.nodes.leader import Choice
from sensorsel.nodes.method import Steps
from sensorsel.nodes.sensors.leader import SensorLeader
from sensorsel.protocol.messages_4 import Award, BidQuery, DraftQuery, Stock
from sensorsel.protocol.wire import ACK_BYTES, encoded_size
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.feasible.rules import Rules, Tally
from sensorsel.selection.proof.doubt import false_score, variances
from sensorsel.selection.sensors.batch import Batch
from sensorsel.selection.sensors.holder import Holder
from sensorsel.selection.sensors.local import Local, choose
from sensorsel.selection.sensors.task import Task

ROUNDS = 8  # of each kind of question; so the bytes do not grow with m


def gather_and_decide(leader: SensorLeader) -> Steps:
    plan, senders = leader.plan, range(leader.index)
    toll = 0 if plan.total_budget is None else ACK_BYTES
    shopper = Shopper(plan, toll, ROUNDS, BidQuery, DraftQuery)
    offers = yield leader.gather(senders, shopper.check, Stock)
    for owner, offer in enumerate(offers):
        shopper.receive(owner, offer)
    silent = [at for at in senders if plan.budget is not None and not offers[at].length]
    if plan.budget is not None:
        leader.bytes_left = plan.budget - sum(map(encoded_size, offers))
        shopper.purse = leader.bytes_left - sum(map(shopper.award_bytes, senders))
    rules, shelf = _rules(leader, silent), shopper.shelf
    own = Local(shelf, leader.index, Holder(leader.sensors, rules))
    blind = [at for at in senders if plan.budget is not None and not len(offers[at].rows)]
    task = task_of(plan, rules, _factors(leader, shopper, offers))
    task = task.as_part(leader.sensors) if len(blind) == len(senders) > 0 else task
    with spacing_explained(plan, rules, shelf.batch):
        _settle(shopper, rules, blind)
        talk = shopper.drive(choose(shelf, task, plan.rounding), own)
        times = yield from relay(talk, partial(leader.exchange, shopper.check, Stock))
    may_part = plan.budget is not None and not plan.axes and len(silent) < len(senders)
    is_kept = not may_part or _is_better(leader, shopper, task, times)
    for owner in (at for at in senders if at not in silent):
        leader.send_message(owner, shopper.award(owner, times if is_kept else None, Award))
    return Choice(own.chosen(times)) if is_kept else leader.alone


def _rules(leader: SensorLeader, silent: list[int]) -> Rules:
    """A leader that offered nothing fills its own quota, at its own cost; under spacing it had
    chosen nothing."""
    plan, silent = leader.plan, silent * (not leader.plan.axes)
    counts = [0 if owner in silent else quota for owner, quota in enumerate(plan.quotas)]
    cap = plan.max_cost
    if plan.caps is not None and silent:
        cap = math.fsum(x for owner, x in enumerate(plan.caps) if owner not in silent)
    return rules_of(plan, counts if plan.keep_quotas else [sum(counts)], cap)


def _settle(shopper: Shopper, rules: Rules, blind: list[int]) -> None:
    """Sensors whose rows stayed at home cannot be weighed; they are kept where they fit."""
    shelf = shopper.shelf
    if blind:
        batch, unseen = shelf.batch, np.isin(shelf.batch.owners, blind)
        tally = Tally(rules, batch, batch.least)
        more = (shopper.own_choices() - batch.least).clip(0) * unseen
        tally.admit(np.arange(len(batch)).repeat(more))
        most = np.where(unseen, tally.times, batch.most)
        shelf.batch = replace(batch, least=tally.times, most=most)
        shelf.held_back |= dict.fromkeys(blind, 0)


def _factors(leader: SensorLeader, shopper: Shopper, offers: list[Stock]) -> list[Floats]:
    """For the criterion I. Where a leader's part did not come, its offer stands for it."""
    if (own := leader.factor) is None:
        return []
    samples = [
        offer.rows.rows * (2 ** (offer.sample / 4) / math.sqrt(len(offer.rows)))
        for offer in offers
        if offer.sample is not None and len(offer.rows)
    ]
    return [own, *shopper.factors.values(), *samples]


def _is_better(leader: SensorLeader, shopper: Shopper, task: Task, times: Indices) -> bool:
    """Whether the choice can be trusted to be no worse than each leader's own."""
    batch, times, theirs = shopper.shelf.batch, shopper.shelf.padded(times), shopper.own_choices()
    sensors, mine = np.unique(leader.alone.selected, return_counts=True)
    both = Batch.stacked([batch, leader.sensors.batch(sensors, leader.plan.repeats)])
    if not (basis := task.basis(batch.weighted(times))).is_full:
        return False
    changed = shopper.doubted((times - theirs).clip(0))
    luck = 2 * CAUTION * float(np.sqrt(variances(changed, basis.whitener)).sum())
    false = false_score(shopper.doubted(times), basis.whitener)
    score = task.value(basis) + INDIFFERENCE * batch.n - luck - false
    return score >= task.score(both, np.append(theirs, mine))
