"""The field at every candidate of a matrix that has means, and how wrong it is."""

from collections.abc import Iterator, Sequence

import numpy as np

from sensorsel.estimation.sensors import with_positions
from sensorsel.inputs.matrix.columns import PATTERN
from sensorsel.launch.problem import Problem
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.text.phrases import counted

_BLOCK_ROWS = 65_536


def is_plan_model(problem: Problem) -> bool:
    first = problem.leaders[0]
    named = all(column.startswith(PATTERN) for column in first.columns or [""])
    return named and first.means is not None and first.noise is not None


def reconstruct(problem: Problem, parameters: Floats, width: int) -> Floats:
    """times × width, NaN at a position that no candidate has."""
    field = np.full((len(parameters), width), np.nan, parameters.dtype)
    for positions, rows, means, scales, _ in _blocks(problem):
        field[:, positions] = parameters @ rows.T * scales + means
    return field


def field_errors(problem: Problem, unit_covariance: Floats, width: int) -> Floats:
    """For σ = 1: the doubt about the parameters, and each candidate's own noise."""
    errors = np.full(width, np.nan)
    for positions, rows, _, scales, noise in _blocks(problem):
        doubt = np.maximum(np.einsum("ij,ij->i", rows @ unit_covariance, rows.conj()).real, 0)
        # Without noise of their own, σ is in the readings' units; with it, in scaled ones.
        own = 1.0 if noise is None else noise * scales
        errors[positions] = np.sqrt(doubt * scales**2 + own**2)
    return errors


def keep_readings(field: Floats, errors: Floats, positions: Indices, readings: Floats) -> None:
    """A plan's noise is a part of the field, which a reading tells exactly. Several readings of
    one station count by their mean."""
    stations, starts = np.unique(positions, return_index=True)
    known = ~np.isnan(readings)
    counts = np.add.reduceat(known.astype(int), starts, axis=1)
    sums = np.add.reduceat(np.where(known, readings, 0), starts, axis=1)
    field[:, stations] = np.where(counts, sums / np.maximum(counts, 1), field[:, stations])
    errors[:, stations] *= counts == 0


def compare(
    field: Floats, errors: Floats | None, truth: Floats, chosen: Indices, names: Sequence[str]
) -> tuple[float | None, list[str]]:
    """The RMS error where there are readings, and what to say of it."""
    squares = np.square(abs(field - truth))
    known = ~np.isnan(squares)
    others = known.copy()
    others[:, chosen] = False
    if not others.any():
        return None, []
    error, stations = float(np.sqrt(squares[known].mean())), int(known.any(axis=0).sum())
    each = np.sqrt(squares.sum(axis=0, where=others) / np.maximum(others.sum(axis=0), 1))
    lines = [
        f"real error: {error:.3g} RMS over {counted(stations, 'station')}, "
        f"{np.sqrt(squares[others].mean()):.3g} over those not chosen, "
        f"{each.max():.3g} at the worst, {names[int(each.argmax())]}"
    ]
    if errors is not None:
        reach = 1.731 if np.iscomplexobj(field) else 1.96  # A complex error lies in a disc.
        share = np.mean(squares[others] <= np.square(reach * errors[others]))
        lines.append(f"95 % intervals hold {100 * share:.1f} % of the other stations' readings")
    return error, lines


def _blocks(problem: Problem) -> Iterator[tuple[Indices, Floats, Floats, Floats, Floats | None]]:
    """Positions, rows, means, scales and noise."""
    for leader, positions in with_positions(problem):
        assert leader.means is not None
        scales = np.ones(len(positions)) if leader.scales is None else leader.scales
        for start in range(0, len(positions), _BLOCK_ROWS):
            at = slice(start, start + _BLOCK_ROWS)
            noise = None if leader.noise is None else leader.noise[at]
            yield positions[at], leader.rows[at], leader.means[at], scales[at], noise
