"""The paper's methods against a second implementation, written from the paper with CVXPY."""

import cvxpy
import numpy as np
import pytest

import sensorsel
from sensorsel.launch.settings import Settings
from sensorsel.protocol.messages import Eigenvectors
from sensorsel.protocol.wire import decode
from tests.protocol.samples import records_of, split
from tests.support import gaussian, log_det


def relax(rows, k, added=0.0, cost=None):
    z = cvxpy.Variable(len(rows))
    objective = cvxpy.log_det(rows.T @ cvxpy.diag(z) @ rows + added) - (
        0 if cost is None else cost @ z
    )
    cvxpy.Problem(cvxpy.Maximize(objective), [z >= 0, z <= 1, cvxpy.sum(z) == k]).solve("CLARABEL")
    return z.value.clip(0, 1)


def by_the_paper(parts, quota, method, count):
    weights, selected, start = [], [], 0
    values, directions = np.zeros(0), np.zeros((parts[0].shape[1], 0))
    for rows in parts:
        vectors = (directions * values).T
        cost = np.abs(rows @ vectors.T).sum(axis=1) / (rows**2).sum(axis=1)
        z = relax(rows, quota, vectors.T @ vectors * (method == "fdm"), cost * (method == "lpm"))
        top = np.sort(np.argsort(-z)[:quota])
        values, directions = np.linalg.eigh(rows[top].T @ rows[top] + directions @ vectors)
        values, directions = values[-count:], directions[:, -count:]
        weights.append(z)
        selected += (start + top).tolist()
        start += len(rows)
    return selected, log_det(np.vstack(parts) * np.sqrt(np.concatenate(weights))[:, None])


@pytest.mark.parametrize("leaders", [2, 3])
@pytest.mark.parametrize("method", ["naive", "fdm", "lpm"])
def test_selection_and_relaxed_value_are_the_papers(method, leaders):
    parts = [gaussian(seed, 20, 7) for seed in range(leaders)]
    selected, relaxed = by_the_paper(parts, 5, method, 2)
    vectors = None if method == "naive" else 2
    for solver in ("primal-dual", "barrier"):
        result = sensorsel.select(parts, 5 * leaders, method=method, vectors=vectors, solver=solver)
        assert result.selected == selected
        assert result.relaxed == pytest.approx(relaxed, abs=2e-3)
        assert result.lower == pytest.approx(log_det(np.vstack(parts)[selected]))


def test_the_message_is_the_scaled_eigenvectors_of_the_rounded_selection():
    rows = gaussian(0, 40, 8)
    own = rows[sensorsel.select(rows, 12, method="fdm").selected[:6]]
    sent = (
        decode(record.data) for _, record in records_of(split(rows), Settings(12, "fdm", vectors=3))
    )
    envelope = next(each for each in sent if isinstance(each.message, Eigenvectors))
    vectors, values = envelope.message.vectors.values, np.linalg.eigvalsh(own.T @ own)[:-4:-1]
    assert (envelope.sender, envelope.to) == (1, 2)
    np.testing.assert_allclose(np.linalg.norm(vectors, axis=1), values)
    np.testing.assert_allclose(vectors @ own.T @ own, values[:, None] * vectors, atol=1e-9)
    assert (vectors.max(axis=1) == np.abs(vectors).max(axis=1)).all()


@pytest.mark.parametrize("method", ["fdm", "lpm"])
def test_huge_units_work_until_the_eigenvalues_overflow(method):
    assert sensorsel.select(gaussian(0, 20, 4) * 1e120, 6, method=method).lower > 0
    with pytest.raises(ValueError, match="scale the matrix down"):
        sensorsel.select(gaussian(0, 20, 4) * 1e160, 6, method=method)


def test_ties_between_mirror_images_fall_the_same_way_in_any_units():
    rows = np.vander(np.linspace(-1, 1, 1500), 5)
    plain, scaled = (
        sensorsel.select(x, 6, method="naive", rounding="swap") for x in (rows, 1e3 * rows)
    )
    assert plain.selected == scaled.selected


def test_no_more_vectors_go_than_the_selection_has_rank():
    assert sensorsel.select(gaussian(1, 30, 6), 6, method="lpm", vectors=5).vectors == 3


@pytest.mark.parametrize("method", ["fdm", "lpm"])
def test_vectors_too_small_to_matter_draw_a_warning(method):
    rows = gaussian(2, 100, 40)
    assert sensorsel.select(rows, 40, method=method).warnings == []
    with pytest.warns(sensorsel.SelectionWarning, match="acts like naive"):
        sensorsel.select(rows / 1000, 40, method=method)


@pytest.mark.parametrize("rounding", ["top", "swap"])
@pytest.mark.parametrize("method", ["central", "naive"])
def test_central_and_naive_do_not_change_with_units(method, rounding):
    rows = gaussian(3, 50, 9)
    plain, scaled = (
        sensorsel.select(each, 13, method=method, rounding=rounding)
        for each in (rows, rows * np.logspace(-8, 8, 9))
    )
    assert scaled.selected == plain.selected
    assert scaled.efficiency == pytest.approx(plain.efficiency)
