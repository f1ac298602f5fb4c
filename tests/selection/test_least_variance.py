import itertools

import numpy as np
import pytest

from sensorsel.selection.least_variance import Search, Sites
from tests.support import gaussian


@pytest.mark.parametrize("owners", [np.arange(12), np.array([0, 1, 2, 0, 3, 3, 3, 4, 5, 6, 7, 7])])
def test_each_step_is_the_best_and_no_swap_is_left(owners):
    rows = np.linalg.qr(gaussian(0, 12, 5))[0] * [9, 5, 3, 2, 1]
    noise, at = np.exp(gaussian(1, 12, 1)[:, 0]), np.arange(12)
    sites = Sites.of(owners, at == 1, at == 4)

    def variance(chosen):
        taken = (rows / noise[:, None])[sites.rows(np.array(chosen))]
        return np.trace(rows @ np.linalg.solve(np.eye(5) + taken.T @ taken, rows.T))

    search = Search(rows, noise, sites)
    order, free = search.greedy(4).tolist(), set(owners.tolist()) - {1, owners[4]}
    assert order[0] == 1
    for step in range(1, 4):
        rivals = free - set(order[:step])
        assert order[step] == min(rivals, key=lambda site: variance([*order[:step], site]))
    chosen = search.swapped(np.array([1, *sorted(free)[:3]])).tolist()
    assert chosen[0] == 1 and set(chosen[1:]) <= free
    for out, new in itertools.product(chosen[1:], free - set(chosen)):
        assert variance(list({*chosen, new} - {out})) >= variance(chosen) * (1 - 1e-5)
