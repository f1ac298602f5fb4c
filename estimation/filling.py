"""Fill gaps in past readings by iterated principal components, shrunk by the noise."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.selection.arrays import Floats, Mask

_RANKS = (1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 25, 32, 40, 50)
_TRIAL_SIDE = 600
"""The rank is chosen on at most so many times and stations."""
_HELD_OUT = 0.05
_LARGE = 2_000_000
"""With more readings, the fit is in single precision."""
_WORK = 2e9
"""Multiplications that one fit may take, beyond its first rounds."""


@dataclass(frozen=True, eq=False)
class Filling:
    readings: Floats
    rank: int
    error: float | None
    """The RMS error of this fit on readings that were held out to choose its rank."""


def fill_gaps(readings: Floats) -> Filling:
    """For times × stations, where every station has a reading."""
    gaps = np.isnan(readings)
    if not gaps.any():
        return Filling(readings, 0, None)
    counts, scores = len(gaps) - gaps.sum(axis=0), np.where(gaps, 0.0, readings)
    means = scores.sum(axis=0) / counts
    scores -= means
    scores[gaps] = 0
    scales = np.sqrt(np.einsum("ij,ij->j", scores, scores) / counts)
    scores /= np.where(scales > 0, scales, 1)
    rank, error = _best_rank(scores, gaps, scales)
    fitted = scores.astype(np.float32) if scores.size > _LARGE else scores
    # Rank by rank, since a high rank from a cold start would explain the zeros in the gaps.
    for each in (*(low for low in (1, 3, 10) if low < rank), rank):
        _refill(fitted, gaps, each, 1.0 if each == rank else 0.1)
    filled, columns = readings.astype(float), gaps.nonzero()[1]
    filled[gaps] = means[columns] + scales[columns] * fitted[gaps]
    return Filling(filled, rank, error)


def _best_rank(scores: Floats, gaps: Mask, scales: Floats) -> tuple[int, float | None]:
    random = np.random.default_rng(0)
    rows, columns = (np.sort(random.permutation(size)[:_TRIAL_SIDE]) for size in scores.shape)
    truth, gaps = scores[np.ix_(rows, columns)], gaps[np.ix_(rows, columns)]
    held = ~gaps & (random.random(gaps.shape) < max(_HELD_OUT, min(0.15, 40 / gaps.size)))
    trial = np.where(held, 0, truth)
    best, least, error, worse = 0, np.square(truth[held]).sum(), None, 0
    for rank in (each for each in _RANKS if each < min(truth.shape) and held.any()):
        _refill(trial, gaps | held, rank, 0.1)
        misfit = np.square((trial - truth)[held]).sum()
        worse += 1
        if misfit < 0.98 * least:
            best, least, worse = rank, misfit, 0
            error = float(np.sqrt(np.square(((trial - truth) * scales[columns])[held]).mean()))
        if worse == 3:
            break
    return best, error


def _refill(scores: NDArray[Any], gaps: Mask, rank: int, effort: float) -> None:
    """Replace the gaps by the fit until they settle."""
    if rank == 0:
        return
    times, stations = scores.shape
    at = np.flatnonzero(gaps)
    width = min(rank + 3, times, stations)
    right = np.random.default_rng(0).standard_normal((stations, width)).astype(scores.dtype)
    # Each round leaves about the gaps' share of the error that it found.
    fewest = (3 + 7 * effort) * min(0.35 + 3 * len(at) / scores.size, 1)
    rounds = int(np.clip(effort * _WORK / (scores.size * width), fewest + 0.5, 30 + 470 * effort))
    known = float(np.einsum("ij,ij->i", scores, scores).sum(dtype=float)) - _squares(
        scores.take(at)
    )
    for _ in range(rounds):
        centre = scores.mean(axis=0)
        # One step of subspace iteration a round is enough, as the readings change little.
        left = np.linalg.qr(scores @ right - centre @ right)[0]
        loadings = left.T @ scores - np.outer(left.sum(axis=0), centre)
        variances, turn = np.linalg.eigh(loadings @ loadings.T)
        right, variances, turn = loadings.T @ turn, variances[-rank:], turn[:, -rank:]
        right /= np.linalg.norm(right, axis=0) + 1e-300
        rest = known + _squares(scores.take(at)) - times * centre @ centre - variances.sum()
        noise = max(rest, 0) / max(1, min(times - 1, stations) - rank)
        shrunk = np.clip(1 - noise / np.maximum(variances, 1e-300), 0, 1)
        fit = ((left @ turn * shrunk) @ (turn.T @ loadings)).take(at) + centre[at % stations]
        change = np.sqrt(np.square(fit - scores.take(at)).mean()) if len(at) else 0
        scores.put(at, fit)
        if change < 1e-4:
            break


def _squares(values: NDArray[Any]) -> float:
    return float(np.square(values).sum(dtype=float))
