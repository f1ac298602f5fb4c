"""Studies with another criterion, or with groups, prices, spacing, repeats and complex rows."""

import json
import shlex
from itertools import combinations

import numpy as np
import pytest
from typer.testing import CliRunner

import sensorsel
from sensorsel.cli.main import app
from sensorsel.study.command import repeating_command
from sensorsel.study.request import budget_request
from tests.support import EXAMPLE, cli, gaussian

pytestmark = pytest.mark.filterwarnings("ignore::sensorsel.SelectionWarning")

ROWS = gaussian(0, 16, 3)
COMPLEX = ROWS + 1j * gaussian(1, 16, 3)
NOISE, PRIOR = np.linspace(0.5, 2, 16), np.diag([0.3, 0.2, 0.1]) + 0.05
GROUPS = np.arange(16) // 2
PRICES, PLACES = 1.0 + GROUPS % 3, GROUPS[:, None] * 1.0
QUICK = {"workers": 1, "budgets": [400], "total_budgets": [900, 9000]}
COVARIANCE = np.linalg.inv(PRIOR.T @ PRIOR)
GROUPED = {"prior": COVARIANCE, "noise": NOISE, "group_by": GROUPS}


def score(rows, selected, criterion):
    chosen = rows[selected] / NOISE[selected, None]
    information = chosen.conj().T @ chosen + PRIOR.T @ PRIOR
    if criterion == "D":
        return np.linalg.slogdet(information)[1]
    weights = np.eye(3) if criterion == "A" else rows.conj().T @ rows / len(rows)
    return -3 * np.log(np.trace(weights @ np.linalg.inv(information)).real / 3)


@pytest.mark.parametrize(
    ("rows", "criterion"), [(ROWS, "A"), (COMPLEX, "I"), (COMPLEX, "D")], ids=["A", "I", "D"]
)
def test_a_capped_run_is_scored_by_the_criterion(rows, criterion):
    terms = {"criterion": criterion, "repeats": 2}
    study = sensorsel.study_budget(rows, 5, **GROUPED, **terms, **QUICK)
    assert [row["mean_proven_efficiency"] > 0 for row in study.total_summary] == [False, True] * 2
    for row in study.total_summary:
        run = {"method": row["method"], "rounding": "swap", "total_budget": row["total_budget"]}
        selected = sensorsel.select(rows, 5, **GROUPED, **terms, **run).selected
        assert row["mean_lower"] == pytest.approx(score(rows, selected, criterion))
    assert row["mean_efficiency"] == pytest.approx(row["mean_proven_efficiency"], abs=1e-4)


def test_with_a_proof_the_bound_is_the_best_that_the_money_buys():
    options = {"cost": PRICES, "max_cost": 6, "criterion": "A", "prove": True}
    study = sensorsel.study_budget(ROWS, **GROUPED, **options, **QUICK)
    choices = (np.isin(GROUPS, x) for k in range(1, 7) for x in combinations(range(8), k))
    best = max(score(ROWS, x, "A") for x in choices if PRICES[x].sum() / 2 <= 6)
    for row in study.summary + study.total_summary:
        assert row["k"] is None
        assert row["mean_lower"] - 1e-9 <= best == pytest.approx(row["mean_upper"], abs=1e-4)


def test_naive_is_not_feasible_where_no_share_of_the_cap_buys_a_sensor():
    study = sensorsel.study_budget(ROWS, prior=COVARIANCE, cost=[1] * 16, max_cost=1.5, **QUICK)
    infeasible = {row["method"]: row["infeasible"] for row in study.summary}
    assert (infeasible["naive"], infeasible["central"]) == (1, 0)


def test_what_cannot_keep_a_distance_is_left_out_by_name():
    options = {"min_distance": 1.5, "method": EXAMPLE, "target_efficiency": 0.5, "bandwidth": 9600}
    with pytest.warns(sensorsel.SelectionWarning) as caught:
        study = sensorsel.study_budget(ROWS, 3, coordinates=PLACES, **options, **QUICK)
    [note] = [str(x.message) for x in caught if "left out:" in str(x.message)]
    for name in ("naive", "fdm", "lpm", EXAMPLE.rpartition(":")[2]):
        assert f"{name} cannot honour `min_distance`" in note
    assert {row["method"] for row in study.summary} == {"central", "shortlist"}
    assert list(study.smallest_budgets) == ["shortlist"]
    assert set(study.figures) == {"budget", "total", "gains", "seconds"}


def test_all_that_changes_the_runs_changes_the_identity():
    def identity(rows=ROWS, **options):
        return json.dumps(budget_request(rows, {"k": 3, **QUICK, **options}).identity)

    full = {"group_by": GROUPS, "cost": PRICES, "coordinates": PLACES, "min_distance": 1}
    changes = [{}, {"group_by": np.arange(16)}, {"cost": 2 * PRICES}, {"coordinates": 2 * PLACES}]
    changes += [{"criterion": "A"}, {"repeats": 2}, {"max_cost": 9}, {"min_distance": 0.5}]
    identities = [identity(), *(identity(**full | change) for change in changes)]
    assert len(set(identities)) == len(identities)
    assert identity(criterion="d", repeats=1, coordinates=PLACES) == identities[0]


def test_complex_rows_change_the_identity():
    real, other = (budget_request(x, {"k": 3, **QUICK}).identity for x in (ROWS, COMPLEX))
    assert real != other


def test_the_command_repeats_a_study_of_a_file_with_every_option(tmp_path, no_figures):
    table, path = np.column_stack([GROUPS, PRICES, PLACES, ROWS]), tmp_path / "a.csv"
    np.savetxt(path, table, "%.6g", ",", header="node,price,km,a,b,c", comments="")
    options = {"group_by": "node", "cost": "price", "coordinates": "km", "repeats": 2}
    request = budget_request(path, options | {"max_cost": 6, "min_distance": 2} | QUICK)
    words = [*shlex.split(request.command)[1:], "--workers", "1", "--out", str(tmp_path / "study")]
    assert CliRunner().invoke(app, words).exit_code == 0
    saved = json.loads((tmp_path / "study/study.json").read_text())
    assert saved.items() >= json.loads(json.dumps(request.identity)).items()


def test_the_command_repeats_a_study_and_another_criterion_is_refused(tmp_path):
    options = {"m": 12, "n": 3, "trials": 1, "criterion": "I", "repeats": 2, **QUICK}
    request = budget_request(None, options)
    cli(*shlex.split(request.command)[1:], "--out", tmp_path)
    saved = json.loads((tmp_path / "study.json").read_text())
    assert saved.items() >= json.loads(json.dumps(request.identity)).items()
    report = (tmp_path / "report.html").read_text()
    assert "Efficiency for each budget" in report
    assert "U bounds the I score" in report
    with pytest.raises(sensorsel.InputError, match="criterion is I there and A here"):
        sensorsel.study_budget(out=tmp_path, **options | {"criterion": "A"})


def test_an_array_in_place_of_a_column_makes_the_command_a_call():
    by_name = {"group_by": 0, "cost": "price", "coordinates": ("x", 3)}
    assert repeating_command("budget", "a.csv", by_name) == (
        "sensorsel study budget a.csv --group-by @0 --cost price --coordinates x,@3"
    )
    for name, array in {
        "group_by": ["a", "b"],
        "cost": PRICES,
        "coordinates": PLACES,
        "split_by": [1, 2],
    }.items():
        command = repeating_command("budget", "a.csv", {name: array})
        assert command == f"sensorsel.study_budget('a.csv', {name}={name})"
