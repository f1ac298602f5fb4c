"""`run`, `compare` and `select` as a user meets them."""

import csv
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
import threadpoolctl

import sensorsel
from sensorsel.selection.paper_problem import draw_paper_problem
from tests.support import COMMAND, EXAMPLE, METHODS, cli, gaussian, grid_meters, log_det, result_of

CONTRACT = {"format", "method", "m", "n", "k", "selected", "labels", "upper", "lower", "relaxed"}
CONTRACT |= {"gap", "gap_percent", "efficiency", "leaders", "bytes"}


@pytest.fixture
def stations(tmp_path):
    """Twelve stations with numeric ids, whose regions alternate."""
    lines = [
        f"{at:03},{'WE'[at % 2]},{a},{b},{c}" for at, (a, b, c) in enumerate(gaussian(0, 12, 3))
    ]
    path = tmp_path / "stations.csv"
    path.write_text("\n".join(["id,region,a,b,c", *lines]))
    return path


def test_the_summary_the_json_and_the_files_tell_one_story(stations, tmp_path):
    request = ["run", stations, "--split-by", "region", "-k", 5]
    text = cli(*request, cwd=tmp_path).stdout
    [folder] = (tmp_path / "runs").iterdir()
    result = result_of(folder)
    assert result.keys() >= CONTRACT
    assert (result["format"], result["method"], result["m"], result["n"]) == (1, "shortlist", 12, 3)
    assert result["labels"] == [f"{at:03}" for at in result["selected"]]
    assert result["lower"] == pytest.approx(log_det(gaussian(0, 12, 3)[result["selected"]]))
    assert result["efficiency"] == pytest.approx(np.exp((result["lower"] - result["upper"]) / 3))
    assert result["gap_percent"] == pytest.approx(100 * result["gap"] / abs(result["upper"]))
    for part in (
        "12 candidates",
        "W chose",
        *result["labels"],
        f"{result['upper']:.4f}",
        folder.name,
    ):
        assert part in text
    assert "\x1b" not in text
    with (folder / "selected.csv").open(encoding="utf-8-sig") as file:
        owners = [(int(row["position"]), row["leader"]) for row in csv.DictReader(file)]
    assert owners == [(at, "WE"[at % 2]) for at in result["selected"]]
    again = cli(*request, "--json", "--out", tmp_path / "again")
    assert json.loads(again.stdout) == result_of(tmp_path / "again")


def test_a_run_is_never_overwritten(tmp_path):
    sensorsel.select(out=tmp_path)
    before = (tmp_path / "result.json").read_bytes()
    assert "already holds a run" in cli("run", "--seed", 1, "--out", tmp_path, status=2).stderr
    assert (tmp_path / "result.json").read_bytes() == before


def test_a_refused_request_leaves_nothing_behind(tmp_path):
    done = cli("run", "-k", 39, cwd=tmp_path, status=2)
    assert (done.stdout, list(tmp_path.iterdir())) == ("", [])
    assert done.stderr.startswith("error: k = 39 is less than n = 40")


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        (gaussian(0, 10, 3), {"k": None}, "with `k`"),
        (gaussian(0, 10, 3), {"k": 11}, "more than the m = 10"),
        (gaussian(0, 10, 3), {"k": 4.5}, "whole numbers"),
        (gaussian(0, 10, 3), {"k": 10_001}, "the limit is 10,000"),
        (gaussian(0, 10, 3), {"k": 6, "quotas": [6, 0]}, "only 5 candidates"),
        (gaussian(0, 10, 3), {"quotas": [1, 1]}, "add up to 2"),
        (gaussian(0, 10, 3), {"quotas": [4]}, "each of 2 leaders"),
        (gaussian(0, 10, 3), {"method": "best"}, "Unknown method"),
        (gaussian(0, 10, 3), {"method": "central", "no_bound": True}, "bound=False"),
        (gaussian(0, 10, 3), {"precision": 9}, "one of 2, 3"),
        (gaussian(0, 10, 3), {"loss": 1.5}, "from 0 to 1"),
        (gaussian(0, 10, 3), {"timeout": float("nan")}, "`timeout`"),
        (np.tile(np.eye(3), (3, 1)), {"require": [0, 3, 6]}, "only 1 of the 3.*Use k=5"),
        (gaussian(0, 10, 3), {"out": ""}, "`out` must be"),
        (gaussian(0, 10, 3), {"budgte": 5}, "Is it 'budget'"),
        (gaussian(0, 99, 3), {"leaders": 65}, "64"),
        (gaussian(0, 10, 2)[:, [0, 1, 1]], {}, "rank 2"),
        (gaussian(0, 10, 3) * [1, np.nan, 1], {}, "(?i)nan"),
        (np.broadcast_to(1.0, (10**8 + 1, 3)), {}, "the limit is 100,000,000"),
        (np.broadcast_to(1.0, (10**7, 2001)), {}, "the limit is 2,000"),
    ],
)
def test_an_impossible_request_is_refused_before_any_node_starts(rows, options, cause, monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("a node was started"))
    with pytest.raises(ValueError, match=cause):
        sensorsel.select(rows, **{"k": 4, "transport": "tcp"} | options)


@pytest.mark.parametrize(
    ("sizes", "k", "quotas"),
    [((5, 5), 5, [3, 2]), ((9, 28), 12, [3, 9]), ((1, 1, 8), 4, [1, 0, 3])],
)
def test_default_quotas_go_by_largest_remainder(sizes, k, quotas):
    result = sensorsel.select(
        [gaussian(m + at, m, 2) for at, m in enumerate(sizes)], k, method="naive"
    )
    assert [leader["selected"] for leader in result.leaders] == quotas


def test_the_default_method_follows_the_request():
    rows = gaussian(0, 20, 3)
    results = sensorsel.select(), sensorsel.select(rows, 4), sensorsel.select(rows, 4, vectors=1)
    assert [result.method for result in results] == ["lpm", "shortlist", "lpm"]


def test_select_is_silent_writes_nothing_and_gives_the_threads_back(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    with threadpoolctl.threadpool_limits(2, user_api="blas"):
        before = threadpoolctl.threadpool_info()
        result = sensorsel.select()
        assert threadpoolctl.threadpool_info() == before
    assert (capfd.readouterr(), list(tmp_path.iterdir())) == (("", ""), [])
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_singular_selection_warns_in_python():
    rows = np.tile(np.eye(2), (2, 1))  # both leaders break the tie the same way
    with pytest.warns(sensorsel.SelectionWarning, match="only 1 of the 2.*shortlist"):
        assert sensorsel.select(rows, 2, method="naive").efficiency == 0
    assert sensorsel.select(rows, 2).efficiency == pytest.approx(1)


def test_a_poor_result_says_what_to_try(tmp_path):
    assert "try --method shortlist" in cli("run", "--method", "naive", cwd=tmp_path).stdout
    assert "Hint" not in cli("run", "--method", "shortlist", cwd=tmp_path).stdout


def test_swaps_are_advised_only_where_they_help_the_whole(tmp_path):
    hints = (
        cli("run", "--method", x, "--transport", "memory", cwd=tmp_path) for x in ("fdm", "central")
    )
    assert ["--rounding swap" in done.stdout for done in hints] == [False, True]


@pytest.mark.parametrize(
    ("plumbing", "status", "said"),
    [
        ("<&-", 0, ""),
        (">&-", 0, ""),
        ("--watch 2>&-", 0, ""),
        ("--watch 2>&1 | head -1", 0, ""),
        (">/dev/full", 1, "error: Cannot write to standard output: No space left on device.\n"),
    ],
)
def test_a_closed_or_full_stream_does_not_cost_the_run(plumbing, status, said, tmp_path):
    shell = [
        "bash",
        "-o",
        "pipefail",
        "-c",
        f'"$@" {plumbing}',
        "bash",
        *COMMAND,
        "run",
        "--out",
        tmp_path,
    ]
    done = subprocess.run(shell, capture_output=True, text=True)
    assert (done.returncode, done.stderr, result_of(tmp_path)["k"]) == (status, said, 40)


@pytest.mark.parametrize("transport", ["tcp", "memory"])
def test_a_method_that_prints_or_exits_does_not_pass_for_a_result(transport, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import sys, sensorsel\nprint('loading')\nclass Loud(sensorsel.Method):\n"
        "    def run(self, leader): print('hello'); return leader.solve()\n"
        "class Gone(sensorsel.Method):\n    def run(self, leader): sys.exit(0)\n"
    )
    request = ["run", "--json", "--transport", transport, "--method"]
    assert json.loads(cli(*request, "mine.py:Loud", cwd=tmp_path).stdout)["method"] == "Loud"
    assert "SystemExit at line 6" in cli(*request, "mine.py:Gone", cwd=tmp_path, status=1).stderr


def test_an_option_without_effect_draws_a_warning():
    with pytest.warns(sensorsel.SelectionWarning, match="`vectors` has no effect on naive"):
        sensorsel.select(method="naive", vectors=3)


def test_a_name_cannot_steer_the_terminal(tmp_path):
    (tmp_path / "rows.csv").write_text('name,zone,a\n"x\x1b[2J\ny",\x1b[31m,1\nz,b,2\n')
    done = cli(
        "run", "rows.csv", "--split-by", "zone", "-k", 2, "--watch", "--out", "run", cwd=tmp_path
    )
    printed = done.stdout + done.stderr + cli("traffic", tmp_path / "run").stdout
    assert "\x1b" not in printed
    assert r"x\x1b[2J" in printed


def test_compare_gives_a_row_a_method_and_says_which_cannot_fit(tmp_path):
    results = json.loads(
        cli("compare", "--method", EXAMPLE, "--budget", 400, "--json", cwd=tmp_path).stdout
    )
    assert [result["method"] for result in results] == [*METHODS, "StrongestRows"]
    for result in results[:-1]:
        alone = sensorsel.select(method=result["method"], budget=400)
        assert (result["selected"], result["bytes"]) == (alone.selected, alone.bytes)
    done = cli("compare", "--budget", 400, "--vectors", 9, "--precision", 64, cwd=tmp_path)
    assert "fdm is left out" in done.stderr
    assert [line.split()[0] for line in done.stdout.splitlines()[-3:]] == [
        "central",
        "naive",
        "shortlist",
    ]
    assert not list(tmp_path.iterdir())


def test_compare_shows_central_with_swaps_as_the_reference(tmp_path):
    results = sensorsel.compare()
    assert list(results) == list(METHODS)
    assert results.reference == sensorsel.select(method="central", rounding="swap")
    row = next(x for x in cli("compare").stdout.splitlines() if x.startswith("central"))
    assert row.split()[:4] == ["central", "(reference)", "swap", f"{results.reference.lower:.4f}"]
    swapped = sensorsel.compare(m=20, n=3, rounding="swap")
    assert [row["method"] for row in swapped.summary] == ["central (reference)", *METHODS[1:]]
    with pytest.warns(sensorsel.SelectionWarning, match="central is left out"):
        assert sensorsel.compare(m=20, n=3, no_bound=True).reference is None


def test_the_random_problem_takes_the_studies_options(tmp_path):
    cli("run", "-m", 30, "-n", 4, "--pairs", 2, "--sigma", 0.3, "--seed", 5, "--out", tmp_path)
    stored = sensorsel.load_run(tmp_path)
    rows = np.vstack([leader.rows for leader in stored.problem.leaders])
    assert np.array_equal(rows, draw_paper_problem(5, 30, 4, 2, 0.3))
    assert stored.selected == sensorsel.select(m=30, n=4, pairs=2, sigma=0.3, seed=5).selected
    assert stored.k == 4
    assert "-m is only for the random problem" in cli("run", "a.csv", "-m", 9, status=2).stderr


def test_compare_marks_a_singular_method():
    with pytest.warns(sensorsel.SelectionWarning, match="singular"):
        results = sensorsel.compare(grid_meters(0), 40)
    assert results["naive"].efficiency == 0 < results["shortlist"].efficiency


def loaded_by(code):
    script = (
        f"import sys\ntry: {code}\nexcept SystemExit: pass\nprint(*sys.modules, file=sys.stderr)"
    )
    return set(
        subprocess.run(
            [sys.executable, "-P", "-c", script], capture_output=True, text=True
        ).stderr.split()
    )


def test_help_imports_no_numpy_and_a_node_only_what_it_uses():
    helping = loaded_by("from sensorsel.cli.main import main; sys.argv = ['s', '--help']; main()")
    assert "typer" in helping
    assert not helping & {"numpy", "scipy", "zmq", "matplotlib"}
    node = loaded_by("import sensorsel.launch.process")
    assert "zmq" in node
    assert not node & {"scipy.linalg", "typer", "rich", "matplotlib", "sensorsel.inputs"}
