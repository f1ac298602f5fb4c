"""What a leader says of its candidates before a run: their counts, and what a typical one costs."""

import math

import numpy as np

from sensorsel.coarse.coder import Coder
from sensorsel.nodes.candidates import Candidates
from sensorsel.protocol.levels import LEVEL
from sensorsel.protocol.messages_2 import Hello2
from sensorsel.selection.algebra.rows import Rows, evenly
from sensorsel.selection.memo import recall

SAMPLE = 200  # rows


def hello_of(candidates: Candidates) -> Hello2:
    (m, n), sample = candidates.rows.shape, evenly(SAMPLE, len(candidates.rows))
    rows, labels = Rows(candidates.rows).take(sample), candidates.labels
    label_bytes = sum(len(labels[at]) + 1 for at in sample.tolist()) if labels else 0
    return Hello2(
        candidates.name,
        m,
        candidates.allowed,
        len(candidates.required),
        n,
        candidates.columns,
        LEVEL,
        entries=math.ceil(np.count_nonzero(rows) / max(len(rows), 1)),
        label_bytes=math.ceil(label_bytes / max(len(rows), 1)),
        extra_bits=recall(lambda: round(Coder.for_rows(rows).extra_bits), "extra bits", rows),
    )
