"""Estimates from complex rows, repeats and groups, against numpy's own answers."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sensorsel import select
from sensorsel.estimation.estimate import estimate_from
from sensorsel.estimation.sensors import all_labels
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.matrix.problem import load_problem
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.protocol.errors import InputError
from tests.support import cli, gaussian

pytestmark = pytest.mark.filterwarnings("error")

A = gaussian(0, 6, 4).view(complex)
Y = gaussian(1, 3, 10).view(complex)
TIMES = ["2024-01-01", "2024-01-02", "2024-01-03"]
CASES = {
    "plain": ("abcdef", None, [0, 1, 2, 4, 5]),
    "repeats": ("abcdef", None, [0, 0, 0, 2, 4]),
    "groups": ("aaabcc", "aaabcc", [0, 1, 2, 4, 5]),
    "both": ("aabccd", "aabccd", [0, 0, 1, 1, 5]),
}


def estimate(case, y, rows=A, sigma=None, mean=None, reading=None, **options):
    labels, groups, selected = CASES.get(case) or case
    problem = load_problem(rows, InputOptions(leaders=1, **options))
    own = replace(problem.leaders[0], labels=list(labels), groups=groups and list(groups))
    problem = replace(problem, leaders=(own,))
    how = ReadingOptions(**reading or {})
    return estimate_from(problem, all_labels(problem), selected, y, sigma, mean, how)


def solved(rows, y):
    return np.linalg.lstsq(rows, y.T)[0].T


def test_weighted_least_squares_and_sigma():
    selected = CASES["repeats"][2]
    found, rows = estimate("repeats", Y), A[selected]
    np.testing.assert_allclose(found.parameters, solved(rows, Y))
    variance = np.linalg.lstsq(rows, Y.T)[1].sum() / 9
    np.testing.assert_allclose(found.covariance, variance * np.linalg.inv(rows.conj().T @ rows))
    assert (found.covariance == found.covariance.conj().T).all()
    errors = np.sqrt(np.diag(found.covariance).real)
    np.testing.assert_allclose(found.standard_errors[0], errors, strict=True)
    noise = np.arange(1.0, 7)
    expected = solved(rows / noise[selected, None], Y / noise[selected])
    np.testing.assert_allclose(estimate("repeats", Y, noise=noise).parameters, expected)


def test_a_hermitian_prior_with_a_complex_mean():
    prior, mean = np.array([[2, 0.5 + 1j], [0.5 - 1j, 3]]), np.array([1j, 2 - 1j])
    rows, inverse = A[CASES["plain"][2]], np.linalg.inv(prior)
    found = estimate("plain", Y[0], sigma=2, mean=mean, prior=prior)
    covariance = np.linalg.inv(rows.conj().T @ rows / 4 + inverse)
    np.testing.assert_allclose(found.covariance, covariance)
    expected = covariance @ (rows.conj().T @ Y[0] / 4 + inverse @ mean)
    np.testing.assert_allclose(found.parameters, expected)
    with pytest.raises(InputError, match="prior mean holds complex"):
        estimate("plain", Y.real, A.real, mean=mean, prior=prior.real)


@pytest.mark.parametrize(("rows", "y"), [(A.real, Y), (A, Y.real)])
def test_either_side_may_be_real(rows, y):
    found = estimate("plain", y, rows)
    np.testing.assert_allclose(found.parameters, solved(rows[CASES["plain"][2]], y))


@pytest.mark.parametrize("y", [Y, Y.real], ids=["complex", "real"])
@pytest.mark.parametrize("case", CASES)
def test_layouts(tmp_path, case, y):
    labels, _, selected = CASES[case]
    names, expected = [labels[row] for row in selected], solved(A[selected], y)

    def check(data, times=slice(None), **reading):
        found = estimate(case, data, reading=reading).parameters
        np.testing.assert_allclose(found, expected[times], strict=True)

    def saved(frame, name="y.csv"):
        frame.to_csv(tmp_path / name)
        return tmp_path / name

    wide = pd.DataFrame(y, pd.Index(TIMES, name="time"), names)
    records = [
        (t, *pair) for t, row in zip(TIMES, y, strict=True) for pair in zip(names, row, strict=True)
    ]
    long = pd.DataFrame(records, columns=["time", "sensor", "value"]).set_index("time")
    for frame in (wide, long, wide.set_axis([f"@{row}" for row in selected], axis=1)):
        check(frame)
        check(saved(frame))
        check(frame, every="1d")
        check(pd.read_csv(saved(frame)))
        check([saved(frame.loc[TIMES[:2]]), saved(frame.loc[TIMES[2:]], "later.csv")])
    check(long, station_column="sensor")
    check(saved(wide.T.rename_axis("sensor")))
    check(wide.iloc[0], 0)
    by_name = {name: y[:, np.array(names) == name].squeeze() for name in names}
    check(by_name)
    check({name: values[0].tolist() for name, values in by_name.items()}, 0)


def test_one_reading_of_a_repeated_sensor_counts_once():
    rows, y = A[[0, 2, 4]], Y[0, :3]
    for data in (dict(zip("ace", y, strict=True)), np.repeat(y, 2)):
        found = estimate("repeats", data, sigma=1)
        np.testing.assert_allclose(found.parameters, solved(rows, y))
        np.testing.assert_allclose(found.covariance, np.linalg.inv(rows.conj().T @ rows))
        assert "fewer readings than repeats of a" in found.description[0]


def test_another_candidate_is_no_copy():
    case = (("a", "a.1", "c", "d", "e", "f"), None, (0, 0, 2, 4))
    found = estimate(case, dict(zip(["a", "a.1", "c", "e"], Y[0], strict=False)))
    np.testing.assert_allclose(found.parameters, solved(A[[0, 2, 4]], Y[0, [0, 2, 3]]))


def test_gaps_and_their_marks():
    y = np.array([[-999, *Y[0, 1:]], [np.nan, *Y[1, 1:]]])
    found = estimate("plain", y, reading={"missing": -999})
    np.testing.assert_allclose(found.parameters, solved(A[[1, 2, 4, 5]], y[:, 1:]))


UNEVEN = pd.DataFrame(
    {"time": np.repeat(TIMES[:2], 5), "sensor": list("aaacc" * 2), "y": Y[:2].ravel()}
)


@pytest.mark.parametrize(
    ("case", "y", "message"),
    [
        ("repeats", pd.Series(range(6), list("aaaace")), "4 readings of 'a'.*taken 3 times"),
        ("groups", pd.Series(range(4), list("aacc")), "2 readings of 'a'.*needs 3"),
        ("groups", UNEVEN.drop(6), "unclear which is missing"),
        (
            ("aaabcc", None, (0, 1, 3)),
            pd.DataFrame([range(3)], columns=list("aab")),
            "does not pair",
        ),
    ],
)
def test_refusals(case, y, message):
    with pytest.raises(InputError, match=message):
        estimate(case, y)


def test_the_command_writes_what_can_be_read_back(tmp_path):
    result = select(A, 8, repeats=2, leaders=1, prior=np.eye(2), out=tmp_path / "run")
    y = gaussian(2, 2, 16).view(complex)
    np.savetxt(tmp_path / "y.txt", y)
    arguments = "estimate", "run", "y.txt", "--prior-mean", "1+2i,-3j", "--out", "out"
    expected = result.estimate(y, prior_mean=[1 + 2j, -3j])
    assert f"{expected.parameters[-1, 0]:.6g}" in cli(*arguments, cwd=tmp_path).stdout
    document = json.loads((tmp_path / "out/estimate.json").read_text())
    assert document["is_complex"]
    for name in ("parameters", "covariance"):
        np.testing.assert_allclose(np.array(document[name]) @ [1, 1j], getattr(expected, name))
        table = pd.read_csv(tmp_path / f"out/{name}.csv", index_col=0)
        np.testing.assert_allclose(table.to_numpy().astype(complex), getattr(expected, name))
