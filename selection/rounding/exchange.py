"""Exchange search: swap one chosen row for another, again and again."""

import math

import numpy as np

from sensorsel.selection import pace
from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import Indices
from sensorsel.selection.feasible.quota import Quota
from sensorsel.selection.pricing.greedy import largest
from sensorsel.selection.pricing.scanner import MIN_GAIN
from sensorsel.selection.rounding.landscape import Landscape
from sensorsel.selection.rounding.walk import Walk, Walker

LARGE_TABLE = 400_000  # chosen rows times all rows
MOVABLE, ENTERING, MOST_PARTS = 120, 360, 40
SMALL_GAIN = 1e-6  # a parameter
LARGE_GAIN = 1e-4  # a parameter: what another pass over a large problem must bring
TABU_TENURES = (3, 7, 5, 9, 4, 6, 8)  # varied, so that the search cannot settle into a cycle
TABU_WORK = 4e7  # table entries that a search may visit after it has stopped improving
STEP_WORK = 30_000  # what a step's calls cost, in table entries
RESTART_WORK, RESTART_PATIENCE = 6e8, 150


def improve(landscape: Landscape, start: Indices, patience: int = 0) -> tuple[Indices, float]:
    """Take the best swap until none helps; return the choice, ascending, and its score.

    With `patience`, go on for that many steps past the best choice so far, taking the least
    harmful swap that does not undo a recent one (tabu search).
    """
    if is_large(landscape):
        return _in_parts(landscape, start, patience)
    return _search(landscape, start, patience)[:2]


def is_large(landscape: Landscape) -> bool:
    k = landscape.quota.k
    return k > MOVABLE and k * len(landscape.rows) > LARGE_TABLE and landscape.known is not None


def with_restarts(landscape: Landscape, start: Indices, enough: float) -> tuple[Indices, float]:
    """Search from random choices too, until one scores `enough`. Where many rows are equally good,
    as in a factorial design, the relaxation says nothing about where to start."""
    dice, size = np.random.default_rng(0), len(landscape.rows)
    best, best_score, steps = _search(landscape, start, RESTART_PATIENCE)
    most_steps = min(RESTART_WORK / (len(start) * size + STEP_WORK), 2 * size)
    while steps < most_steps and best_score < enough:
        start = landscape.quota.top(dice.random(size))
        found, score, more = _search(landscape, start, RESTART_PATIENCE)
        steps += more + len(start)
        if score > best_score + MIN_GAIN:
            best, best_score = found, score
    return best, best_score


def _in_parts(landscape: Landscape, chosen: Indices, patience: int) -> tuple[Indices, float]:
    """With so many rows, only the chosen ones that add least are likely to leave, and the others
    that would add most to enter. So search among those, and look again."""
    quota, (size, n), last = landscape.quota, landscape.rows.shape, -math.inf
    shares = tuple(count * (quota.k - MOVABLE) // quota.k for count in quota.counts)
    for part in range(MOST_PARTS + 1):
        whitener, score = landscape.whiten(chosen)
        if score < last + LARGE_GAIN * n or part == MOST_PARTS:
            break
        worth = square_norms(landscape.rows @ whitener)
        worth -= 0.0 if landscape.cost is None else landscape.cost
        own = Quota(shares, quota.subset(chosen).groups)
        fixed = chosen[own.top(worth[chosen] / np.abs(worth[chosen]).max())]
        worth[chosen], movable = -np.inf, np.setdiff1d(chosen, fixed)
        inside = movable
        for members, count in quota.members(size):
            rivals = members[largest(worth[members], ENTERING * count // quota.k + 1)]
            inside = np.union1d(inside, np.setdiff1d(rivals, fixed))
        smaller = landscape.within(inside, fixed)
        moved = _search(smaller, inside.searchsorted(movable), patience // 3)[0]
        chosen, last = np.union1d(fixed, inside[moved]), score
    return np.sort(chosen), score


def _search(landscape: Landscape, start: Indices, patience: int) -> tuple[Indices, float, int]:
    size = len(landscape.rows)
    patience = min(patience, int(TABU_WORK / (len(start) * size)))
    return tabu_search(Walk(landscape, start), size, patience)


def tabu_search(walk: Walker, size: int, patience: int) -> tuple[Indices, float, int]:
    """The best choice met among `size` candidates, its score, and the steps taken."""
    start = walk.chosen
    best, best_score = walk.chosen.copy(), walk.score
    free_from = np.zeros(size, dtype=np.int64)
    stalled = 0
    for step in range(1, 20 * (len(start) + patience) + 100):
        pace.step("exchanging rows")
        ratios = walk.ratios()
        place, entering = walk.best_of(ratios)
        if ratios[place, entering] <= math.exp(min(best_score - walk.score + walk.noise, 200)):
            if stalled >= patience or not walk.precise:
                break
            tabu = free_from > step
            ratios[tabu[walk.chosen]] = 0.0
            ratios[:, tabu] = 0.0
            place, entering = walk.best_of(ratios)
            if ratios[place, entering] < 1e-2:
                break
        tenure = TABU_TENURES[step % len(TABU_TENURES)]
        free_from[walk.chosen[place]] = step + 1 + min(tenure, (size - len(start)) // 3)
        free_from[entering] = step + 1 + min(tenure // 2, len(start) // 3)
        walk.swap(place, entering, float(ratios[place, entering]))
        stalled += 1
        if walk.score > best_score + MIN_GAIN:
            best, best_score, stalled = walk.chosen.copy(), walk.score, 0
        elif stalled > patience:
            break
    return np.sort(best), best_score, step
