"""All that one leader holds before a run."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from sensorsel.selection.arrays import NO_INDICES, Floats, Indices


@dataclass(frozen=True, eq=False)
class Candidates:
    """One leader's sensors. Every index here counts this leader's own rows from 0."""

    name: str
    rows: NDArray[Any]
    """m × n finite numbers of any real dtype, as the user gave them; may be memory-mapped."""
    labels: Sequence[str] | None = None
    columns: tuple[str, ...] | None = None
    noise: Floats | None = None
    """Each sensor's standard deviation."""
    means: Floats | None = None
    """Each sensor's mean reading, where the matrix came from `sensorsel modes`."""
    required: Indices = field(default_factory=lambda: NO_INDICES)
    """Ascending, without repeats, and disjoint from `forbidden`, which is kept the same way."""
    forbidden: Indices = field(default_factory=lambda: NO_INDICES)
    positions: Indices | None = None
    """Each row's place in the input, unless the rows simply follow the previous leader's."""
    scales: Floats | None = None
    """If the modes are standardised, reading = mean + scale × row @ parameters, and `noise` is
    already divided by the scale."""
    coordinates: dict[str, Floats] | None = None
    """For each axis, a value for each row; NaN where it is not known."""
    groups: Sequence[str] | None = None
    """For each row, the node or probe of which it is a component."""

    @property
    def allowed(self) -> int:
        return len(self.rows) - len(self.forbidden)
