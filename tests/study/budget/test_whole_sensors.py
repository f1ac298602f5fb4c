"""Studies with another criterion, or with groups, prices, spacing, repeats and complex rows."""

import json
import shlex
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import sensorsel
from sensorsel.launch.in_memory import run_in_memory
from sensorsel.launch.problem import Problem
from sensorsel.launch.settings import Settings
from sensorsel.nodes.candidates import Candidates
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


def problem_of(rows=ROWS, prior=None, **columns):
    halves = {"west": slice(8), "east": slice(8, 16)}
    leaders = (
        Candidates(name, rows[half], **{key: each[half] for key, each in columns.items()})
        for name, half in halves.items()
    )
    return Problem(tuple(leaders), prior)


@pytest.fixture
def taking_problems(monkeypatch):
    monkeypatch.setattr("sensorsel.study.request.load_problem", lambda problem, _: problem)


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
def test_a_capped_run_is_scored_by_the_criterion(taking_problems, rows, criterion):
    problem = problem_of(rows, PRIOR, noise=NOISE, groups=GROUPS)
    terms = {"criterion": criterion, "repeats": 2}
    study = sensorsel.study_budget(problem, 5, **terms, **QUICK)
    assert [row["mean_proven_efficiency"] > 0 for row in study.total_summary] == [False, True]
    for row in study.total_summary:
        settings = Settings(5, "shortlist", total_budget=row["total_budget"], **terms)
        west, east = run_in_memory(problem, settings).outcome.leaders
        selected = west.selected + [8 + at for at in east.selected]
        assert row["mean_lower"] == pytest.approx(score(rows, selected, criterion))
    assert row["mean_efficiency"] == pytest.approx(row["mean_proven_efficiency"], abs=1e-4)


def test_with_a_proof_the_bound_is_the_best_that_the_money_buys(taking_problems):
    problem = problem_of(ROWS, PRIOR, noise=NOISE, groups=GROUPS, prices=PRICES)
    study = sensorsel.study_budget(problem, max_cost=6, criterion="A", prove=True, **QUICK)
    choices = (np.isin(GROUPS, x) for k in range(1, 7) for x in combinations(range(8), k))
    best = max(score(ROWS, x, "A") for x in choices if PRICES[x].sum() / 2 <= 6)
    for row in study.summary + study.total_summary:
        assert row["k"] is None
        assert row["mean_lower"] - 1e-9 <= best == pytest.approx(row["mean_upper"], abs=1e-4)


def test_naive_is_not_feasible_where_no_share_of_the_cap_buys_a_sensor(taking_problems):
    problem = problem_of(ROWS, PRIOR, prices=np.ones(16))
    study = sensorsel.study_budget(problem, max_cost=1.5, **QUICK)
    infeasible = {row["method"]: row["infeasible"] for row in study.summary}
    assert (infeasible["naive"], infeasible["central"]) == (1, 0)


def test_what_cannot_keep_a_distance_is_left_out_by_name(taking_problems):
    options = {"min_distance": 1.5, "method": EXAMPLE, "target_efficiency": 0.5, "bandwidth": 9600}
    with pytest.warns(sensorsel.SelectionWarning) as caught:
        study = sensorsel.study_budget(problem_of(places=PLACES), 3, **options, **QUICK)
    [note] = [str(x.message) for x in caught if "left out:" in str(x.message)]
    for name in ("naive", "fdm", "lpm", EXAMPLE.rpartition(":")[2]):
        assert f"{name} cannot honour `min_distance`" in note
    assert {row["method"] for row in study.summary} == {"central", "shortlist"}
    assert list(study.smallest_budgets) == ["shortlist"]
    assert set(study.figures) == {"budget", "total", "gains", "seconds"}


def test_all_that_changes_the_runs_changes_the_identity(taking_problems):
    def identity(problem, **options):
        return json.dumps(budget_request(problem, {"k": 3, **QUICK, **options}).identity)

    plain, full = problem_of(), {"groups": GROUPS, "prices": PRICES, "places": PLACES}
    whole = problem_of(**full)
    others = [problem_of(**full | {name: np.roll(each, 1, 0)}) for name, each in full.items()]
    others.append(Problem(tuple(replace(x, rows=x.rows + 0j) for x in whole.leaders)))
    terms = {"criterion": "A"}, {"repeats": 2}, {"max_cost": 9}, {"min_distance": 1}
    identities = [*map(identity, [plain, whole, *others]), *(identity(whole, **x) for x in terms)]
    assert len(set(identities)) == len(identities)
    assert identity(plain, criterion="d", repeats=1) == identities[0]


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
    for name, array in {"group_by": ["a", "b"], "cost": PRICES, "coordinates": PLACES}.items():
        command = repeating_command("budget", "a.csv", {name: array})
        assert command == f"sensorsel.study_budget('a.csv', {name}={name})"
