"""The last leader's part: choose all k from the offers and its own exact rows."""

import numpy as np

from sensorsel.nodes.leader import Choice, Leader
from sensorsel.protocol.coding.rows import DENSE, Coded
from sensorsel.protocol.messages import Offer, Plan, require
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.choose import LocalRows
from sensorsel.selection.pricing.pool import Pool, own_indices, owned_by
from sensorsel.selection.relaxation.working_set import Goal

# The part of the coding error's variance that counts as information. All of it would make the
# weak directions look covered, when they are only unknown.
HIDDEN = 0.15


def must_cover(plan: Plan, owner: int) -> int:
    """The rows that a leader has to offer or commit to, or else k could not be met."""
    if plan.keep_quotas:
        return plan.quotas[owner]
    unfilled, others = max(plan.k - plan.allowed[-1], 0), max(plan.k - plan.quotas[-1], 1)
    return -(-unfilled * plan.quotas[owner] // others)


def check_offer(plan: Plan, owner: int, offer: Offer) -> None:
    require(offer.n == plan.n, f"its rows are {offer.n} wide")
    require(offer.length <= 2 * plan.k, "it is too long")
    covered = offer.committed + offer.length
    require(must_cover(plan, owner) <= covered <= plan.allowed[owner], "k cannot be met with it")
    require(offer.committed + len(offer.certain) <= plan.quotas[owner], "it decides too much")
    require(offer.coded is not None, "its rows cannot be decoded")


def decide(leader: Leader, offers: list[Offer]) -> tuple[Choice, list[Indices]]:
    """Return this leader's own choice, and the places taken in each offer."""
    plan, pool = leader.plan, Pool(np.zeros((0, leader.plan.n)))
    known, errors, counts = [], [np.zeros(plan.n)], []
    for owner, offer in enumerate(offers):
        rows = np.concatenate([pool.rows[:0], *(_denoised(c) for c in offer.coded)])
        places = np.setdiff1d(np.arange(offer.length), offer.certain)
        pool.add(owner, places, rows[places])
        known.append(rows[list(offer.certain)])
        counts.append(plan.quotas[owner] - offer.committed - len(offer.certain))
        likely = min(plan.quotas[owner] / max(offer.length, 1), 0.7)
        errors += [c.error * np.sqrt(HIDDEN * likely * len(c)) for c in offer.coded]
    counts.append(leader.quota - len(leader.required))
    # Coding hides a little information in every direction; this puts some of it back.
    hidden: Floats = np.diag(np.hypot.reduce(errors, axis=0))
    goal = Goal(
        tuple(counts) if plan.keep_quotas else (sum(counts),),
        leader.background(*known, hidden[hidden.any(axis=1)]),
        plan.solver,
    )
    chosen = LocalRows(pool, leader.index, leader.free, sum(counts), None).choose(
        goal, plan.rounding
    )
    *picked, own = (
        own_indices(chosen.keys[owned_by(at, chosen.keys)]) for at in range(leader.count)
    )
    taken = [
        np.union1d(part, np.array(x.certain, np.int64))
        for part, x in zip(picked, offers, strict=True)
    ]
    return Choice(leader.with_required(own), converged=chosen.converged), taken


def _denoised(coded: Coded) -> Floats:
    """Coding noise makes dense rows look longer than they are; this is their expected value."""
    if coded.codec != DENSE:
        return coded.rows
    signal = max(float(np.square(coded.levels[:, coded.used], dtype=np.float64).sum()), 1.0)
    return coded.rows * max(1 - len(coded) * int(coded.used.sum()) / 12 / signal, 0.5)
