"""What a run about whole sensors adds to a plan, and what it cannot be combined with."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sensorsel.launch.settings import Settings
from sensorsel.launch.user_methods import method_name
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.limits import MAX_PARAMETERS, MAX_SELECTED, MAX_SELECTED_NUMBERS
from sensorsel.protocol.messages import Hello
from sensorsel.protocol.messages_2 import Plan2
from sensorsel.protocol.messages_4 import METHODS, Hello4, Plan4
from sensorsel.selection.algebra.ragged import folded
from sensorsel.selection.feasible.rules import COST_LEEWAY
from sensorsel.text.options import flag, flag_of

GROUPS, COMPLEX = "groups of rows", "complex rows"


def sensor_demands(settings: Settings, hellos: Sequence[Hello]) -> list[str]:
    """All that makes it such a run: options, and what the leaders have."""
    own = [hello for hello in hellos if isinstance(hello, Hello4)]
    held = {
        GROUPS: any(hello.largest_group is not None for hello in own),
        "--cost": any(hello.required_cost is not None for hello in own),
        COMPLEX: any(hello.is_complex for hello in own),
    }
    return [*map(flag_of, settings.sensor_terms), *(name for name in held if held[name])]


def named(demand: str) -> str:
    if demand == GROUPS:
        return f"{GROUPS} ({flag('--group-by')})"
    return demand if demand == COMPLEX else flag(demand)


def largest_group(hellos: Sequence[Hello]) -> int:
    """0 without groups."""
    return max((x.largest_group or 0 for x in hellos if isinstance(x, Hello4)), default=0)


def numbers_of_sensor(hellos: Sequence[Hello]) -> int:
    """At most; a group of more than n rows travels as n."""
    n, is_complex = hellos[0].n, any(isinstance(x, Hello4) and x.is_complex for x in hellos)
    return min(largest_group(hellos) or 1, n) * n * (1 + is_complex)


def count_limit(settings: Settings, hellos: Sequence[Hello]) -> int:
    if settings.max_cost is None:
        assert settings.k is not None
        return settings.k
    if settings.quotas is not None:
        return settings.k or sum(settings.quotas)
    most = settings.k or min(MAX_SELECTED, MAX_SELECTED_NUMBERS // numbers_of_sensor(hellos))
    return min(most, sum(hello.allowed for hello in hellos))


def check_demands(settings: Settings, demands: list[str], hellos: Sequence[Hello4]) -> None:
    method, is_spaced = method_name(settings.method), settings.min_distance is not None
    if settings.method not in METHODS or (method == "naive" and is_spaced):
        demand = "--min-distance" if method == "naive" else demands[0]
        raise InputError(
            f"{method} cannot honour {named(demand)}; use {flag('--method', 'shortlist')}"
            f"{' or central' if is_spaced else ', central or naive'}."
        )
    is_priced = settings.max_cost is not None or "--cost" in demands
    for hello in hellos:
        who = f"leader '{hello.name}'"
        if is_priced and hello.required_cost is None:
            raise InputError(
                f"There are no prices for {who}; name their column with {flag('--cost')}."
            )
        if is_spaced and not hello.axes:
            raise InputError(
                f"{flag('--min-distance')} needs to know where the sensors of {who} are; name "
                f"the columns with {flag('--coordinates')}."
            )
        if is_spaced and (hello.axes, hello.on_globe) != (hellos[0].axes, hellos[0].on_globe):
            raise InputError(
                f"Leaders '{hellos[0].name}' and '{hello.name}' have unlike coordinates."
            )
    if COMPLEX in demands and 2 * hellos[0].n > MAX_PARAMETERS:
        raise InputError(f"With complex rows, the limit is {MAX_PARAMETERS // 2:,} parameters.")


def sensor_plan(plan: Plan2, settings: Settings, hellos: Sequence[Hello4]) -> Plan4:
    is_complex, is_spaced = any(x.is_complex for x in hellos), settings.min_distance is not None
    prior = folded(plan.prior) if is_complex and plan.prior is not None else plan.prior
    return Plan4(
        **vars(replace(plan, prior=prior)),
        criterion=settings.criterion,
        repeats=settings.repeats,
        max_cost=settings.max_cost,
        caps=None if settings.max_cost is None else _caps(settings.max_cost, plan, hellos),
        min_distance=settings.min_distance,
        axes=hellos[0].axes * is_spaced,
        on_globe=hellos[0].on_globe and is_spaced,
        is_complex=is_complex,
    )


def _caps(cap: float, plan: Plan2, hellos: Sequence[Hello4]) -> tuple[float, ...]:
    """Each leader's required sensors, and the rest by what its quota leaves open."""
    costs = np.array([hello.required_cost or 0.0 for hello in hellos])
    if (needed := math.fsum(costs)) > cap * (1 + COST_LEEWAY):
        whose = ", ".join(f"'{x.name}' {x.required_cost:g}" for x in hellos if x.required_cost)
        raise InputError(
            f"The required sensors cost {needed:.12g}, which is more than "
            f"{flag('--max-cost', cap)}. By leader: {whose}."
        )
    seats = np.subtract(plan.quotas, [hello.required for hello in hellos])
    return tuple((costs + max(cap - needed, 0) * seats / max(seats.sum(), 1)).tolist())
