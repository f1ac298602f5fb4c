from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sensorsel import SelectionWarning, modes, select
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.matrix.problem import load_problem
from sensorsel.protocol.errors import InputError

A = np.random.default_rng(0).standard_normal((8, 3)) * [1, 5, 0.2]
LABELS = ["007", "12", "31", "4", "50", "61", "72", "83"]
FRAME = pd.DataFrame(A, LABELS, ["p", "q", "r"])
SELECTED = [0, 2, 3, 5, 6]
CHOSEN = [LABELS[position] for position in SELECTED]
TRUTH = np.array([1.5, -2.0, 3.0])
Y = A @ TRUTH
NOISE = np.linspace(0.2, 2, 8)
PRIOR = np.array([[1, 0.3, 0], [0.3, 0.5, 0.1], [0, 0.1, 2]])


def problem(data=FRAME, **options):
    return load_problem(data, InputOptions(**options))


def estimate(problem, selected, *arguments, **options):
    """As if a run had selected these sensors."""
    result = replace(select(A, 5), selected=selected, _load_problem=lambda: problem)
    return result.estimate(*arguments, **options)


@pytest.mark.parametrize(
    ("options", "selected", "sigma"),
    [
        ({}, SELECTED, 0.5),
        ({}, SELECTED, None),
        ({"noise": NOISE}, SELECTED, None),
        ({"prior": PRIOR}, [1, 4], 0.5),
        ({"prior": PRIOR, "noise": NOISE}, SELECTED, None),
    ],
)
def test_the_covariance_matches_simulated_errors(options, selected, sigma):
    random, trials = np.random.default_rng(1), 20_000
    mean = TRUTH if "prior" in options else None
    truth = random.multivariate_normal(TRUTH, PRIOR, trials)
    errors = options.get("noise", 0.5) * random.standard_normal((trials, 8))
    found = estimate(problem(**options), selected, (truth @ A.T + errors)[:, selected], sigma, mean)
    whitened = np.linalg.solve(np.linalg.cholesky(found.covariance), (found.parameters - truth).T)
    np.testing.assert_allclose(whitened @ whitened.T / trials, np.eye(3), atol=0.04)
    np.testing.assert_allclose(found.standard_errors[0] ** 2, np.diag(found.covariance))


def test_one_vector_gives_the_papers_formulas():
    y = Y[SELECTED] + [0.1, -0.2, 0, 0.3, 0.1]
    found = estimate(problem(), SELECTED, y)
    rows = A[SELECTED]
    expected, (misfit,), *_ = np.linalg.lstsq(rows, y)
    np.testing.assert_allclose(found.parameters, expected, strict=True)
    np.testing.assert_allclose(found.covariance, misfit / 2 * np.linalg.inv(rows.T @ rows))
    assert (found.names, found.field) == (("p", "q", "r"), None)


def lines(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


PAIRS = list(zip(LABELS, Y.tolist(), strict=True))[::-1]
READINGS = {
    "list": Y[SELECTED].tolist(),
    "every candidate": Y,
    "dict": dict(PAIRS),
    "dict of series": {label: [value, value] for label, value in PAIRS},
    "series": pd.Series(dict(PAIRS)),
    "series with numeric ids": pd.Series({int(label): value for label, value in PAIRS}),
    "frame": pd.DataFrame([dict(PAIRS)] * 2),
    "bare row": lines(Y[SELECTED]),
    "bare column": lines(*zip(Y[SELECTED])),
    "headed column": lines(["reading"], *zip(Y[SELECTED])),
    "pairs": lines(*PAIRS),
    "headed pairs": lines(["Sensor", "kelvin"], *PAIRS),
    "ids as a header": lines(*zip(*PAIRS, strict=True)),
    "times": lines(["time", *LABELS], ["2024-01-01", *Y], ["2024-01-02", *Y]),
    "long": lines(["time", "id", "K"], *([f"0{n}:00", *pair] for n in (1, 2) for pair in PAIRS)),
    "positions": lines(*((f"@{position}", Y[position]) for position in SELECTED[::-1])),
    "selected.csv": lines(
        ["position", "label", "leader", "reading"], *([n, LABELS[n], 1, Y[n]] for n in SELECTED)
    ),
}


@pytest.mark.parametrize("form", READINGS)
def test_forms_of_readings(form, tmp_path):
    y = READINGS[form]
    if isinstance(y, str):
        y = tmp_path / "y.csv"
        y.write_text(READINGS[form])
    found = estimate(problem(), SELECTED, y, sigma=1)
    np.testing.assert_allclose(np.atleast_2d(found.parameters)[-1], TRUTH)
    assert len(np.atleast_2d(found.parameters)) == 1 + (
        form in ("dict of series", "frame", "times", "long")
    )


def test_the_field_is_reconstructed_in_the_order_of_the_input():
    random = np.random.default_rng(2)
    snapshots = 10 * np.arange(8) + random.standard_normal((30, 3)) @ A.T
    found = modes(snapshots[:20], 3)
    table = pd.DataFrame(found.matrix, found.labels, ["mode_1", "mode_2", "mode_3"])
    split = problem(table.assign(mean=found.means, zone=list("abababab")), split_by="zone")
    field = estimate(split, SELECTED, snapshots[20:, SELECTED]).field
    np.testing.assert_allclose(field, snapshots[20:])


def test_missing_readings_widen_the_errors_or_leave_a_gap():
    y = np.tile(Y[SELECTED], (3, 1))
    y[1, 0] = y[2, :3] = np.nan
    with pytest.warns(SelectionWarning) as caught:
        found = estimate(problem(), SELECTED, y, sigma=1)
    np.testing.assert_allclose(found.parameters[:2], [TRUTH, TRUTH])
    assert np.isnan(found.parameters[2]).all()
    assert (found.standard_errors[1] > found.standard_errors[0]).all()
    assert "no estimate at @2" in str(caught[1].message)


def test_no_spare_sensor_gives_no_invented_errors():
    with pytest.warns(SelectionWarning, match="`sigma`"):
        found = estimate(problem(), [0, 1, 2], Y[:3])
    np.testing.assert_allclose(found.parameters, TRUTH)
    assert (found.sigma, found.covariance, found.standard_errors) == (None, None, None)


def test_a_prior_mean_is_aligned_by_name():
    mean = {"r": 3.0, "p": 1.5, "q": -2.0}
    for given in (mean, pd.Series(mean), pd.DataFrame([mean]), TRUTH):
        found = estimate(problem(prior=PRIOR), [1], Y[1:2], sigma=1, prior_mean=given)
        np.testing.assert_allclose(found.parameters, TRUTH)


@pytest.mark.parametrize(
    ("selected", "y", "keywords", "message"),
    [
        (SELECTED, Y[:4], {}, "the 5 chosen sensors"),
        (SELECTED, np.ones((5, 2)), {}, "transpose=True"),
        (SELECTED, dict(PAIRS[:-1]), {}, "does not name 1 chosen sensor: 007"),
        (SELECTED, dict(zip("abcde", Y, strict=False)), {}, "names none"),
        (SELECTED, pd.Series(Y[:5], [100, 101, 102, 103, 104]), {}, "names none"),
        (SELECTED, Y * np.nan, {}, "missing"),
        (SELECTED, Y, {"sigma": 0}, "above 0"),
        (SELECTED, Y, {"prior_mean": TRUTH}, "`prior`"),
        ([0, 1], Y, {"sigma": 1}, "cannot determine all 3"),
    ],
)
def test_refusals(selected, y, keywords, message):
    with pytest.raises(InputError, match=message):
        estimate(problem(), selected, y, **keywords)
