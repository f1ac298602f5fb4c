"""Our optimizer inside the real package's SSPOR."""

import numpy as np
import pytest
from pysensors import SSPOR
from pysensors.basis import SVD
from sklearn.base import clone

from sensorsel.pysensors import Optimizer
from tests.support import gaussian, log_det, smooth_modes

SNAPSHOTS = gaussian(0, 60, 6) @ smooth_modes(20, 3, 2).T


def fitted(count, optimizer=None, **options):
    model = SSPOR(basis=SVD(6, random_state=0), optimizer=optimizer, n_sensors=count)
    return model.fit(SNAPSHOTS, quiet=True, seed=0, **options)


@pytest.mark.parametrize("count", [6, 15])
def test_its_sensors_reconstruct_the_field_and_score_no_less_than_qrs(count):
    ours, theirs = fitted(count, Optimizer(count)), fitted(count)
    sensors = ours.get_selected_sensors()
    assert sorted(sensors) == ours.optimizer.result_.selected
    assert sorted(ours.get_all_sensors()) == list(range(400))
    score = log_det(ours.basis_matrix_[sensors])
    assert log_det(theirs.basis_matrix_[theirs.get_selected_sensors()]) <= score + 1e-9
    assert score <= ours.optimizer.result_.upper
    rebuilt = ours.predict(SNAPSHOTS[:, sensors], method="unregularized")
    np.testing.assert_allclose(rebuilt, SNAPSHOTS, atol=1e-8)


def test_sensors_beyond_the_modes_are_the_best_additions_and_not_random():
    model = fitted(7, Optimizer())
    rows, (*first, extra) = model.basis_matrix_, model.get_selected_sensors()
    best = max(log_det(rows[[*first, other]]) for other in set(range(400)) - set(first))
    assert log_det(rows[[*first, extra]]) == pytest.approx(best)


def test_options_reach_it_from_either_side_and_survive_a_clone():
    free = fitted(8, Optimizer(8)).get_selected_sensors().tolist()
    model = fitted(8, clone(Optimizer(8, forbid=free)), require=[21])
    assert 21 in model.get_selected_sensors()
    assert set(model.get_all_sensors()[-8:]) == set(free)


BASIS = gaussian(1, 12, 6)


@pytest.mark.parametrize("criterion", ["D", "A", "I"])
def test_a_complex_basis_is_ranked_by_its_complex_rows(criterion):
    rows = BASIS.view(complex)
    optimizer = Optimizer(4, criterion=criterion).fit(rows)
    ranking = optimizer.get_sensors().tolist()
    assert (sorted(ranking[:4]), sorted(ranking)) == (optimizer.result_.selected, list(range(12)))
    for count in range(4, 11):
        parts = (rows[[*ranking[:count], other]] for other in ranking[count:])
        assert np.argmax([np.linalg.slogdet(x.conj().T @ x)[1] for x in parts]) == 0


@pytest.mark.parametrize(
    ("options", "name"), [({"repeats": 2}, "`repeats`"), ({"group_by": "@0"}, "`group_by`")]
)
def test_what_a_ranking_cannot_hold_is_refused(options, name):
    with pytest.raises(ValueError, match=f"cannot honour {name}"):
        Optimizer(6, **options).fit(BASIS)
