"""A least distance between chosen sensors."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sensorsel.selection.arrays import Floats, Indices, Mask

EARTH_RADIUS = 6371.0088  # km, the mean
LEEWAY = 1e-7  # so that sensors exactly that far apart pass, however their coordinates round
MOST_PAIRS = 2_000_000  # beyond, an index is quicker than all distances


def on_sphere(degrees: Floats) -> Floats:
    """From latitude and longitude to points in space, in km."""
    latitude, longitude = np.radians(degrees.T)
    ring = np.cos(latitude)
    parts = ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)
    return np.asarray(EARTH_RADIUS * np.column_stack(parts))


@dataclass(frozen=True)
class Spacing:
    reach: float
    """Points that are no further apart in a straight line clash."""

    @classmethod
    def of(cls, distance: float, on_globe: bool) -> "Spacing":
        if on_globe:
            angle = distance / EARTH_RADIUS / 2
            distance = 2 * EARTH_RADIUS * (math.sin(angle) if angle <= math.pi / 2 else angle)
        return cls(distance * (1 - LEEWAY))

    def clashes(self, first: Floats, second: Floats) -> Mask:
        squares = np.zeros((len(first), len(second)))
        for one, other in zip(first.T, second.T, strict=True):
            squares += np.square((one[:, None] - other) / self.reach)
        return np.asarray(squares <= 1)

    def crowding(self, points: Floats, taken: Floats) -> Indices:
        """How many of the taken points each one clashes with."""
        if len(points) * len(taken) <= MOST_PAIRS:
            return np.asarray(self.clashes(taken, points).sum(axis=0))
        return np.asarray(_index(taken).query_ball_point(points, self.reach, return_length=True))

    def neighbours(self, points: Floats, lookups: float) -> Callable[[int], Indices]:
        """A way to find the points that clash with one of them, itself included."""
        if len(points) * lookups <= 10 * MOST_PAIRS:
            return lambda at: self.clashes(points[at : at + 1], points)[0].nonzero()[0]
        index = _index(points)
        return lambda at: np.array(index.query_ball_point(points[at], self.reach), np.int64)


def _index(points: Floats) -> Any:
    from scipy.spatial import KDTree  # slow to load, and most runs never need it

    return KDTree(points, balanced_tree=False)
