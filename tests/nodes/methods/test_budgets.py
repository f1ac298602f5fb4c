import re

import numpy as np
import pytest

import sensorsel
from sensorsel.selection.paper_problem import draw_paper_problem
from tests.support import EXAMPLE, gaussian, grid_meters, smooth_modes

pytestmark = pytest.mark.filterwarnings("ignore::sensorsel.SelectionWarning")


def efficiency(rows, k, **options):
    return sensorsel.select(rows, k, **options).efficiency


@pytest.mark.parametrize("leaders", [2, 5])
@pytest.mark.parametrize("method", ["fdm", "lpm", "shortlist", EXAMPLE])
def test_the_budget_is_a_hard_cap_and_most_of_it_is_used(method, leaders):
    for budget in (150 * leaders, 333 * leaders):
        rows = gaussian(0, 250, 40)
        result = sensorsel.select(rows, 60, method=method, leaders=leaders, budget=budget)
        assert 0.6 * budget < result.bytes["peer"] <= budget


@pytest.mark.parametrize("options", [{}, {"precision": 16}, {"vectors": 3, "precision": 5}])
@pytest.mark.parametrize("leaders", [2, 7])
@pytest.mark.parametrize("method", ["fdm", "lpm", "shortlist"])
def test_a_refusal_names_the_smallest_budget_that_works(method, leaders, options):
    def select(budget):
        return sensorsel.select(
            gaussian(0, 70, 9), 14, method=method, leaders=leaders, budget=budget, **options
        )

    with pytest.raises(ValueError, match="smallest that works") as refusal:
        select(5)
    smallest = int(re.search(r"works is (\d+)", str(refusal.value))[1])
    assert select(smallest).bytes["peer"] <= smallest
    with pytest.raises(ValueError, match="too small"):
        select(smallest - 1)


def test_explicit_vectors_and_precision_are_kept():
    def sent(method="fdm", **options):
        result = sensorsel.select(draw_paper_problem(1), 40, method=method, budget=700, **options)
        return result.vectors, result.precision

    assert sent(vectors=2) == (2, 64)
    assert sent(vectors=10) == (10, 8)
    assert sent(precision=32) == (4, 32)
    assert sent("shortlist", precision=8) == (None, 8)


def test_shortlist_beats_the_paper_with_a_fifth_of_its_bytes():
    def mean_gap(**options):
        return np.mean(
            [sensorsel.select(draw_paper_problem(s), 40, **options).gap_percent for s in range(8)]
        )

    assert mean_gap(method="shortlist", budget=320) < 12 < 17 < mean_gap(method="lpm")


def test_column_units_do_not_change_the_quality_of_shortlist():
    units, problems = np.logspace(-8, 8, 40), [draw_paper_problem(seed) for seed in range(12)]
    plain = np.mean([efficiency(rows, 40, budget=500) for rows in problems])
    assert np.mean(
        [efficiency(rows * units, 40, budget=500) for rows in problems]
    ) == pytest.approx(plain, abs=0.01)


@pytest.mark.parametrize(
    ("rows", "k", "codec"),
    [
        (gaussian(0, 300, 15), 25, "dense"),
        (grid_meters(1, 80), 90, "sparse"),
        (smooth_modes(60), 30, "dense"),
        (np.vander(np.linspace(-1, 1, 400), 10), 14, "dense"),
        (np.random.default_rng(0).standard_t(1.2, (400, 12)), 20, "dense"),
        (gaussian(1, 200, 10) * np.repeat([[100.0], [1.0]], 100, axis=0), 20, "dense"),
    ],
    ids=["gaussian", "grid", "mesh", "monomials", "heavy tails", "one leader is far better"],
)
@pytest.mark.parametrize("leaders", [2, 4])
def test_shortlist_is_close_to_central_on_any_kind_of_data(rows, k, codec, leaders):
    central = efficiency(rows, k, method="central", rounding="swap")
    result = sensorsel.select(rows, k, leaders=leaders)
    assert result.leaders[0]["shared"]["codec"] == codec
    assert result.efficiency > 0.975 * central
    tight = (leaders - 1) * (80 + rows.shape[1] * k)  # k rows at about 8 bits a number
    assert efficiency(rows, k, leaders=leaders, budget=tight) > 0.94 * central


@pytest.mark.parametrize(("n", "leaders"), [(6, 8), (8, 2), (10, 2)])
def test_without_a_budget_nearly_dependent_columns_cost_it_nothing(n, leaders):
    rows = np.exp(-np.outer(np.linspace(0, 10, 900), np.arange(1, n + 1)))
    central = efficiency(rows, n + 2, method="central", rounding="swap")
    assert efficiency(rows, n + 2, leaders=leaders) > 0.97 * central


def test_a_small_row_beside_a_large_one_survives_a_tiny_offer():
    first = [[-11.4, -7, -11.6, 0.6], [0.5, -0.8, 0, 0]]
    second = [[0, -7.6, -4.1, 0], [0.06, 0.14, -0.4, -0.08], [0.14, 4.9, 3.8, 0.15]]
    assert efficiency([first, second], 4) > 0.99


@pytest.mark.parametrize("precision", [None, 2, 32, 64])
def test_a_leader_with_only_zero_rows_can_offer_them(precision):
    assert sensorsel.select([np.zeros((2, 2)), np.eye(2)], 2, precision=precision).selected == [
        2,
        3,
    ]


def test_its_cost_does_not_grow_with_m():
    small, large = (sensorsel.select(gaussian(2, m, 10), 20).bytes["peer"] for m in (400, 100_000))
    assert large < 1.2 * small


@pytest.mark.parametrize("budget", [70, 150, 400, None])
def test_shortlist_keeps_given_quotas_at_any_budget(budget):
    result = sensorsel.select(gaussian(3, 60, 8), 14, leaders=3, quotas=[9, 0, 5], budget=budget)
    assert [leader["selected"] for leader in result.leaders] == [9, 0, 5]


@pytest.mark.parametrize("leaders", [1, 64])
@pytest.mark.parametrize("method", ["central", "naive", "fdm", "lpm", "shortlist", EXAMPLE])
def test_from_one_leader_to_sixty_four_with_single_candidates_and_zero_quotas(method, leaders):
    result = sensorsel.select(gaussian(4, 70, 5), 11, method=method, leaders=leaders, budget=3000)
    assert (len(result.selected), len(result.leaders)) == (11, leaders)
    assert result.lower <= result.upper
    assert result.bytes["peer"] <= 3000
