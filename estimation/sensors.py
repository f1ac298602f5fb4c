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
    """The rows, means and noise at each position; 0 and 1 where the input has none."""
    selected, entries = np.unique(selected, return_inverse=True)
    k = len(selected)
    rows = np.empty((k, problem.n), complex if is_complex(problem) else float)
    means, noise = np.zeros(k), np.ones(k)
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
    return rows[entries], means[entries], noise[entries]


def chosen_groups(problem: Problem, selected: Indices) -> list[str | None]:
    """The group of the row at each position."""
    groups: dict[int, str] = {}
    for leader, positions in with_positions(problem):
        if leader.groups is not None:
            for row in np.flatnonzero(np.isin(positions, selected)).tolist():
                groups[int(positions[row])] = str(leader.groups[row])
    return list(map(groups.get, selected.tolist()))


def is_complex(problem: Problem) -> bool:
    return any(leader.is_complex for leader in problem.leaders)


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
