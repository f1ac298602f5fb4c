"""sensorsel as an optimizer for PySensors' SSPOR."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sensorsel.api.selecting import select
from sensorsel.launch.problem import Problem
from sensorsel.nodes.leader import allowed_rows
from sensorsel.protocol.errors import InputError
from sensorsel.selection.algebra.ragged import folded, unfolded
from sensorsel.selection.arrays import Indices
from sensorsel.selection.rounding.ranking import rank_from

__all__ = ["Optimizer"]


class Optimizer:
    """Use as `SSPOR(optimizer=Optimizer(n_sensors=12), n_sensors=12)`.

    SSPOR does not tell its optimizer how many sensors it wants, hence `n_sensors` here too; it
    defaults to the number of modes. The first `n_sensors` of the ranking are the selection, and
    each later one is the best addition to those before it, by log det whatever the criterion,
    and without regard to prices or spacing.

    SSPOR takes a fixed number of distinct rows from a ranking. So `repeats` and groups are refused,
    and so is a `max_cost` that pays for fewer than `n_sensors`.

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
        if options.get("repeats") not in (None, 1):
            raise _unfit("`repeats`", "lists each row once")
        if options.get("group_by") is not None:
            raise _unfit("`group_by`", "counts single rows")
        k = basis_matrix.shape[1] if k is None else k
        result = select(basis_matrix, k, **options)
        if len(result.selected) > k:
            raise _unfit("groups of rows", "counts single rows")
        if len(result.selected) < k:
            limit = "`min_distance`" if result.max_cost is None else "`max_cost`"
            raise InputError(
                f"Within {limit} the best selection has {len(result.selected)} sensors, but SSPOR "
                f"would take {k}. Lower `n_sensors`, or loosen the limit."
            )
        self.result_ = result
        self._ranking = _full_ranking(result.problem, np.array(result.selected))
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


def _unfit(what: str, ranking: str) -> InputError:
    return InputError(
        f"The Optimizer cannot honour {what}, since SSPOR's ranking {ranking}. "
        "Use sensorsel.select."
    )


def _full_ranking(problem: Problem, selected: Indices) -> Indices:
    views = [allowed_rows(leader) for leader in problem.leaders]
    places = np.concatenate(
        [
            problem.positions(at, view.in_source(np.arange(len(view))))
            for at, view in enumerate(views)
        ]
    )
    parts = [
        np.ascontiguousarray(view.take()).view(complex) if leader.is_complex else view.take()
        for view, leader in zip(views, problem.leaders, strict=True)
    ]
    chosen = np.flatnonzero(np.isin(places, selected))
    ranked = places[_ranked(np.concatenate(parts), chosen, problem.prior)]
    return np.concatenate([ranked, np.setdiff1d(np.arange(problem.m), ranked)])


def _ranked(rows: NDArray[Any], chosen: Indices, prior: NDArray[Any] | None) -> Indices:
    if rows.dtype.kind != "c":
        return rank_from(rows, chosen, prior)
    # A row's two real rows gain the same and leave each other's gain alone, so they go together.
    known = None if prior is None else unfolded(folded(prior))
    order = rank_from(unfolded(folded(rows)), np.r_[2 * chosen, 2 * chosen + 1], known) // 2
    return order[np.sort(np.unique(order, return_index=True)[1])]
