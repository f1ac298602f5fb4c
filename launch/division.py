"""Divide a total budget: the handshake first, then choosing, and the rest for the proof."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sensorsel.coarse.prover import ROUND_BYTES, last_ask_bytes, likely_rows
from sensorsel.coarse.questions import coarse_triangle
from sensorsel.collector.costs import bare_report_bytes, framing_bytes
from sensorsel.launch.sensor_plan import largest_group, numbers_of_sensor
from sensorsel.nodes.method import Method
from sensorsel.nodes.methods import eigenvectors
from sensorsel.nodes.methods.shortlist.shares import OFFER_BYTES, likely_share, spaced_budget
from sensorsel.protocol.coding.blocks.sparse import Sparse
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.messages_2 import Hello2, Plan2
from sensorsel.protocol.messages_4 import Plan4
from sensorsel.protocol.wire import ACK_BYTES, encoded_size
from sensorsel.selection.algebra.basis import basis_of
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted

# The most of the bytes beyond the handshake that go to the exact prior, and to copies of so many
# bits. The last resort is its variances alone.
PRIOR_BITS, PRIOR_SHARES = (16, 6, 2), (0.1, 0.1, 0.2, 0.5)
FACTS_BYTES, WARNINGS_BYTES = 64, 2**16
FACTS_SHARE, LABELS_SHARE = 0.08, 0.02
CHOOSING_SHARE = 0.15  # of what is left when both choosing and proving have their least
CAUTION = 0.9
CHOSEN_BITS, OTHER_BITS, OFFERED_BITS = 8.0, 3.6, 3.0


def divided(plan: Plan2, hellos: Sequence[Hello2], kind: type[Method]) -> Plan2:
    """The plan with its prior, its reports and its peer budget fitted to the total."""
    total, leaders = plan.total_budget or 0, len(hellos)
    if (spare := _spare(bare := _barest(plan), hellos, kind)) < 0:
        while (short := -_spare(replace(bare, total_budget=total), hellos, kind)) > 0:
            total += short
        raise InputError(
            f"A total budget of {plan.total_budget:,} bytes is too small for the handshake of "
            f"{plan.method} with {counted(leaders, 'leader')}; the smallest that works "
            f"is {flag('--total-budget', total)}."
        )
    plan = _with_prior(plan, hellos, kind, spare)
    spare = _spare(plan, hellos, kind)
    # Under central the reports come last, and what they leave unused is lost.
    facts = 0 if plan.method == "central" else min(FACTS_SHARE * spare / leaders, FACTS_BYTES)
    labels = (
        2 * plan.k * max(hello.label_bytes for hello in hellos) * (2 * largest_group(hellos) or 1)
    )
    wanted = labels + WARNINGS_BYTES * (plan.method != "central")
    extra = int(facts + min(LABELS_SHARE * spare / leaders, wanted))
    plan = replace(plan, report_bytes=bare_report_bytes(hellos, plan) + extra)
    if not _talks(plan):
        return replace(plan, budget=None)
    spare -= leaders * extra
    if isinstance(plan, Plan4):
        choosing, proving = spare / 4, _exact_bytes(plan, hellos)
    else:
        choosing, proving = _choosing_bytes(plan, hellos), _proving_bytes(plan, hellos)
    if plan.bound and spare > choosing + proving:
        spare = int(choosing + CHOOSING_SHARE * (spare - choosing - proving))
    share = _least_peer_bytes(plan, kind) + spare
    if plan.budget is None and _is_chain(kind) and share >= eigenvectors.paper_budget(plan):
        plan = replace(plan, vectors=plan.vectors or eigenvectors.PAPER_VECTORS)
    return replace(plan, budget=share if plan.budget is None else min(share, plan.budget))


def suits_central(plan: Plan2, hellos: Sequence[Hello2]) -> bool:
    """Whether the total is likely to pay for a proof. Each row then best travels just once."""
    spare = _spare(_barest(replace(plan, method="central")), hellos, Method)
    return plan.bound and spare >= _proving_bytes(plan, hellos)


def _proving_bytes(plan: Plan2, hellos: Sequence[Hello2]) -> float:
    """About the least with which a proof succeeds."""
    total = extra = 0.0
    for owner, (hello, quota) in enumerate(zip(hellos, plan.quotas, strict=True)):
        rows = likely_rows(plan, owner)
        if rows == hello.allowed:
            total += (quota * CHOSEN_BITS + (rows - quota) * OTHER_BITS) * hello.entries / 8
        else:
            total += rows * CHOSEN_BITS * hello.entries / 8 + 2 * last_ask_bytes(plan.n)
        total += ROUND_BYTES + plan.n + 20
        extra += rows * hello.extra_bits * hello.entries / 8 + ROUND_BYTES * (hello.extra_bits > 2)
    # The whole may be as ill-conditioned as its parts; more often they only cover other places.
    return total + min(extra, CAUTION * total)


def _exact_bytes(plan: Plan4, hellos: Sequence[Hello2]) -> float:
    """About the least with which a run about whole sensors is proven: it needs exact rows."""
    sensors = sum(likely_rows(plan, owner) for owner in range(len(hellos)))
    weights = len(hellos) * plan.width**2 / 2 * (plan.criterion == "I")
    return 8 * (sensors * (numbers_of_sensor(hellos) + 1 + plan.axes) + weights)


def _choosing_bytes(plan: Plan2, hellos: Sequence[Hello2]) -> float:
    """About the least with which `shortlist` does well."""
    total = 0.0
    for owner, hello in enumerate(hellos[:-1]):
        bits = OFFERED_BITS + hello.extra_bits
        total += hello.extra_bits // 6 * (ROUND_BYTES + 10)  # the asks for those bits
        numbers = 1.7 * likely_share(plan, owner) * hello.entries
        total += (
            2 * OFFER_BYTES + plan.n + numbers * max(bits, 12 * (hello.entries < plan.n / 3)) / 8
        )
    return total


def _talks(plan: Plan2) -> bool:
    return len(plan.quotas) > 1 and plan.method not in ("central", "naive")


def _is_chain(kind: type[Method]) -> bool:
    return issubclass(kind, eigenvectors.EigenvectorChain)


def _least_peer_bytes(plan: Plan2, kind: type[Method]) -> int:
    return (
        eigenvectors.smallest_budget(plan)
        if _is_chain(kind)
        else spaced_budget(plan) * _talks(plan)
    )


def _spare(plan: Plan2, hellos: Sequence[Hello2], kind: type[Method]) -> int:
    """What the total leaves when each part has its least. The numbers that are yet to be set
    are priced at their longest."""
    total, leaders = plan.total_budget or 0, len(hellos)
    longest = max(total, 256)
    budget = longest if _talks(plan) else None
    draft = replace(plan, total_budget=longest, budget=budget, report_bytes=longest)
    acks = _talks(plan) * (2 * (leaders - 1) if plan.method == "shortlist" else leaders)
    fixed = framing_bytes(hellos, draft) + leaders * bare_report_bytes(hellos, draft)
    return total - fixed - (leaders + acks) * ACK_BYTES - _least_peer_bytes(plan, kind)


def _barest(plan: Plan2) -> Plan2:
    return min(_with_copies(plan), key=lambda each: encoded_size(each.as_sent()))


def _with_prior(plan: Plan2, hellos: Sequence[Hello2], kind: type[Method], spare: int) -> Plan2:
    """The leaders get the best copy of the prior that is cheap. The collector's stays exact."""
    options = zip(_with_copies(plan), PRIOR_SHARES, strict=False)
    cheap = (x for x, share in options if _spare(x, hellos, kind) >= (1 - share) * spare)
    return next(cheap, None) or _barest(plan)


def _with_copies(plan: Plan2) -> Iterator[Plan2]:
    yield plan
    if (prior := plan.prior) is not None and not isinstance(plan, Plan4):
        for bits in PRIOR_BITS:
            yield replace(plan, coarse_prior=coarse_triangle(prior.T, bits)[0])
        deviations = np.hypot.reduce(basis_of(prior).whitener, axis=1)
        yield replace(plan, coarse_prior=Sparse.of(np.diag(1 / deviations), 4))
