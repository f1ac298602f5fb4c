"""Through the real commands: the traps of similar tools, and the way to an estimate."""

import itertools
import json
import os
from unittest import mock

import numpy as np
import pandas as pd
import pytest

from sensorsel.cli.main import main

A = np.random.default_rng(0).standard_normal((12, 3))
LABELS = [f"s{position}" for position in range(12)]


@pytest.fixture
def sensorsel(tmp_path, monkeypatch, capfd):
    """Call the command's entry point in this process, and return what it printed."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments, status=0):
        monkeypatch.setattr("sys.argv", ["sensorsel", *map(str, arguments)])
        streams = mock.patch.multiple("sys", stdout=None, stderr=None)  # main makes its own
        with mock.patch.dict(os.environ), streams, pytest.raises(SystemExit) as ending:
            main()
        printed = capfd.readouterr()
        assert (ending.value.code or 0) == status, printed.err
        return printed

    return command


@pytest.fixture
def run(sensorsel, tmp_path):
    """Save a matrix, run on it, and return result.json and what was printed."""
    numbers = itertools.count(1)

    def run(rows, *options, labels=LABELS, status=0):
        frame = pd.DataFrame(rows, pd.Index(labels, name="name")).add_prefix("p")
        frame.to_csv(tmp_path / "a.csv")
        out = tmp_path / f"run{next(numbers)}"
        arguments = ["a.csv", "--transport", "memory", "--out", out, *options]
        done = sensorsel("run", *arguments, status=status)
        return json.loads((out / "result.json").read_text()), done

    return run


def log_det(rows):
    return np.linalg.slogdet(rows.T @ rows)[1]


def test_a_column_a_million_times_smaller_is_not_singular(run):
    plain, _ = run(A, "-k", 5, "--method", "central")
    scaled, _ = run(A * [1, 1e-6, 1], "-k", 5, "--method", "central")
    assert scaled["selected"] == plain["selected"]
    assert scaled["lower"] == pytest.approx(plain["lower"] + 2 * np.log(1e-6))


def test_a_candidate_listed_twice_is_picked_once(run):
    strong = 50 * A[:1]
    rows = np.vstack([strong, A[1:], strong])
    result, done = run(rows, "-k", 5, labels=[*LABELS, "s0"])
    assert result["labels"].count("s0") == 1
    assert len(set(result["labels"])) == 5
    assert "kept once: s0" in done.err


@pytest.mark.parametrize("method", ["central", "naive", "fdm", "lpm", "shortlist"])
def test_a_forbidden_place_is_never_chosen(run, method):
    rows = A.copy()
    rows[[2, 9]] *= 100
    rows[7] /= 100
    result, _ = run(rows, "-k", 6, "--method", method, "--forbid", "s2,@9", "--require", "s7")
    assert not {"s2", "s9"} & set(result["labels"])
    assert "s7" in result["labels"]
    others = itertools.combinations(set(range(12)) - {2, 7, 9}, 5)
    best = max(log_det(rows[[7, *some]]) for some in others)
    assert result["lower"] - 1e-9 <= best <= result["upper"] < best + 1


def test_sensors_beyond_the_number_of_modes_are_chosen_well(run):
    result, _ = run(A, "-k", 8, "--method", "central", "--rounding", "swap")
    best = max(log_det(A[list(some)]) for some in itertools.combinations(range(12), 8))
    assert result["lower"] == pytest.approx(best)


def test_a_determinant_beyond_floats_gives_a_finite_efficiency(run):
    plain, _ = run(A, "-k", 5, "--method", "central")
    huge, done = run(A * 1e100, "-k", 5, "--method", "central")
    assert huge["lower"] > np.log(np.finfo(float).max)
    assert huge["efficiency"] == pytest.approx(plain["efficiency"], abs=1e-4)
    assert "inf" not in done.out.lower().split()


def test_a_singular_selection_says_so_and_gives_no_estimate(run, sensorsel, tmp_path):
    # Only the second leader sees the third parameter, and it may choose nothing.
    half = [[9, 0, 0], [0, 9, 0], [1, 1, 0]]
    rows = [*half, *half[:2], [0, 0, 1]]
    options = ["-k", 3, "--method", "naive", "--quotas", "3,0"]
    result, done = run(rows, *options, labels=LABELS[:6], status=3)
    assert (result["lower"], result["efficiency"]) == (None, 0)
    assert "singular" in done.err
    (tmp_path / "y.csv").write_text("1.5,2.5,3.5\n")
    assert "no estimate" in sensorsel("estimate", "run1", "y.csv", status=3).err


def test_noise_and_a_prior_reach_the_estimate(run, sensorsel, tmp_path):
    noise, prior, mean = np.linspace(0.5, 2, 12), np.diag([1.0, 4, 9]), np.array([1, -2, 0.5])
    np.savetxt(tmp_path / "prior.txt", prior)
    result, _ = run(np.c_[A, noise], "-k", 2, "--noise", "p3", "--prior", "prior.txt")
    chosen = pd.read_csv(tmp_path / "run1" / "selected.csv")
    chosen.assign(reading=[0.7, -1.1]).to_csv(tmp_path / "y.csv", index=False)
    done = sensorsel("estimate", "run1", "y.csv", "--prior-mean", "1,-2,0.5", "--json")
    found = json.loads(done.out)
    rows, y = (A / noise[:, None])[result["selected"]], [0.7, -1.1] / noise[result["selected"]]
    covariance = np.linalg.inv(rows.T @ rows + np.linalg.inv(prior))
    np.testing.assert_allclose(found["covariance"], covariance)
    expected = covariance @ (rows.T @ y + np.linalg.solve(prior, mean))
    np.testing.assert_allclose(found["parameters"], [expected])


def test_no_file_is_replaced_unasked(run, sensorsel, tmp_path):
    run(A, "-k", 5)
    np.savetxt(tmp_path / "y.txt", A.T)
    for command in (("estimate", "run1", "y.txt"), ("modes", "y.txt", "--modes", 2)):
        sensorsel(*command, "--out", command[0])
        assert "--overwrite" in sensorsel(*command, "--out", command[0], status=2).err
    refused = sensorsel("modes", "y.txt", "--modes", 2, "--out", "y.txt", "--overwrite", status=2)
    assert "readings itself" in refused.err


def test_brittany_from_three_weeks_to_the_rest_of_the_month(sensorsel, tmp_path, reference_data):
    header, *hours = (
        (reference_data / "brittany-temperatures.csv").read_text().splitlines(keepends=True)
    )
    (tmp_path / "past.csv").write_text("".join([header, *hours[:504]]))
    (tmp_path / "later.csv").write_text("".join([header, *hours[504:]]))
    sensorsel("modes", "past.csv", "--modes", 8, "--out", "modes.csv")
    sensorsel("run", "modes.csv", "-k", 12, "--out", "run")
    sensorsel("estimate", "run", "later.csv", "--out", "estimate")
    field = pd.read_csv(tmp_path / "estimate" / "field.csv", index_col="time")
    truth = pd.read_csv(tmp_path / "later.csv", index_col="time", na_values="mq")[field.columns]
    assert field.shape == (240, 41)
    assert np.sqrt(np.nanmean((field - truth) ** 2)) < 0.8
