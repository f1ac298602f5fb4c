"""The criteria A and I, against brute force and CVXPY."""

import math

import numpy as np
import pytest

import sensorsel
from sensorsel.selection.criteria.gains import Gains
from tests.families import FAMILIES
from tests.sensor_problems import Case, draw, shortfall
from tests.support import answer_of, cli, gaussian, result_of, smooth_modes

pytestmark = pytest.mark.filterwarnings("ignore::sensorsel.SelectionWarning")


def plain_case(rows, k, criterion, **more):
    return Case(rows, np.arange(len(rows)), k, criterion, **more)


@pytest.mark.parametrize("criterion", "AI")
def test_every_method_is_bounded_and_the_default_finds_the_optimum(criterion):
    for seed in range(8):
        case = draw(seed, criterion=criterion)
        best = case.optimum()
        assert shortfall(case, case.select(), best) < 1e-6
        for method in ("central", "naive"):
            assert shortfall(case, case.select(method=method), best) > -1e-9


@pytest.mark.parametrize("criterion", "AI")
@pytest.mark.parametrize(("seed", "count"), [(0, 14), (3, 300)])
def test_the_relaxation_agrees_with_cvxpy_whether_rows_are_held_back_or_not(criterion, seed, count):
    case = draw(seed, criterion=criterion, count=count)
    result, theirs = case.select(method="central"), case.relaxed()
    assert result.converged and result.relaxed == pytest.approx(theirs, abs=1e-4)
    assert result.upper <= theirs + 1e-4


@pytest.mark.parametrize("rows_each", [1, 3])
@pytest.mark.parametrize("is_variance", [False, True])
def test_the_gain_of_a_swap_is_the_change_in_the_score(rows_each, is_variance):
    blocks, weights = gaussian(0, 9 * rows_each, 4).reshape(rows_each, 9, 4), gaussian(1, 4, 4)

    def information(chosen):
        return np.einsum("gia,gib->ab", blocks[:, chosen], blocks[:, chosen])

    def score(chosen):
        if not is_variance:
            return np.linalg.slogdet(information(chosen))[1]
        return -4 * math.log(np.trace(weights @ np.linalg.solve(information(chosen), weights.T)))

    chosen = [0, 1, 2, 3, 4]
    whitener = np.linalg.cholesky(np.linalg.inv(information(chosen)))
    gains = Gains(blocks @ whitener, weights @ whitener if is_variance else None)
    added = [score([*chosen, new]) - score(chosen) for new in range(9)]
    swapped = [
        [score([*chosen[:at], new, *chosen[at + 1 :]]) - score(chosen) for new in range(5, 9)]
        for at in chosen
    ]
    assert gains.additions() == pytest.approx(added)
    assert gains.swaps(np.array(chosen))[:, 5:] == pytest.approx(np.array(swapped))


def test_the_weights_of_i_count_forbidden_rows_and_no_noise():
    rows = gaussian(0, 14, 3) * np.where(np.arange(14) < 4, [[30], [1], [1]], 1).T
    noise = np.exp(gaussian(1, 14, 1)[:, 0])
    case = plain_case(rows, 4, "I", noise=noise, forbidden=(0, 1, 2, 3))
    assert shortfall(case, case.select(bound=False), case.optimum()) < 1e-6


def test_i_does_not_depend_on_the_units_of_the_parameters():
    rows = gaussian(0, 600, 8)
    plain, scaled = (
        sensorsel.select(rows * units, 10, criterion="I")
        for units in (1, 10.0 ** np.linspace(-8, 8, 8))
    )
    assert scaled.selected == plain.selected and scaled.upper == pytest.approx(plain.upper)


@pytest.mark.parametrize("criterion", "AI")
def test_few_precise_sensors_beside_a_prior_get_a_bound_that_says_something(criterion):
    rows = smooth_modes(6, 3, 2)[7:29] / np.arange(1, 7) ** 2
    case = plain_case(rows[::2], 2, criterion, noise=np.full(11, 1e-3), covariance=np.eye(6))
    result = case.select()
    assert shortfall(case, result, case.optimum()) < 1e-6 and result.efficiency > 0.3


@pytest.mark.parametrize("family", ["strong_subspace", "raw_polynomial", "sparse_grid"])
def test_a_budget_is_kept_and_never_does_worse_than_sending_nothing(family):
    rows, k, _ = FAMILIES[family](50)
    rows = [np.vstack(half) for half in (rows[: len(rows) // 2], rows[len(rows) // 2 :])]

    def score(**terms):
        result = sensorsel.select(rows, k, criterion="I", bound=False, **terms)
        assert result.bytes["peer"] <= terms.get("budget", math.inf) and not result.bytes["bound"]
        return -math.inf if result.lower is None else result.lower / result.n

    naive, best = score(method="naive", rounding="swap"), score()
    assert all(score(budget=budget) >= naive - 0.03 for budget in (40, 120, 400))
    assert score(budget=4000) >= best - 0.03


@pytest.mark.parametrize(("total", "is_proven"), [(700, False), (3000, False), (40_000, True)])
def test_a_total_budget_is_kept_and_proves_what_it_can_pay_for(total, is_proven):
    rows = gaussian(0, 3000, 10)
    result = sensorsel.select(rows, 14, criterion="I", total_budget=total)
    assert result.total_bytes <= total and (result.efficiency is not None) == is_proven
    if is_proven:
        assert result.upper >= sensorsel.select(rows, 14, criterion="I").upper - 1e-5


def test_what_the_weights_of_i_make_travel_is_counted():
    rows = gaussian(0, 40, 6)
    a, i = (sensorsel.select(rows, 8, criterion=name) for name in "AI")
    triangle = 8 * 6 * 7 // 2
    assert triangle <= i.bytes["peer"] - a.bytes["peer"] < triangle + 30
    assert sum(x["bytes"] for x in i.traffic() if x["class"] == "peer") == i.bytes["peer"]


def test_the_cluster_gives_the_same_answer_and_names_the_criterion(tmp_path):
    np.save(tmp_path / "rows.npy", rows := gaussian(0, 1500, 5))
    shown = cli("run", "rows.npy", "-k", 7, "--criterion", "I", "--out", "run", cwd=tmp_path).stdout
    assert "I score" in shown and "Log det" not in shown
    assert result_of(tmp_path / "run")["criterion"] == "I"
    in_memory = sensorsel.select(rows, 7, criterion="I")
    assert answer_of(result_of(tmp_path / "run")) == answer_of(in_memory)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"criterion": "E"}, "`criterion` must be one of D, A, I"),
        ({"criterion": "A", "method": "fdm"}, "fdm cannot honour `criterion`"),
        ({"criterion": "I", "method": "lpm"}, "lpm cannot honour `criterion`"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(options, complaint):
    with pytest.raises(sensorsel.InputError, match=complaint):
        sensorsel.select(gaussian(0, 20, 3), 4, **options)
