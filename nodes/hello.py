"""What a leader says of its candidates before a run: their counts, and what a typical one costs."""

import math
from typing import Any

import numpy as np

from sensorsel.coarse.coder import Coder
from sensorsel.nodes.candidates import Candidates
from sensorsel.protocol.levels import LEVEL
from sensorsel.protocol.messages_2 import Hello2
from sensorsel.protocol.messages_4 import Hello4
from sensorsel.selection.algebra.rows import Rows, evenly
from sensorsel.selection.memo import recall

SAMPLE = 200  # rows


def hello_of(candidates: Candidates) -> Hello2:
    (m, n), sample = candidates.rows.shape, evenly(SAMPLE, len(candidates.rows))
    rows, labels = Rows(candidates.real_rows).take(sample), candidates.labels
    label_bytes = sum(len(labels[at]) + 1 for at in sample.tolist()) if labels else 0
    required = candidates.grouping.sensors_with(candidates.required)
    hello = Hello2(
        candidates.name,
        m,
        candidates.allowed,
        len(required),
        n,
        candidates.columns,
        LEVEL,
        entries=math.ceil(np.count_nonzero(rows) / max(len(rows), 1)),
        label_bytes=math.ceil(label_bytes / max(len(rows), 1)),
        extra_bits=recall(lambda: round(Coder.for_rows(rows).extra_bits), "extra bits", rows),
    )
    # Only a leader with something new to say uses the type that an earlier collector does not know.
    sizes, places = candidates.grouping.sizes, candidates.places
    facts: dict[str, Any] = {
        "largest_group": None if sizes is None else int(sizes.max(initial=1)),
        "required_cost": candidates.cost_of(required),
    }
    if places is not None:
        facts |= {"axes": places.shape[1] + candidates.on_globe, "on_globe": candidates.on_globe}
    if candidates.is_complex or any(fact is not None for fact in facts.values()):
        return Hello4(**vars(hello), **facts, is_complex=candidates.is_complex)
    return hello
