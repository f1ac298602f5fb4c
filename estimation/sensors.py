"""Look across a problem's leaders in the order of the input."""

from collections.abc import Iterator

import numpy as np

from sensorsel.launch.problem import Problem
from sensorsel.nodes.candidates import Candidates
from sensorsel.selection.arrays import Floats, Indices


def all_labels(problem: Problem) -> list[str] | None:
    if all(leader.labels is None for leader in problem.leaders):
        return None
    labels = [f"@{position}" for position in range(problem.m)]
    for leader, positions in with_positions(problem):
        for position, label in zip(positions.tolist(), leader.labels or (), strict=False):
            labels[position] = label
    return labels


def chosen_sensors(problem: Problem, selected: Indices) -> tuple[Floats, Floats, Floats]:
    """The rows, means and noise at ascending positions; 0 and 1 where the input has none."""
    k = len(selected)
    rows, means, noise = np.empty((k, problem.n)), np.zeros(k), np.ones(k)
    for leader, positions in with_positions(problem):
        own = np.flatnonzero(np.isin(positions, selected))
        places = np.searchsorted(selected, positions[own])
        rows[places] = leader.rows[own]
        if leader.means is not None:
            means[places] = leader.means[own]
        if leader.noise is not None:
            noise[places] = leader.noise[own]
        if leader.scales is not None:  # back to the readings' own units
            rows[places] *= leader.scales[own, None]
            noise[places] *= leader.scales[own]
    return rows, means, noise


def times_by_gaps(values: Floats) -> list[tuple[Indices, Indices]]:
    """Pairs of sensors and the times at which just those have a reading; one fit serves each."""
    present = ~np.isnan(values)
    times: dict[bytes, list[int]] = {}
    for time, pattern in enumerate(present):
        times.setdefault(pattern.tobytes(), []).append(time)
    return [(np.flatnonzero(present[some[0]]), np.array(some)) for some in times.values()]


def with_positions(problem: Problem) -> Iterator[tuple[Candidates, Indices]]:
    for number, leader in enumerate(problem.leaders):
        yield leader, problem.positions(number, np.arange(len(leader.rows), dtype=np.int64))
