import subprocess
import sys

import pytest

import sensorsel
from sensorsel.selection.paper_problem import draw_paper_problem

# Mean and standard deviation of the gap at k = 40, from 2,000 trials of a separate prototype.
EXPECTED = {"central": (14.03, 2.16), "naive": (27.36, 4.61), "fdm": (20.61, 3.52),
            "lpm": (19.38, 2.53)}  # fmt: skip


def test_means_agree_with_a_separate_implementation():
    study = sensorsel.study_paper(trials=100, max_k=40, max_vectors=1, workers=1)
    rows = {row["method"]: row for row in study.summary if row["vectors"] != 1}
    for method, (mean, sd) in EXPECTED.items():
        assert rows[method]["mean_gap_percent"] == pytest.approx(mean, abs=3.5 * sd / 10)
    assert rows["fdm"]["mean_peer_bytes"] > 5 * 40 * 8
    assert [claim["verdict"] for claim in study.claims[:3]] == ["holds"] * 3


def test_by_default_it_has_every_point_of_the_paper():
    points = {
        (row["method"], row["k"], row["vectors"])
        for row in sensorsel.study_paper(trials=1, workers=1).summary
    }
    expected = {(method, k, None) for method in ("central", "naive") for k in range(40, 61)}
    for method in ("fdm", "lpm"):
        expected |= {(method, k, 5) for k in range(40, 61)}
        expected |= {(method, 40, vectors) for vectors in range(1, 21)}
    assert points == expected


def test_each_row_is_what_a_run_of_its_own_gives(tiny):
    study = sensorsel.study_paper(trials=2, seed=7, pairs=4, sigma=0.3, workers=1, **tiny)
    assert len(study.trials) == 24
    for row in study.trials:
        rows = draw_paper_problem([7, row["trial"]], 20, 6, 4, 0.3)
        alone = sensorsel.select(rows, row["k"], method=row["method"], vectors=row["vectors"])
        assert (row["upper"], row["lower"]) == pytest.approx((alone.upper, alone.lower), abs=1e-6)
        assert row["efficiency"] == pytest.approx(alone.efficiency)
        assert row["peer_bytes"] == alone.bytes["peer"]


def test_a_trial_depends_on_the_seed_and_its_number_alone(tiny):
    few = sensorsel.study_paper(trials=3, workers=1, **tiny).trials
    many = sensorsel.study_paper(trials=8, k_trials=3, workers=2, **tiny).trials
    assert [row for row in many if row["trial"] < 3] == few
    assert {row["k"] for row in many if row["trial"] >= 3} == {6}
    assert sensorsel.study_paper(trials=3, seed=1, workers=1, **tiny).trials != few


@pytest.mark.filterwarnings("ignore::sensorsel.SelectionWarning")
def test_exact_twins_give_singular_trials_which_are_reported(tiny):
    with pytest.warns(sensorsel.SelectionWarning, match="singular selection"):
        study = sensorsel.study_paper(trials=6, pairs=10, sigma=0, workers=1, **tiny)
    singular = [row for row in study.trials if row["status"] == "singular"]
    assert sum(row["singular"] for row in study.summary) == len(singular) > 0
    assert {(row["lower"], row["efficiency"]) for row in singular} == {(None, 0)}
    legend = study.figures["gaps"].axes[0].get_legend()
    assert any("singular" in text.get_text() for text in legend.get_texts())


def test_a_script_needs_no_main_guard_and_nothing_is_written(tmp_path):
    script = (
        "import sensorsel\nprint(len(sensorsel.study_paper(trials=2, m=8, n=2, workers=2).trials))"
    )
    (tmp_path / "script.py").write_text(script)
    command = [sys.executable, "-W", "ignore", "script.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("16\n", "")
    assert [path.name for path in tmp_path.iterdir()] == ["script.py"]


def test_a_class_without_a_file_runs_in_one_process(tiny):
    class Alone(sensorsel.Method):
        def run(self, leader):
            return leader.solve()

    with pytest.raises(sensorsel.InputError, match="workers=1"):
        sensorsel.study_paper(method=Alone, workers=2, **tiny)
    study = sensorsel.study_paper(trials=2, method=Alone, workers=1, **tiny)
    gaps = {(row["method"], row["k"]): row["mean_gap_percent"] for row in study.summary}
    assert gaps["Alone", 7] == gaps["naive", 7]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"trials": 0}, "`trials` must be at least 1"),
        ({"trails": 3}, "Is it 'trials'"),
        ({"workers": 0}, "`workers`"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "omit `workers`"),
        ({"seed": -1}, "`seed`"),
        ({"m": 30}, "cannot determine n = 40"),
        ({"pairs": 51}, "`pairs`"),
        ({"sigma": float("nan")}, "`sigma`"),
        ({"m": 40, "sigma": 0}, "only 34 rows differ"),
        ({"k": 39}, "less than n"),
        ({"max_k": 101}, "more than the m = 100"),
        ({"k": 50, "max_k": 45}, "less than k"),
        ({"vectors": 21}, "`vectors` is 21; the limit is 20"),
        ({"method": "lpm"}, "adds your own"),
        ({"out": 3}, "folder's path"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(sensorsel.InputError, match=cause):
        sensorsel.study_paper(**options)
