"""The default is never worse than sending nothing, and as good as seeing everything."""

import math
import re

import numpy as np
import pytest

import sensorsel
from tests.families import FAMILIES
from tests.support import REFERENCE_DATA, answer_of, cli, gaussian, grid_meters

pytestmark = pytest.mark.filterwarnings("ignore::sensorsel.SelectionWarning")


@pytest.mark.parametrize("family", FAMILIES)
def test_it_lies_between_naive_and_central_and_gains_from_bytes(family):
    def shares(seed):
        rows, k, options = FAMILIES[family](seed)
        best = sensorsel.select(rows, k, method="central", rounding="swap", **options)

        def share(**terms):
            result = sensorsel.select(rows, k, bound=False, **options, **terms)
            assert result.bytes["peer"] <= terms.get("budget", math.inf)
            return 0 if result.lower is None else math.exp((result.lower - best.lower) / best.n)

        budgets = [(len(rows) - 1) * each for each in (40, 60, 100, 170, 300, 600)]
        return [
            share(method="naive", rounding="swap"),
            *(share(budget=x) for x in budgets),
            share(),
        ]

    found = np.array([shares(seed) for seed in (50, 51)])
    assert (found[found[:, 0] > 0] > 0).all()
    naive, *by_budget = found.mean(axis=0)
    assert min(by_budget) >= 0.97 * naive
    assert by_budget[-1] >= 0.995
    assert (np.maximum.accumulate(by_budget) - by_budget).max() <= 0.03


@pytest.mark.parametrize(
    ("name", "k", "right"),
    [("smooth-sensitivities.csv", 6, 6.8247), ("four-factors-nine-runs.csv", 9, 12.1369)],
)
def test_smooth_rows_and_ties_get_their_best_choice(name, k, right):
    if not (path := REFERENCE_DATA.parent / "matrices" / name).exists():
        pytest.skip("the sample matrices are not beside the reference data sets")
    assert sensorsel.select(path, k).lower == pytest.approx(right, abs=1e-4)


def test_a_few_rows_that_are_asked_for_come_finely_enough_for_a_near_tie():
    if not (path := REFERENCE_DATA.parent / "matrices/struct.mat").exists():
        pytest.skip("the sample matrices are not beside the reference data sets")
    assert sensorsel.select(path, 4, variable="model.shapes").lower == pytest.approx(2.8593, 1e-4)


def test_a_leader_that_alone_sees_some_parameters_keeps_its_quota():
    assert sensorsel.select(grid_meters(2, 60), 90, budget=60).lower is not None


@pytest.mark.parametrize("family", ["calendar_cubic", "strong_subspace", "sparse_grid"])
def test_the_summary_says_that_it_fell_back_and_the_budget_that_it_names_helps(family, tmp_path):
    rows, k, _ = FAMILIES[family](0)
    for at, part in enumerate(rows):
        np.save(tmp_path / f"{at}.npy", part)
    files, few = sorted(tmp_path.iterdir()), 45 * (len(rows) - 1)
    said = cli(
        "run", *files, "-k", k, "--budget", few, "--transport", "memory", cwd=tmp_path
    ).stdout
    helpful = int(re.search(r"fell back .* --budget (\d+) would help", said)[1])
    helped, naive = (sensorsel.select(rows, k, budget=budget) for budget in (helpful, few))
    assert "fallback" not in helped.leaders[0]["shared"]
    assert helped.lower > naive.lower


@pytest.mark.parametrize("budget", [700, None])
def test_the_order_in_which_messages_arrive_changes_nothing(budget):
    rows, k, _ = FAMILIES["private_subspaces"](0)
    calm = sensorsel.select(rows, k, budget=budget)
    for seed in range(4):
        rough = sensorsel.select(rows, k, budget=budget, delay=200, loss=0.1, seed=seed)
        assert answer_of(rough) == answer_of(calm)


@pytest.mark.parametrize("family", ["strong_subspace", "decay_curves", "heavy_tails"])
def test_the_columns_units_do_not_change_the_choice(family):
    rows, k, _ = FAMILIES[family](0)
    units = 10 ** (4 * gaussian(0, 1, rows[0].shape[1]))
    plain, scaled = (sensorsel.select([x * by for x in rows], k) for by in (1, units))
    assert scaled.efficiency == pytest.approx(plain.efficiency, abs=0.002)


def test_an_outline_of_56_bytes_helps_on_the_brittany_modes(reference_data):
    modes = sensorsel.modes(reference_data / "brittany-temperatures.csv", 8)
    assert sensorsel.select(modes, 12, budget=56).efficiency >= 0.83


@pytest.mark.parametrize("options", [{}, {"budget": 0}, {"total_budget": 5000}])
def test_one_leader_with_a_quota_chooses_alone(options):
    rows = gaussian(0, 20, 3)
    result = sensorsel.select(rows, 5, method="shortlist", leaders=1, quotas=[5], **options)
    assert result.selected == sensorsel.select(rows, 5, method="central", rounding="swap").selected


def test_an_outline_keeps_an_explicit_precision():
    sent = sensorsel.select(gaussian(0, 60, 8), 16, budget=200, precision=64).traffic()
    [outline] = [message for message in sent if message["type"] == "outline"]
    assert outline["body"]["blocks"] == [{"codec": "exact", "rows": 2}]
