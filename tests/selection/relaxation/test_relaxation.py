import cvxpy
import numpy as np
import pytest

from sensorsel.selection.algebra import fortran
from sensorsel.selection.algebra.basis import basis_of
from sensorsel.selection.feasible.quota import Quota
from sensorsel.selection.relaxation import barrier, primal_dual
from sensorsel.selection.relaxation.dense import SOLVERS, relax
from tests.support import gaussian, grid_meters, log_det

solvers = pytest.mark.parametrize("solver", SOLVERS)


def cvxpy_optimum(rows, quota, known=None, cost=None):
    z = cvxpy.Variable(len(rows))
    information = rows.T @ cvxpy.diag(z) @ rows + (0 if known is None else known.T @ known)
    objective = cvxpy.log_det(information) - (0 if cost is None else cost @ z)
    sums = [cvxpy.sum(z[inside]) == count for inside, count in quota.members(len(rows))]
    return cvxpy.Problem(cvxpy.Maximize(objective), [z >= 0, z <= 1, *sums]).solve("CLARABEL")


@solvers
@pytest.mark.parametrize("case", ["plain", "known", "cost", "groups", "a full and an empty group"])
def test_agrees_with_cvxpy(solver, case):
    rows = gaussian(1, 30, 6)
    known = gaussian(2, 3, 6) if case == "known" else None
    cost = np.abs(gaussian(3, 30, 1)[:, 0]) if case == "cost" else None
    quota = {
        "groups": Quota((2, 7), np.arange(30) % 2),
        "a full and an empty group": Quota((3, 0, 5), np.repeat([0, 1, 2], [3, 7, 20])),
    }.get(case, Quota((9,)))
    found = relax(rows, quota, known, cost, solver)
    assert found.converged
    assert found.upper == pytest.approx(cvxpy_optimum(rows, quota, known, cost), abs=2e-6)
    assert found.weights.sum() == pytest.approx(quota.k)


@solvers
def test_units_change_the_value_by_their_logarithm_and_nothing_else(solver):
    rows, units = gaussian(4, 60, 9), np.logspace(-120, 150, 9)
    plain, scaled = (relax(each, Quota((14,)), solver=solver) for each in (rows, rows * units))
    assert scaled.value - plain.value == pytest.approx(2 * np.log(units).sum(), abs=1e-6)
    np.testing.assert_allclose(scaled.weights, plain.weights, atol=1e-6)


@solvers
def test_rows_of_deficient_rank_are_solved_on_their_span(solver):
    core = gaussian(5, 40, 4)
    embedded = relax(core @ gaussian(6, 4, 11), Quota((7,)), solver=solver)
    assert embedded.whitener.shape == (11, 4)
    np.testing.assert_allclose(embedded.weights, relax(core, Quota((7,))).weights, atol=1e-4)


@solvers
@pytest.mark.parametrize("k", [5, 6, 23, 24])
def test_zero_and_duplicate_rows_from_k_equals_n_to_k_equals_m(solver, k):
    rows = np.vstack([gaussian(7, 10, 5)] * 2 + [np.zeros((4, 5))])
    found = relax(rows, Quota((k,)), solver=solver)
    assert found.converged
    assert found.upper == pytest.approx(cvxpy_optimum(rows, Quota((k,))), abs=2e-6)


@pytest.mark.parametrize("scale", [1e2, 1e5, 1e8])
def test_converges_when_costs_dwarf_the_log_det(scale):
    rows = grid_meters(0)
    assert relax(rows, Quota((45,)), cost=scale * np.abs(gaussian(8, len(rows), 1)[:, 0])).converged


def test_the_low_rank_newton_step_gives_a_certified_optimum():
    rows = gaussian(9, 900, 4)
    found = relax(rows, Quota((500,)))
    weighted = rows * np.sqrt(found.weights)[:, None]
    gradient = np.einsum("ij,ji->i", rows, np.linalg.solve(weighted.T @ weighted, rows.T))
    assert found.value == pytest.approx(log_det(weighted))
    assert np.sort(gradient)[-500:].sum() - gradient @ found.weights < 1e-6


def test_a_solver_that_stops_early_says_so_and_its_bound_still_holds(monkeypatch):
    rows = gaussian(10, 40, 6)
    optimum = relax(rows, Quota((9,))).value
    monkeypatch.setattr(primal_dual, "MAX_STEPS", 2)
    monkeypatch.setattr(barrier, "MAX_STEPS", 1)
    early = relax(rows, Quota((9,)))
    assert not early.converged
    assert early.value < optimum < early.upper


def test_ties_go_to_the_earlier_row():
    assert Quota((3,)).top(np.array([0.5, 0.9, 0.5 + 1e-9, 0.1, 0.5 + 2e-9])).tolist() == [0, 1, 2]


def test_a_tiny_column_is_not_taken_for_a_missing_one():
    rows = gaussian(11, 8, 3) * [1, 1e-12, 1e6]
    assert basis_of(rows).is_full
    rows[:, 1] = 1e-12 * (rows[:, 0] + 1e-6 * rows[:, 2])
    assert basis_of(rows).rank == 2


def test_the_directly_loaded_routines_are_scipys_public_ones():
    import scipy.linalg

    assert fortran.lapack.dpotrf is scipy.linalg.lapack.dpotrf
    assert fortran.blas.dger is scipy.linalg.blas.dger
