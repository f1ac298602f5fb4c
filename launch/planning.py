"""From settings and the leaders' sizes to a plan, or to the reason why there is none."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sensorsel.launch.division import divided, suits_central
from sensorsel.launch.problem import Problem
from sensorsel.launch.sensor_plan import (
    COMPLEX,
    check_demands,
    count_limit,
    largest_group,
    named,
    numbers_of_sensor,
    sensor_demands,
    sensor_plan,
)
from sensorsel.launch.settings import Settings
from sensorsel.launch.soundness import check_rank, check_rules
from sensorsel.launch.user_methods import load_method, method_name
from sensorsel.nodes.frames import described, trail
from sensorsel.nodes.hello import hello_of
from sensorsel.nodes.method import Method
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.levels import PLANS, ROWS_LEVEL, common_level, level_of, recast
from sensorsel.protocol.limits import MAX_SELECTED_NUMBERS
from sensorsel.protocol.messages import Hello, Plan
from sensorsel.protocol.messages_2 import Hello2, Plan2
from sensorsel.protocol.messages_4 import newest_hello
from sensorsel.selection.algebra.basis import basis_of
from sensorsel.selection.arrays import Floats
from sensorsel.text.options import flag


def make_plan(settings: Settings, prior: Floats | None, hellos: Sequence[Hello]) -> Plan:
    n, demands = hellos[0].n, sensor_demands(settings, hellos)
    if demands:
        facts = list(map(newest_hello, _knowing(hellos, 4, demands[0])))
        check_demands(settings, demands, facts)
        hellos = [replace(hello, allowed=hello.allowed * settings.repeats) for hello in hellos]
    k = count_limit(settings, hellos)
    _check_k(k, n, hellos, prior is not None, settings)
    if prior is not None and prior.shape[1] != n:
        raise InputError(f"The prior has {prior.shape[1]} parameters, and the leaders have {n}.")
    if prior is not None and np.iscomplexobj(prior) and COMPLEX not in demands:
        raise InputError("The prior is complex, and every leader's rows are real.")
    kind = load_method(settings.method)
    plan = Plan2(
        method=method_name(settings.method),
        k=k,
        n=n,
        allowed=tuple(hello.allowed for hello in hellos),
        quotas=_quotas(k, hellos)
        if settings.quotas is None
        else _given(settings.quotas, k, hellos),
        keep_quotas=settings.quotas is not None or not kind.free_quotas,
        vectors=settings.vectors,
        precision=settings.precision,
        budget=settings.budget,
        rounding=settings.chosen_rounding,
        solver=settings.solver,
        bound=settings.bound,
        timeout=settings.timeout,
        prior=prior,
        total_budget=settings.total_budget,
    )
    if demands:
        plan = sensor_plan(plan, settings, facts)
    if settings.prove:
        _knowing(hellos, 3, "--prove")
    if settings.total_budget is not None:
        newest = _knowing(hellos, 2, "--total-budget")
        if settings.open_method and not demands and suits_central(plan, newest):
            plan, kind = replace(plan, method="central"), load_method("central")
        plan = divided(plan, newest, kind)
    spoken = plan if demands else recast(plan, PLANS[min(common_level(hellos), ROWS_LEVEL) - 1])
    _check_method(kind, spoken)
    return spoken


def _knowing(hellos: Sequence[Hello], level: int, option: str) -> list[Hello2]:
    for hello in hellos:
        if level_of(hello) < level:
            raise InputError(
                f"Leader '{hello.name}' runs an earlier release, which does not know "
                f"{named(option)}. Upgrade it, or leave the option out."
            )
    return [hello for hello in hellos if isinstance(hello, Hello2)]


def check_request(problem: Problem, settings: Settings) -> list[str]:
    """Refuse what cannot work, before any node starts. Return warnings."""
    check_rules(problem, settings)
    plan = make_plan(settings, problem.prior, [hello_of(leader) for leader in problem.leaders])
    warnings = check_rank(problem)
    if not any(x.groups is not None or x.is_complex for x in problem.leaders):
        _check_required(problem, plan.k)
    return warnings


def with_method_settled(problem: Problem, settings: Settings) -> Settings:
    if not settings.open_method:
        return settings
    plan = make_plan(settings, problem.prior, [hello_of(leader) for leader in problem.leaders])
    return replace(settings, method=plan.method, rounding=plan.rounding, open_method=False)


def _check_required(problem: Problem, k: int) -> None:
    rows = np.vstack([leader.rows[leader.required] for leader in problem.leaders])
    if problem.prior is None and len(rows):
        rank, free = basis_of(rows.astype(np.float64)).rank, k - len(rows)
        if rank + free < problem.n:
            raise InputError(
                f"The required sensors determine only {rank} of the {problem.n} "
                f"parameters, and k = {k} leaves room for {free} more. Use "
                f"{flag('-k', len(rows) + problem.n - rank)} or more, or require fewer."
            )


def _check_k(k: int, n: int, hellos: Sequence[Hello], has_prior: bool, settings: Settings) -> None:
    repeats, is_limit = settings.repeats, settings.max_cost is not None
    m, allowed = sum(x.candidates for x in hellos), sum(x.allowed for x in hellos)
    required, size = sum(hello.required for hello in hellos), largest_group(hellos)
    if k * (size or 1) < n and not has_prior and not (is_limit and k == allowed):
        few = f"k = {k} is less than n = {n}: fewer sensors"
        if size:
            few = f"k = {k} groups have at most {k * size} rows, and n is {n}: fewer rows"
        raise InputError(
            f"{few} than parameters cannot determine them. "
            f"Use {flag('-k', -(-n // (size or 1)))} or more, or give a {flag('--prior')}."
        )
    if k > allowed:
        own = allowed // repeats
        some = f"{own} allowed candidates (of m = {m})" if own < m else f"m = {m} candidates"
        some = f"{own} allowed groups" if size else some
        times = f", each taken {repeats} times" * (repeats > 1)
        raise InputError(f"k = {k} is more than the {some}{times}.")
    if k < required:
        raise InputError(
            f"k = {k} is less than the {required} required sensors, which count toward k."
        )
    if (numbers := k * numbers_of_sensor(hellos)) > MAX_SELECTED_NUMBERS:
        what = "k × n" + " × the rows of a sensor" * (numbers > k * n)
        raise InputError(f"{what} is {numbers:,}; the limit is {MAX_SELECTED_NUMBERS:,}.")


def _quotas(k: int, hellos: Sequence[Hello]) -> tuple[int, ...]:
    """By largest remainder, ties to the earlier leader; raised where required sensors need it."""
    quotas = [hello.required for hello in hellos]
    sharing = list(range(len(hellos)))
    while True:
        seats = k - sum(quota for at, quota in enumerate(quotas) if at not in sharing)
        total = max(sum(hellos[at].allowed for at in sharing), 1)
        parts = {at: divmod(seats * hellos[at].allowed, total) for at in sharing}
        spare = seats - sum(whole for whole, _ in parts.values())
        lucky = sorted(sharing, key=lambda at: -parts[at][1])[:spare]
        shares = {at: parts[at][0] + (at in lucky) for at in sharing}
        enough = [at for at in sharing if shares[at] >= quotas[at]]
        if enough == sharing:
            return tuple(shares.get(at, quota) for at, quota in enumerate(quotas))
        sharing = enough


def _given(quotas: tuple[int, ...], k: int, hellos: Sequence[Hello]) -> tuple[int, ...]:
    if len(quotas) != len(hellos):
        raise InputError(
            f"{flag('--quotas')} needs one number for each of {len(hellos)} leaders, not "
            f"{len(quotas)}."
        )
    for quota, hello in zip(quotas, hellos, strict=True):
        if quota > hello.allowed:
            raise InputError(
                f"The quota of leader '{hello.name}' is {quota}, and it has only {hello.allowed} "
                f"{'allowed ' * (hello.allowed < hello.candidates)}candidates."
            )
        if quota < hello.required:
            raise InputError(
                f"The quota of leader '{hello.name}' is {quota}, and {hello.required} of its "
                "sensors are required."
            )
    if sum(quotas) != k:
        raise InputError(f"The quotas add up to {sum(quotas)}, and k is {k}.")
    return quotas


def _check_method(kind: type[Method], plan: Plan) -> None:
    try:
        method = kind()
        method.check(plan)
        if plan.budget is not None:
            parts = method.allowances(plan, plan.budget)
            if len(parts) != len(plan.quotas) or min(parts) < 0 or sum(parts) > plan.budget:
                raise ValueError(
                    f"its allowances {parts} do not split the budget among the leaders"
                )
    except InputError:
        raise
    except (Exception, SystemExit) as error:  # a user's class may raise anything
        # A ValueError is how `check` refuses; anything else is a fault in the method.
        why = error if isinstance(error, ValueError) else described(error) + trail(error)
        raise InputError(f"Method '{plan.method}' cannot run: {why}") from error
