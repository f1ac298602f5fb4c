"""Real bytes of every message type, from real runs."""

from functools import cache

import numpy as np

from sensorsel.launch.in_memory import run_in_memory
from sensorsel.launch.problem import Problem
from sensorsel.launch.settings import Network, Settings
from sensorsel.nodes.candidates import Candidates
from sensorsel.protocol.logs.records import SENT
from sensorsel.protocol.wire import type_of
from tests.support import EXAMPLE, gaussian, grid_meters


def split(rows, leaders=2, **more):
    parts = np.array_split(rows, leaders)
    return Problem(tuple(Candidates(f"l{at}", part) for at, part in enumerate(parts)), **more)


def records_of(problem, settings, **network):
    records = []
    run_in_memory(problem, settings, Network(**network), lambda *event: records.append(event))
    return records


@cache
def sample_messages():
    small = split(gaussian(0, 12, 3), prior=np.eye(3))
    runs = [
        records_of(small, Settings(4, "fdm", precision=5, timeout=1), delay=40),
        records_of(small, Settings(4, "shortlist")),
        records_of(small, Settings(4, "shortlist", precision=64)),
        records_of(small, Settings(4, EXAMPLE)),
        records_of(split(grid_meters(0, 14)), Settings(16, "shortlist")),
        records_of(split(gaussian(1, 900, 2)), Settings(3, "central", rounding="swap")),
    ]
    by_run_and_type = {
        (number, type_of(record.data)): record.data
        for number, records in enumerate(runs)
        for _, record in records
        if record.kind == SENT
    }
    return list(by_run_and_type.values())
