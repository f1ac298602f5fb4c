"""Level 4 is spoken only where a run needs it."""

from dataclasses import replace

import numpy as np
import pytest

from sensorsel.launch.problem import Problem
from sensorsel.launch.settings import Settings
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.wire import type_of
from tests.protocol.samples import leaders_of_level, records_of, split
from tests.support import gaussian

PLAIN = split(gaussian(0, 12, 3))


def types_in(problem, settings):
    return {type_of(record.data).CODE for _, record in records_of(problem, settings)}


def with_first_leader(**more):
    return Problem((replace(PLAIN.leaders[0], **more), PLAIN.leaders[1]))


def test_a_plain_run_uses_no_type_of_level_4():
    types = types_in(PLAIN, Settings(4, "shortlist"))
    assert {6, 8} <= types
    assert not types & {9, *range(50, 61)}


@pytest.mark.parametrize(
    ("problem", "criterion", "handshake"),
    [
        (PLAIN, "A", {6, 50}),
        (with_first_leader(groups=np.arange(6) // 2), "D", {6, 9, 50}),
        (with_first_leader(rows=1j * PLAIN.leaders[0].rows), "D", {6, 9, 50}),
        (with_first_leader(places=np.eye(6, 2)), "D", {6, 9, 8}),
    ],
    ids=["criterion", "groups", "complex", "unused places"],
)
def test_only_a_leader_with_more_to_say_sends_the_new_hello(problem, criterion, handshake):
    assert types_in(problem, Settings(4, "naive", criterion=criterion)) & {6, 8, 9, 50} == handshake


@pytest.mark.parametrize("level", [1, 2, 3])
@pytest.mark.parametrize(
    "option", [{"criterion": "I"}, {"repeats": 2}, {"max_cost": 9}, {"min_distance": 1}], ids=min
)
def test_a_new_option_is_refused_by_name_with_an_earlier_leader(level, option):
    refusal = f"'l0' runs an earlier release, which does not know --{min(option).replace('_', '-')}"
    with leaders_of_level(level), pytest.raises(InputError, match=refusal):
        records_of(PLAIN, Settings(4, "shortlist", **option))
