"""sensorsel as an optimizer for PySensors' SSPOR."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sensorsel.api.selecting import select
from sensorsel.launch.problem import Problem
from sensorsel.nodes.leader import allowed_rows
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Indices
from sensorsel.selection.rounding.ranking import rank_from

__all__ = ["Optimizer"]


class Optimizer:
    """Use as `SSPOR(optimizer=Optimizer(n_sensors=12), n_sensors=12)`.

    SSPOR does not tell its optimizer how many sensors it wants, hence `n_sensors` here too; it
    defaults to the number of modes. The first `n_sensors` of the ranking are the selection, and
    each later one is the best addition to those before it.

    Args:
        n_sensors: How many sensors to select.
        **options: Passed to `sensorsel.select`. By default one leader chooses with exchange search.

    Attributes:
        result_: The `sensorsel.Result` of the last fit, with its bound.
    """

    def __init__(self, n_sensors: int | None = None, **options: Any) -> None:
        self.n_sensors, self.options = n_sensors, options

    def fit(self, basis_matrix: Any, **options: Any) -> Self:
        """`basis_matrix` is n_features × n_modes. SSPOR.fit hands its keywords on as `options`."""
        options = self.options | options
        k = options.pop("n_sensors", self.n_sensors)
        if not options.keys() & {"method", "leaders", "budget", "vectors", "quotas"}:
            options = {"method": "central", "rounding": "swap", "leaders": 1} | options
        self.result_ = select(basis_matrix, basis_matrix.shape[1] if k is None else k, **options)
        self._ranking = _full_ranking(self.result_.problem, np.array(self.result_.selected))
        return self

    def get_sensors(self) -> NDArray[np.int64]:
        """Every candidate's index, best first; forbidden ones come last."""
        if not hasattr(self, "_ranking"):
            raise InputError("This Optimizer is not fitted yet; call fit first.")
        return self._ranking.copy().view(_Ranking)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """For scikit-learn's `clone`."""
        return {"n_sensors": self.n_sensors, **self.options}

    def set_params(self, **params: Any) -> Self:
        self.n_sensors = params.pop("n_sensors", self.n_sensors)
        self.options = self.options | params
        return self


class _Ranking(np.ndarray[Any, np.dtype[np.int64]]):
    """SSPOR.fit shuffles all places past the number of modes, since its own optimizers rank no
    further. This array declines that one assignment, or the extra sensors would be random."""

    def __setitem__(self, where: Any, values: Any) -> None:
        is_tail = isinstance(where, slice) and where.stop is None and np.ndim(values) == 1
        if not (is_tail and np.array_equal(np.sort(values), np.sort(self[where]))):
            super().__setitem__(where, values)

    def __getitem__(self, where: Any) -> Any:
        return np.asarray(self)[where]


def _full_ranking(problem: Problem, selected: Indices) -> Indices:
    views = [allowed_rows(leader) for leader in problem.leaders]
    places = np.concatenate(
        [
            problem.positions(at, view.in_source(np.arange(len(view))))
            for at, view in enumerate(views)
        ]
    )
    rows = np.concatenate([view.take() for view in views])
    ranked = places[rank_from(rows, np.flatnonzero(np.isin(places, selected)), problem.prior)]
    return np.concatenate([ranked, np.setdiff1d(np.arange(problem.m), ranked)])
