"""The collector's work under a total budget, with whatever the run's other messages have left."""

import math

import numpy as np

from sensorsel.coarse.buyer import Buyer, Stall, Talk
from sensorsel.coarse.copies import Copies
from sensorsel.coarse.decision import SPARING_BITS, Chooser, Decision
from sensorsel.coarse.prover import Proof, Prover
from sensorsel.collector.costs import framing_bytes
from sensorsel.collector.ledger import Ledger
from sensorsel.protocol.levels import newest_plan
from sensorsel.protocol.messages_2 import BoundAsk, Hello2
from sensorsel.protocol.wire import ACK_BYTES, encoded_size

ROUNDS = 25  # of each kind of question
REFINEMENTS = 6


def purse_left(ledger: Ledger) -> float:
    plan, reports = newest_plan(ledger.plan), ledger.reports.values()
    if plan.total_budget is None:
        return math.inf
    purse = plan.total_budget - framing_bytes(ledger.hellos, plan) - len(ledger.hellos) * ACK_BYTES
    purse -= sum(encoded_size(x) + x.peer_bytes for x in reports) + ledger.ack_bytes
    return purse - (len(ledger.hellos) - len(reports)) * plan.report_bytes


def buyer_for(ledger: Ledger) -> Buyer:
    n = ledger.plan.n
    stalls = [Stall(Copies(n), x.allowed, np.arange(x.required)) for x in ledger.hellos]
    return Buyer(stalls, BoundAsk, purse_left(ledger), ACK_BYTES, ROUNDS)


def prove_selection(ledger: Ledger, buyer: Buyer) -> Talk[Proof]:
    """Each leader's selection stands first among the rows that it sends."""
    prover = _prover(ledger, buyer)
    counts = [len(report.selected) for _, report in sorted(ledger.reports.items())]
    if not (yield from prover.open(counts)):
        return Proof()
    taken = [np.arange(count) for count in counts]
    survey = yield from prover.survey()
    if not survey.is_blind:
        survey = yield from prover.survey(asking=True)
    for _ in range(REFINEMENTS):
        if not (yield from prover.refine(survey, taken)):
            break
        survey = yield from prover.survey(asking=True)
    return (yield from prover.conclude(survey, taken))


def choose_and_prove(ledger: Ledger, buyer: Buyer) -> Talk[tuple[Decision | None, Proof]]:
    """With no decision, the bytes were too few to beat what each leader would choose alone."""
    plan, prover = ledger.plan, _prover(ledger, buyer)
    if not (yield from prover.open(plan.quotas)):
        return None, Proof()
    chooser = Chooser(buyer, plan, plan.prior, None)
    # The proof will show where bits are worth most, so buy few unless the choice is in doubt.
    decisions = [(yield from chooser.choose(math.inf, least_bits=0))]
    is_sound = chooser.is_better(decisions[0])
    if not is_sound or any(stall.held_back for stall in buyer.stalls):
        decisions = [(yield from chooser.choose(prover.reserve, 0 if is_sound else SPARING_BITS))]
    survey = yield from prover.survey(asking=plan.keep_quotas)
    for _ in range(REFINEMENTS):
        if not (yield from prover.refine(survey, decisions[-1].taken)):
            break
        survey = yield from prover.survey(asking=True)
        decisions.append((yield from chooser.choose(math.inf, least_bits=0)))
    apart = chooser.apart()
    trusted = [each for each in reversed(decisions) if chooser.is_better(each)]
    # A later choice may have taken rows that are still coarse, and so prove less.
    best = max(trusted or [apart], key=lambda each: _or_lowest(prover.lower(each.taken)))
    return None if best is apart else best, (yield from prover.conclude(survey, best.taken))


def _prover(ledger: Ledger, buyer: Buyer) -> Prover:
    entries = [hello.entries for hello in ledger.hellos if isinstance(hello, Hello2)]
    return Prover(buyer, ledger.plan, entries)


def _or_lowest(bound: float | None) -> float:
    return -math.inf if bound is None else bound
