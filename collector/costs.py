"""The bytes that a run spends whatever its method does. Each message has its acknowledgement."""

import math
from collections.abc import Sequence

import numpy as np

from sensorsel.coarse.buyer import verdict_bytes
from sensorsel.protocol.coding.places import longest_places
from sensorsel.protocol.fields_2 import Digits
from sensorsel.protocol.messages import Hello, Stop
from sensorsel.protocol.messages_2 import Plan2, Report2
from sensorsel.protocol.messages_4 import Award, Plan4, Report4, most_rows
from sensorsel.protocol.wire import ACK_BYTES, NO_RUN, encode, encode_ack, encoded_size
from sensorsel.selection.arrays import NO_INDICES


def framing_bytes(hellos: Sequence[Hello], plan: Plan2) -> int:
    """The hellos, the plans and the stops; under `central`, also the verdicts at their shortest."""
    greetings = sum(len(encode(NO_RUN, 1, 0, 0, x) + encode_ack(NO_RUN, 0, 1, 0)) for x in hellos)
    each = encoded_size(plan.as_sent()) + encoded_size(Stop()) + 2 * ACK_BYTES
    verdict = verdict_bytes(0)
    if isinstance(plan, Plan4):
        verdict = encoded_size(Award(Digits(plan.repeats.bit_length(), NO_INDICES)))
    each += (verdict + ACK_BYTES) * (plan.method == "central")
    return greetings + len(hellos) * each


def bare_report_bytes(hellos: Sequence[Hello], plan: Plan2) -> int:
    """The longest that a report gets with only the selection in it."""
    sent = 0 if plan.method in ("central", "naive") else plan.total_budget or 0
    nothing = NO_INDICES, np.zeros((0, plan.n)), None, False, NO_INDICES, np.zeros(0), True
    counts = plan.quotas if plan.keep_quotas else [min(plan.k, x) for x in plan.allowed]
    report = Report2(*nothing, sent, {}, (), sent)
    if isinstance(plan, Plan4):
        counts = [min(x * most_rows(h), h.candidates) for x, h in zip(counts, hellos, strict=True)]
        times = Digits.of(np.full(max(counts), plan.repeats)) if plan.repeats > 1 else None
        report = Report4(**vars(report), sensors=plan.k, times=times, cost=math.pi)
    places = max(map(longest_places, counts, (hello.candidates for hello in hellos)))
    return encoded_size(report) + places + (places > 255) + 2 * (places > 65535)
