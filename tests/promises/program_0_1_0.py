"""A user's program that touches all that release 0.1.0 documents. Never change what it expects.

It runs in an empty folder, imports only public names, and invents its own data.
"""

import json
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np

import sensorsel
from sensorsel.pysensors import Optimizer

RESULT_KEYS = [
    *("method", "rounding", "budget", "m", "n", "k", "selected", "labels", "upper", "lower"),
    *("gap", "gap_percent", "efficiency", "relaxed", "rank", "converged", "vectors", "precision"),
    *("bytes", "warnings", "leaders"),
]
LEADER_KEYS = {"name", "candidates", "selected", "sensors", "support", "weights", "shared"}
LEADER_KEYS |= {"restarts", "pid"}
CLASSES = {"peer", "report", "bound", "control", "resent"}
METHODS = ["central", "naive", "fdm", "lpm", "shortlist"]
FILE_FLAGS = "--header --no-header --sheet --variable --transpose --encoding --separator --decimal"
INPUT_FLAGS = f"""{FILE_FLAGS} --split-by --leaders --require --forbid --noise --prior --columns
    --ignore-columns --label-column"""
SELECTION_FLAGS = """-k --method --budget --vectors --precision --quotas --rounding --solver
    --no-bound --timeout"""
LINK_FLAGS = "--loss --duplicate --delay --plaintext --seed"
STUDY_FLAGS = (
    "-k --trials --seed --workers --scheduler --method -m --m -n --n --pairs --sigma --out"
)
FLAGS = {
    "run": f"{INPUT_FLAGS} {SELECTION_FLAGS} {LINK_FLAGS} --transport --out --watch --json",
    "compare": f"{INPUT_FLAGS} {SELECTION_FLAGS} {LINK_FLAGS} --transport --out --json",
    "traffic": "--class --type --from --to --json --raw --html",
    "replay": "--method",
    "study paper": f"{STUDY_FLAGS} --max-k --vectors --max-vectors --k-trials",
    "study budget": f"{STUDY_FLAGS} {INPUT_FLAGS} --budgets --target-efficiency --quotas --loss",
    "modes": f"{FILE_FLAGS} --modes --out --overwrite --missing --max-missing --ignore-columns",
    "estimate": f"{FILE_FLAGS} --sigma --prior-mean --out --overwrite --json --missing",
    "keys": "--collector --out",
    "collector": f"{SELECTION_FLAGS} {LINK_FLAGS} --key --prior --wait --out --watch --json",
    "leader": f"{INPUT_FLAGS} {LINK_FLAGS} --key --method --wait --out --resume --watch",
}
ROWS = np.random.default_rng(0).standard_normal((24, 3))
PAST = np.random.default_rng(1).standard_normal((40, 3)) @ ROWS.T + 10


class Relay(sensorsel.Method):
    free_quotas = True

    def check(self, plan):
        if plan.k == 7:
            raise ValueError("seven is unlucky")

    def allowances(self, plan, budget):
        return [budget] + [0] * (len(plan.quotas) - 1)

    def run(self, leader):
        plan = leader.plan
        assert (plan.method, plan.k, plan.n, tuple(plan.quotas)) == ("Relay", 6, 3, (3, 3))
        assert (plan.budget, plan.vectors, plan.precision, plan.prior) == (300, None, None, None)
        assert (plan.rounding, plan.solver, plan.timeout) == ("top", "primal-dual", 30)
        assert (tuple(plan.allowed), plan.keep_quotas, plan.bound) == ((12, 12), False, True)
        assert (leader.count, leader.name) == (2, f"leader-{leader.index + 1}")
        leader.progress()
        if leader.is_first:
            assert list(leader.required) == [0]
            choice = leader.solve(cost=np.zeros(len(leader.rows)), count=leader.quota + 1)
            values = {"rows": leader.rows[choice.selected], "count": 4, "say": "hi", "raw": b"x"}
            before = leader.bytes_left
            leader.send(1, values, precision=16)
            assert before - leader.bytes_left == leader.size(values, precision=16)
            return choice
        assert leader.is_last
        heard = yield leader.receive(0)
        assert (heard["say"], heard["raw"]) == ("hi", b"x")
        leader.warn("relayed")
        return list(leader.solve(known=heard["rows"], count=plan.k - heard["count"]).selected)


def command(*words, status=0):
    call = [sys.executable, "-P", "-m", "sensorsel", *map(str, words)]
    done = subprocess.run(call, capture_output=True)
    assert done.returncode == status, (words, done.stderr)
    return done.stdout


def raises(kind, call, *arguments, **options):
    try:
        call(*arguments, **options)
    except kind:
        return True
    return False


def write_sites():
    lines = [
        f"s{at};{'west' if at < 12 else 'east'};1;9;{';'.join(map(repr, row))}"
        for at, row in enumerate(ROWS.tolist())
    ]
    Path("sites.csv").write_text("\n".join(["site;zone;sd;spare;a;b;c", *lines]))


def select():
    assert isinstance(sensorsel.__version__, str)
    write_sites()
    result = sensorsel.select(
        data="sites.csv", k=6, method="fdm", budget=400, vectors=2, precision=16, quotas=[3, 3],
        rounding="swap", solver="barrier", bound=True, timeout=20, transport="memory", loss=0.1,
        duplicate=0.1, delay=5, seed=3, plaintext=False, split_by="zone", noise="sd",
        require=["s0"], forbid=[1], prior=np.eye(3), ignore_columns=["spare"], label_column="site",
        header=True, transpose=False, encoding="utf-8", separator=";", decimal=".", sheet=None,
        variable=None, out="saved",
    )  # fmt: skip
    assert isinstance(result, sensorsel.Result) and result.folder == Path("saved")
    plain = result.to_dict()
    assert plain["format"] == 1 and all(plain[key] == getattr(result, key) for key in RESULT_KEYS)
    assert set(result.bytes) == CLASSES and set(result.leaders[0]) >= LEADER_KEYS
    chosen = ROWS[result.selected]
    assert np.isclose(result.lower, np.linalg.slogdet(chosen.T @ chosen + np.eye(3))[1])
    assert (result.labels[0], result.vectors, result.precision) == ("s0", 2, 16)
    assert sensorsel.load_run("saved") == result

    assert sensorsel.select().method == "lpm"
    assert sensorsel.select(ROWS, 6, leaders=3, no_bound=True).upper is None
    assert sensorsel.select(ROWS, 6, bound=False, leaders=None, loss=None).lower is not None
    assert sensorsel.select("sites.csv", 4, columns=["a", "b"], label_column="site").n == 2
    shared = sensorsel.select([ROWS[:12], ROWS[12:]], 6).leaders[0]["shared"]
    assert {"offered", "committed", "codec", "precision"} <= set(shared)
    assert issubclass(sensorsel.InputError, ValueError)
    assert issubclass(sensorsel.RunError, RuntimeError)
    assert raises(sensorsel.InputError, sensorsel.select, ROWS, 2)
    assert raises(sensorsel.InputError, sensorsel.select, ROWS, 6, ronding="top")
    assert raises(sensorsel.RunError, sensorsel.select, ROWS, 6, loss=1)


def compare():
    results = sensorsel.compare(ROWS, k=6, budget=300, leaders=2)
    assert isinstance(results, dict) and list(results)[:5] == METHODS
    assert [results[name].method for name in METHODS] == METHODS
    assert results["fdm"].rounding == "top"


def own_method():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = sensorsel.select(ROWS, 6, method=Relay, budget=300, require=[0])
    assert [leader["selected"] for leader in result.leaders] == [4, 2]
    assert [(x.category, str(x.message)) for x in caught] == [
        (sensorsel.SelectionWarning, "relayed")
    ]
    assert raises(sensorsel.InputError, sensorsel.select, ROWS, 7, method=Relay)


def modes_and_estimate():
    found = sensorsel.modes(PAST, 3, missing=-9999, max_missing=10, ignore_columns=(), header=None)
    assert isinstance(found, sensorsel.Modes) and found.matrix.shape == (24, 3)
    assert (len(found.means), len(found.labels), len(found.explained)) == (24, 24, 3)
    assert not found.stations_left_out and not found.times_left_out
    assert sensorsel.modes(snapshots=PAST, modes=2).matrix.shape == (24, 2)
    found.save("modes.csv", overwrite=True)
    result = sensorsel.select(found, k=5)
    estimate = result.estimate(PAST[0, result.selected], sigma=0.1, prior_mean=None)
    assert isinstance(estimate, sensorsel.Estimate) and np.allclose(estimate.field, PAST[0])
    assert estimate.parameters.shape == estimate.standard_errors.shape == (3,)
    assert (estimate.covariance.shape, estimate.sigma) == ((3, 3), 0.1)
    assert result.estimate(y=PAST[:, result.selected]).field.shape == PAST.shape


def studies():
    small = {"m": 12, "n": 3, "pairs": 1, "sigma": 0.2, "seed": 1, "workers": 1, "scheduler": None}
    paper = sensorsel.study_paper(
        trials=2, k=4, max_k=5, vectors=1, max_vectors=2, k_trials=1, out="paper", **small
    )
    assert {"statement", "verdict", "evidence"} <= set(paper.claims[0])
    assert paper.folder == Path("paper") and Path("paper/report.html").exists()
    study = sensorsel.study_budget(
        None, 4, budgets=[150], trials=2, target_efficiency=0.3, quotas=[2, 2], loss=0.05, **small
    )
    setting = {"method", "rounding", "k", "vectors", "budget", "precision", "quotas"}
    figures = {"upper", "lower", "gap_percent", "efficiency", "peer_bytes", "peer_resent_bytes"}
    figures.add("resent_bytes")
    counts = {"trials", "singular", "infeasible", "failed", "sd_gap_percent", "sd_efficiency"}
    assert setting | counts | {f"mean_{name}" for name in figures} <= set(study.summary[0])
    assert setting | figures | {"trial", "status"} <= set(study.trials[0])
    assert "shortlist" in study.smallest_budgets and study.folder is None
    study.figures["budget"].savefig("budget.svg")


def pysensors():
    optimizer = Optimizer(n_sensors=5, solver="barrier").set_params(n_sensors=6).fit(ROWS)
    assert sorted(optimizer.get_sensors()[:6]) == optimizer.result_.selected
    assert optimizer.get_params() == {"n_sensors": 6, "solver": "barrier"}


def flags():
    assert command("--version").startswith(b"sensorsel ")
    for name, expected in FLAGS.items():
        words = command(*name.split(), "--help").decode().replace(",", " ").split()
        assert set(expected.split()) <= set(words), name


def commands():
    np.savetxt("past.csv", PAST, delimiter=",")
    command("modes", "past.csv", "--modes", 3, "--out", "modes.csv")
    result = json.loads(command("run", "modes.csv", "-k", 5, "--out", "run", "--json"))
    assert result == json.loads(Path("run/result.json").read_text())
    assert set(RESULT_KEYS) <= set(result)
    assert Path("run/selected.csv").read_text("utf-8-sig").startswith("position,label,leader")
    command("replay", "run")

    messages = [json.loads(line) for line in command("traffic", "run", "--json").splitlines()]
    keys = {"seq", "time", "from", "to", "type", "class", "bytes", "fault", "body"}
    assert all(keys <= set(message) for message in messages)
    peer = [message for message in messages if message["class"] == "peer"]
    assert sum(message["bytes"] for message in peer) == result["bytes"]["peer"]
    assert len(command("traffic", "run", "--raw", peer[0]["seq"])) == peer[0]["bytes"]
    command("traffic", "run", "--html", "page.html")

    np.savetxt("now.csv", PAST[:2, result["selected"]], delimiter=",")
    estimate = json.loads(command("estimate", "run", "now.csv", "--sigma", 1, "--json"))
    assert np.allclose(estimate["field"], PAST[:2])
    names = {"format", "names", "times", "sigma", "parameters", "standard_errors", "covariance"}
    assert names | {"warnings", "labels"} <= set(estimate)
    compared = json.loads(command("compare", "modes.csv", "-k", 5, "--json"))
    assert [each["method"] for each in compared][:5] == METHODS
    command("run", "modes.csv", "-k", 2, status=2)


PARTS = [select, compare, own_method, modes_and_estimate, studies, pysensors, flags, commands]
