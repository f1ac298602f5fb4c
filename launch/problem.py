"""A whole selection problem, as the launcher sees it before it deals it out to the nodes."""

from dataclasses import dataclass

import numpy as np

from sensorsel.nodes.candidates import Candidates
from sensorsel.selection.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Problem:
    leaders: tuple[Candidates, ...]
    prior: Floats | None = None
    """An n × n matrix F such that FᴴF is the inverse of the prior covariance."""
    description: tuple[str, ...] = ()
    """What was read and how it was split, a line each, for the summary."""
    warnings: tuple[str, ...] = ()

    @property
    def m(self) -> int:
        return sum(len(leader.rows) for leader in self.leaders)

    @property
    def n(self) -> int:
        return int(self.leaders[0].rows.shape[1])

    def positions(self, leader: int, own: Indices) -> Indices:
        """Translate indices among one leader's rows into positions in the input."""
        places = self.leaders[leader].positions
        if places is not None:
            return places[own]
        return own + np.int64(sum(len(earlier.rows) for earlier in self.leaders[:leader]))

    def name_of(self, leader: int, row: int) -> str:
        """What a user would call the sensor that this row belongs to."""
        own = self.leaders[leader]
        names = own.labels if own.groups is None else own.groups
        return (
            f"@{self.positions(leader, np.array([row]))[0]}" if names is None else str(names[row])
        )
