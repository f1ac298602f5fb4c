"""Real bytes of every message type, from real runs."""

from dataclasses import replace
from functools import cache
from unittest import mock

import numpy as np

from sensorsel.launch.in_memory import run_in_memory
from sensorsel.launch.problem import Problem
from sensorsel.launch.settings import Network, Settings
from sensorsel.nodes.candidates import Candidates
from sensorsel.nodes.node import LeaderNode
from sensorsel.protocol.logs.records import SENT
from sensorsel.protocol.wire import type_of
from tests.support import EXAMPLE, gaussian, grid_meters

TERMS = {"criterion": "I", "repeats": 2, "max_cost": 7, "min_distance": 1.5}


def split(rows, leaders=2, **more):
    parts = np.array_split(rows, leaders)
    return Problem(tuple(Candidates(f"l{at}", part) for at, part in enumerate(parts)), **more)


def whole_sensors(count):
    """Two leaders, each with so many pairs of complex rows, their prices and their places."""
    groups = np.arange(2 * count) // 2
    about = {"groups": groups, "prices": 1.0 + groups % 3, "places": 1.0 * groups[:, None]}
    rows = (gaussian(at, 2 * count, 4).view(complex) for at in range(2))
    return Problem(tuple(Candidates(f"l{at}", x, **about) for at, x in enumerate(rows)))


def records_of(problem, settings, **network):
    records = []
    run_in_memory(problem, settings, Network(**network), lambda *event: records.append(event))
    return records


def leaders_of_level(level):
    class EarlierLeader(LeaderNode):
        def __init__(self, *arguments):
            super().__init__(*arguments, level=level)

    return mock.patch("sensorsel.launch.in_memory.LeaderNode", EarlierLeader)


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
        records_of(
            split(np.vander(np.linspace(-1, 1, 40), 6)), Settings(9, "shortlist", budget=56)
        ),
        records_of(split(gaussian(1, 60, 5)), Settings(8, "shortlist", budget=110)),
        records_of(split(np.vander(np.linspace(20, 21, 900), 3)), Settings(4, "shortlist")),
        records_of(split(gaussian(1, 900, 12)), Settings(14, "central", total_budget=5000)),
        records_of(replace(small, prior=np.eye(3) + 0.1), Settings(4, "naive", total_budget=800)),
    ]
    runs.append(records_of(split(gaussian(1, 90, 6)), Settings(6, "central"), bandwidth=9600))
    runs += [
        records_of(whole_sensors(count), Settings(3, method, rounding="swap", **TERMS))
        for count, method in ((12, "shortlist"), (1200, "shortlist"), (1200, "central"))
    ]
    for level in (1, 2):
        with leaders_of_level(level):
            runs.append(records_of(small, Settings(4, "shortlist")))
    by_run_and_type = {
        (number, type_of(record.data)): record.data
        for number, records in enumerate(runs)
        for _, record in records
        if record.kind == SENT
    }
    return list(by_run_and_type.values())
