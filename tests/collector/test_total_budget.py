"""One cap on the whole run, with bounds that never claim too much."""

import json
import re
import shutil

import numpy as np
import pytest

import sensorsel
from sensorsel.selection.paper_problem import draw_paper_problem
from sensorsel.selection.proof.coarse_rows import CoarseRows
from tests.support import (
    EXAMPLE,
    METHODS,
    answer_of,
    brute_force,
    cli,
    finish,
    gaussian,
    grid_meters,
    log_det,
    messages_of,
    result_of,
)

pytestmark = pytest.mark.filterwarnings("ignore::sensorsel.SelectionWarning")


def first_transmissions(messages):
    return sum(x["bytes"] for x in messages if x["class"] != "resent" and x["type"] != "status")


def smallest_total(rows, k, **options):
    with pytest.raises(sensorsel.InputError, match="too small for the handshake") as refusal:
        sensorsel.select(rows, k, total_budget=0, **options)
    return int(re.search(r"total_budget=(\d+)", str(refusal.value))[1])


def small_problem(seed):
    """Ill-conditioned, sparse, tied or plain, with any of the constraints. The score is that of
    the rows before `mixing`, plus its log det, so no ill-conditioned determinant is taken."""
    random = np.random.default_rng(seed)
    m, n = int(random.integers(8, 12)), int(random.integers(2, 5))
    rows = random.standard_normal((m, n))
    if seed % 4 == 1:
        rows = np.vstack([np.eye(n), rows[n:] * (random.random((m - n, n)) < 0.25)])
    elif seed % 4 == 2:
        rows = np.vstack([np.eye(n), np.sign(rows[n:])])
    options = {"leaders": int(random.integers(1, 4)), "method": (*METHODS, None)[seed % 6]}
    if random.random() < 0.4:
        options |= {"require": [0], "forbid": [m - 1]}
    if random.random() < 0.3:
        options["noise"] = np.exp(random.standard_normal(m))
    mixing, information = np.diag(10 ** random.uniform(-6, 6, n)), 0.0
    if random.random() < 0.3:
        information = np.eye(n) + 0.5
        options["prior"] = np.linalg.inv(information) / np.outer(*[mixing.diagonal()] * 2)
    elif seed % 4 == 3:
        mixing = (np.ones((n, n)) + 1e-5 * np.eye(n)) @ mixing
    k, shift = n + int(random.integers(3)), 2 * np.linalg.slogdet(mixing)[1]
    scored = rows / options.get("noise", np.ones(m))[:, None]
    best = brute_force(
        scored, k, options.get("require", ()), options.get("forbid", ()), information
    )
    return (
        rows @ mixing,
        k,
        options,
        lambda at: log_det(scored[at], information) + shift,
        best + shift,
    )


def check_small_problem(seed):
    """Return how many caps gave a proof from coarse rows."""
    rows, k, options, score, best = small_problem(seed)
    smallest, proofs = smallest_total(rows, k, **options), 0
    for each in (0, 30, 100, 130, 160, 200, 260, 350, 500, 800, 10_000):
        cap = smallest + each * options["leaders"]
        result = sensorsel.select(rows, k, total_budget=cap, **options)
        assert first_transmissions(result.traffic()) == result.total_bytes <= cap
        assert set(options.get("require", ())) <= set(result.selected) and len(result.selected) == k
        assert result.lower is None or result.lower <= score(result.selected) + 1e-8
        assert result.upper is None or result.upper >= best - 1e-8
        proofs += result.efficiency is not None and not result.exact
    exact = sensorsel.select(rows, k, **options | {"method": "central"})
    assert result.exact and result.upper == pytest.approx(exact.upper, abs=1e-5)
    assert result.lower is None or result.lower == pytest.approx(score(result.selected), abs=1e-6)
    return proofs


@pytest.mark.parametrize("first", range(0, 36, 12))
def test_the_cap_and_both_bounds_hold_against_brute_force(first):
    assert sum(map(check_small_problem, range(first, first + 12))) >= 12


def test_a_radius_that_is_too_small_is_caught(monkeypatch):
    def planted(cls, rows, steps):
        return cls(rows, steps, np.sqrt(np.count_nonzero(steps, axis=1)) / 20)

    monkeypatch.setattr(CoarseRows, "within", classmethod(planted))
    with pytest.raises(AssertionError, match=r"<=|>="):
        list(map(check_small_problem, range(12)))


@pytest.mark.parametrize("method", ["central", "naive", "shortlist"])
@pytest.mark.parametrize(
    ("rows", "k", "options"),
    [
        (gaussian(0, 5000, 6), 10, {"require": [3, 4000], "forbid": [5]}),
        (gaussian(1, 700, 14), 5, {"prior": np.eye(14) + 0.3}),
        (np.vander(np.linspace(3, 4, 900), 4), 6, {"leaders": 3, "quotas": [1, 2, 3]}),
        (grid_meters(0, 40), 50, {}),
    ],
    ids=["many", "prior", "ill-conditioned", "sparse"],
)
def test_larger_problems_tighten_up_to_the_exact_figures(rows, k, options, method):
    exact = sensorsel.select(rows, k, method=method, **options)
    information = np.linalg.inv(options["prior"]) if "prior" in options else 0.0
    for cap in (1500, 2500, 4000, 8000, 10**6):
        result = sensorsel.select(rows, k, method=method, total_budget=cap, **options)
        true = log_det(rows[result.selected], information)
        assert result.total_bytes <= cap
        assert result.lower is None or result.lower <= true + 1e-4
        assert result.upper is None or result.upper >= exact.upper - 1e-5
        assert cap < 8000 or result.upper - exact.upper + true - result.lower < 0.02 * exact.n
    assert result.exact and result.upper == pytest.approx(exact.upper, abs=1e-4)


@pytest.mark.parametrize("leaders", [1, 2, 9, 64])
@pytest.mark.parametrize("method", [*METHODS, None])
def test_a_refusal_names_the_smallest_total_that_works(method, leaders):
    rows, options = gaussian(0, 130, 5), {"method": method, "leaders": leaders}
    smallest = smallest_total(rows, 9, **options)
    assert sensorsel.select(rows, 9, total_budget=smallest, **options).total_bytes <= smallest
    with pytest.raises(sensorsel.InputError, match="too small"):
        sensorsel.select(rows, 9, total_budget=smallest - 1, **options)


class Chatty(sensorsel.Method):
    def run(self, leader):
        if leader.is_first:
            while leader.bytes_left >= 2 * leader.size({"more": True}) + 16:
                leader.send(1, {"more": True})
            leader.send(1, {"more": False})
        else:
            while (yield leader.receive(0))["more"]:
                pass
        return leader.solve()


@pytest.mark.parametrize("method", [Chatty, EXAMPLE])
@pytest.mark.parametrize("cap", [700, 3000, 12_000])
def test_a_users_method_pays_for_its_acknowledgements(method, cap):
    result = sensorsel.select(gaussian(0, 40, 6), 8, method=method, total_budget=cap, bound=False)
    assert result.bytes["peer"] > 0
    assert first_transmissions(result.traffic()) == result.total_bytes <= cap


def test_it_combines_with_a_budget_and_keeps_the_papers_vectors_if_they_fit():
    rows = draw_paper_problem(0)
    assert (
        0
        < sensorsel.select(rows, 40, method="shortlist", budget=300, total_budget=9000).bytes[
            "peer"
        ]
        <= 300
    )
    free, capped = (
        sensorsel.select(rows, 40, method="lpm", total_budget=x) for x in (None, 20_000)
    )
    assert (capped.selected, capped.vectors, capped.precision) == (free.selected, 5, 64)


def test_a_fifth_of_the_papers_matrix_proves_nearly_all():
    rows = draw_paper_problem(0)
    exact = sensorsel.select(rows, 40, method="central", rounding="swap")
    for cap, share in ((6400, 0.97), (4800, 0.92)):
        result = sensorsel.select(rows, 40, total_budget=cap)
        assert (result.method, result.rounding, result.exact) == ("central", "swap", False)
        assert result.efficiency >= share * exact.efficiency


def test_on_ill_conditioned_rows_a_hopeless_proof_does_not_cost_the_choice_its_lead_over_naive():
    rows = np.exp(-np.outer(np.linspace(0, 5, 120), np.linspace(0.3, 3, 6)))
    naive = sensorsel.select(rows, 8, leaders=3, method="naive", rounding="swap").lower
    for cap in range(1300, 2600, 100):
        selected = sensorsel.select(rows, 8, leaders=3, total_budget=cap).selected
        score = 2 * np.linalg.slogdet(np.linalg.qr(rows[selected], "r"))[1]
        assert np.exp((score - naive) / 6) > 2


def test_with_no_bound_no_row_reaches_the_collector_and_estimate_still_works(tmp_path):
    rows = gaussian(0, 40, 4)
    np.savetxt(tmp_path / "rows.csv", np.column_stack([np.arange(40), rows]), "s%d" + ",%.17g" * 4)
    options = "-k", 6, "--total-budget", 600, "--no-bound", "--out", "run"
    said = cli("run", "rows.csv", *options, cwd=tmp_path)
    assert "not proven" in said.stdout and "singular" not in said.stdout + said.stderr
    result = result_of(tmp_path / "run")
    assert [result[key] for key in ("lower", "upper", "rank", "efficiency")] == [None] * 4
    assert result["labels"] == [f"s{at}" for at in result["selected"]]
    messages = messages_of(tmp_path / "run")
    assert not any(x["body"].get("rows") for x in messages if x["to"] == "collector")
    assert first_transmissions(messages) == result["total_bytes"] <= 600
    readings = rows[result["selected"]] @ [1, 2, 3, 4]
    np.savetxt(tmp_path / "y.csv", [readings], delimiter=",")
    found = cli("estimate", "run", "y.csv", "--sigma", 1, "--json", cwd=tmp_path)
    assert np.ravel(json.loads(found.stdout)["parameters"]) == pytest.approx([1, 2, 3, 4])
    cli("replay", tmp_path / "run")


@pytest.mark.parametrize("method", ["central", "shortlist"])
def test_tcp_faults_and_separate_hosts_give_the_same_run(method, hosts):
    terms = {"method": method, "total_budget": 1100}
    calm, rough = hosts.expected(**terms), hosts.expected(transport="tcp", loss=0.1, **terms)
    assert (answer_of(rough), rough.total_bytes) == (answer_of(calm), calm.total_bytes)
    nodes = [hosts.start(name) for name in hosts.rows]
    nodes.append(hosts.start("collector", "--method", method, "--total-budget", 1100))
    for node in nodes:
        finish(node)
    result = result_of(merged := hosts.folder / "collector")
    for name in hosts.rows:
        shutil.copytree(hosts.folder / name / "nodes", merged / "nodes", dirs_exist_ok=True)
    assert first_transmissions(messages_of(merged)) == result["total_bytes"] <= 1100
    assert result["lower"] <= log_det(np.vstack([*hosts.rows.values()])[result["selected"]]) + 1e-9
    cli("replay", merged)


@pytest.mark.parametrize("method", METHODS)
def test_an_exact_run_sends_the_collector_each_number_once_and_no_zero(method):
    rows = grid_meters(0, 60)
    result = sensorsel.select(rows, 70, method=method)
    sent = [x["body"].get("rows", []) for x in result.traffic() if x["to"] == "collector"]
    assert sum(map(len, sent)) == len(rows)
    assert result.bytes["report"] + result.bytes["bound"] < 10 * np.count_nonzero(rows) + 8 * len(
        rows
    )
    assert result.exact and result.total_budget is None
