"""Groups, prices, spacing, repeats and complex rows, alone and combined."""

import math
import re
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import sensorsel
from sensorsel.selection.feasible.allowance import Allowance, Slackened
from sensorsel.selection.sensors import holder, local
from tests.sensor_problems import FEATURES, Case, combinations, draw, shortfall
from tests.support import REFERENCE_DATA, answer_of, gaussian, log_det, smooth_modes

pytestmark = pytest.mark.filterwarnings("ignore::sensorsel.SelectionWarning")
ALONE = [(feature,) for feature in FEATURES]


@pytest.fixture
def held_back(monkeypatch):
    """Leaders treat a few sensors as they would a million."""
    monkeypatch.setattr(holder, "small_enough", lambda *sizes: False)
    monkeypatch.setattr(local, "IN_HAND", 0)


@pytest.mark.parametrize("features", combinations(), ids="+".join)
def test_the_default_is_feasible_bounded_and_all_but_optimal(features):
    for seed, criterion in enumerate("DAI"):
        case = draw(seed, features, criterion)
        assert shortfall(case, case.select(), case.optimum()) < 0.05


@pytest.mark.parametrize("features", [*ALONE, FEATURES], ids="+".join)
def test_every_way_of_running_is_feasible_and_bounded(features, held_back):
    case = draw(7, features)
    best, ways = case.optimum(), [{}, {"method": "central"}, {"budget": 400}, {"precision": 4}]
    ways += [{"total_budget": 2500}, *[{"method": "naive"}] * (case.distance is None)]
    for way in ways:
        result = case.select(**way)
        assert shortfall(case, result, best) > -1e-9
        assert result.bytes["peer"] <= way.get("budget", math.inf)
        assert result.total_bytes <= way.get("total_budget", math.inf)


@pytest.mark.parametrize("features", [*ALONE, FEATURES], ids="+".join)
def test_a_proof_ends_at_the_optimum_from_any_start(features, held_back):
    case = draw(4, features)
    best = case.optimum()
    result = case.select(method="central" if case.distance else "naive", prove=True)
    assert shortfall(case, result, best) < 1e-6 and result.optimal


@pytest.mark.parametrize("fault", ["upper", "lower", "selected"])
def test_the_check_sees_a_planted_fault(fault):
    case = draw(0, ("costs",))
    result, best = case.select(), case.optimum()
    wrong = {"upper": best - 1e-6, "lower": best + 1e-3, "selected": list(range(case.count))}
    with pytest.raises(AssertionError):
        shortfall(case, replace(result, **{fault: wrong[fault]}), best)


@pytest.mark.parametrize(
    ("features", "criterion", "count"),
    [
        (("groups",), "D", 300),
        (("costs",), "D", 300),
        (("repeats",), "A", 9),
        (("complex",), "D", 14),
        (("groups", "costs", "repeats", "complex"), "I", 200),
    ],
)
def test_the_relaxations_agree_with_cvxpy(features, criterion, count):
    case = draw(4, features, criterion, count)
    result = case.select(method="central")
    assert result.converged and result.relaxed == pytest.approx(case.relaxed(), abs=1e-4)


def test_the_best_linear_score_and_the_projection_agree_with_cvxpy():
    import cvxpy as cp

    values, prices, point, scales = np.random.default_rng(0).random((4, 40))
    groups, room = np.arange(40) % 2, 1.0 + np.arange(40) % 3
    allowance = Allowance(np.array([9.0, 4.0]), 3.0, groups, prices, room)
    x = cp.Variable(40)
    rules = [x >= 0, x <= room, x @ prices <= 3, sum(x[::2]) <= 9, sum(x[1::2]) <= 4]
    best = cp.Problem(cp.Maximize(values @ x), rules).solve()
    rates, weights = allowance.optimum(values)
    assert (allowance.bound(values, rates), weights @ values) == pytest.approx((best, best))

    feasible, z = Slackened(allowance), cp.Variable(43)
    point, scales = np.append(point, [0.5] * 3), np.append(scales, [1.0] * 3) + 0.1
    rules = [z >= 0, z <= 1, z @ feasible.sums(43) == 1]
    cp.Problem(cp.Minimize(cp.square(z - point) @ (1 / scales)), rules).solve("CLARABEL")
    assert feasible.nearest(point, scales) == pytest.approx(z.value, abs=1e-4)


def test_groups_beside_a_weak_prior_get_the_tight_bound():
    case = draw(2, ("groups",), n=9)
    case = replace(case, k=2, covariance=1e6 * np.eye(9), required=(), forbidden=())
    result = case.select()
    assert shortfall(case, result, case.optimum()) < 1e-6 and result.gap < 1


def test_quotas_count_groups():
    rows, nodes = gaussian(0, 1800, 4), np.arange(1800) // 3
    for method in ("shortlist", "central", "naive"):
        result = sensorsel.select(rows, 5, group_by=nodes, quotas=[4, 1], method=method)
        assert [leader["selected"] for leader in result.leaders] == [4, 1]
        assert result.groups == [str(row // 3) for row in result.selected[::3]]


def test_repeats_give_the_known_design_and_k_may_pass_m():
    rows = np.vander(np.linspace(-1, 1, 21), 3)
    assert sensorsel.select(rows, 30, repeats=10).selected == [0] * 10 + [10] * 10 + [20] * 10
    if (path := REFERENCE_DATA.parent / "matrices/repeats.csv").exists():
        assert sensorsel.select(path, 6, repeats=2).lower == pytest.approx(3.4657, abs=1e-4)


def test_decimal_prices_fill_the_cap_and_free_sensors_are_all_taken():
    prices = np.array([0.1, 0.2, 0, 0, 5, 5])
    result = sensorsel.select(gaussian(0, 6, 2), cost=prices, max_cost=0.3)
    assert (result.selected, result.cost, result.k) == ([0, 1, 2, 3], 0.3, 4)


def test_hundreds_of_sensors_on_a_mesh_are_chosen_nearly_as_well_as_their_bound():
    rows = smooth_modes(60, 3, 2)
    result = sensorsel.select(rows, 400, repeats=2, criterion="A", method="central")
    assert result.converged and result.efficiency > 0.995


def test_the_only_choice_that_fits_is_found_and_one_more_is_proven_impossible():
    line, rows = np.arange(21)[:, None] / 10, gaussian(0, 21, 3)
    terms = {"coordinates": line, "min_distance": 0.2}
    assert sensorsel.select(rows, 11, **terms).selected == list(range(0, 21, 2))
    with pytest.raises(sensorsel.InputError, match=r"impossible to place 12 .* 11 could be placed"):
        sensorsel.select(rows, 12, **terms)


def test_nothing_is_called_impossible_while_sensors_are_unseen():
    points = np.random.default_rng(0).random((3000, 2))
    with pytest.raises(sensorsel.InputError, match=r"No choice of 30 .* though one may exist"):
        sensorsel.select(gaussian(0, 3000, 3), 30, coordinates=points, min_distance=0.5)


def test_a_spaced_choice_on_a_mesh_is_as_good_as_a_greedy_one_that_sees_every_row():
    rows, points = smooth_modes(60, 3, 2), np.indices((60, 60)).reshape(2, -1).T * 1.0
    greedy, is_clear = [], np.ones(len(rows), bool)
    for _ in range(14):
        inverse = np.linalg.inv(rows[greedy].T @ rows[greedy] + 1e-6 * np.eye(6))
        greedy.append(int((((rows @ inverse) * rows).sum(axis=1) * is_clear).argmax()))
        is_clear &= np.linalg.norm(points - points[greedy[-1]], axis=1) >= 11
    case = Case(rows, np.arange(len(rows)), 14, points=points, distance=11, leaders=3)
    result = case.select()
    apart = np.linalg.norm(points[result.selected, None] - points[result.selected], axis=2)
    assert np.sort(apart)[:, 1].min() >= 11 and result.lower > log_det(rows[greedy]) - 0.05


def test_faulty_links_change_nothing():
    case = draw(3, FEATURES, "I", count=200)
    faulty = case.select(loss=0.2, duplicate=0.2, delay=20)
    assert answer_of(faulty) == answer_of(case.select()) and faulty.bytes["resent"] > 0


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"max_cost": 4, "require": [3, 4]}, r"cost 9, .* @3 \(4\), @4 \(5\)"),
        ({"max_cost": 4, "require": [3]}, "used up .* only 1 of the 2"),
        ({"max_cost": 0.5}, "buys no sensor"),
        ({"min_distance": 1.5, "require": [5, 6]}, "@5 and @6"),
        ({"min_distance": 1.5, "method": "naive"}, "naive cannot honour `min_distance`"),
        ({"min_distance": 1.5, "budget": 60, "max_cost": 50}, "too small"),
        ({"method": "fdm"}, "fdm cannot honour `cost`"),
        ({"repeats": 0}, "`repeats` must be at least 1"),
    ],
)
def test_what_cannot_be_honoured_is_refused_with_the_names(options, complaint):
    places = np.arange(12.0)
    with pytest.raises(sensorsel.InputError, match=complaint):
        sensorsel.select(
            gaussian(0, 12, 2), 4, cost=places + 1, coordinates=places[:, None], **options
        )


def test_the_smallest_budgets_named_under_spacing_work_and_prove_nothing_impossible():
    line = np.linspace(0, 1, 21)
    select = partial(sensorsel.select, np.vander(line, 3), coordinates=line[:, None])
    for name in ("budget", "total_budget"):
        with pytest.raises(sensorsel.InputError, match="smallest that works") as refusal:
            select(4, min_distance=0.12, **{name: 1})
        smallest = int(re.findall(r"\d+", str(refusal.value))[-1])
        assert select(4, min_distance=0.12, **{name: smallest}).k == 4
    with pytest.raises(sensorsel.InputError, match=r"may exist.*raise the budget"):
        select(6, min_distance=0.19, budget=80)


@pytest.mark.parametrize(("total", "is_proven"), [(900, False), (2500, False), (30_000, True)])
def test_central_keeps_a_total_budget_or_falls_back(total, is_proven):
    case = draw(0, ("groups", "costs", "repeats"), "I", count=400, n=4)
    result = case.select(method="central", total_budget=total)
    assert result.total_bytes <= total and case.are_feasible(case.times_of(result))[0]
    assert (result.efficiency is not None) == is_proven


def test_a_leader_with_no_allowed_sensor_still_gives_its_weights():
    case = replace(draw(0, criterion="I"), required=(), forbidden=tuple(range(7)))
    assert shortfall(case, case.select(method="central", rounding="swap"), case.optimum()) < 1e-6


def test_sensors_exactly_the_distance_apart_pass_far_from_the_origin():
    northings = 5e6 + np.arange(11)[:, None] / 10
    assert sensorsel.select(gaussian(0, 11, 2), 11, coordinates=northings, min_distance=0.1).k == 11
