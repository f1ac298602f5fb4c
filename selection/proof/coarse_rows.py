"""Decoded rows, and how far the true ones can be from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import Floats, Indices

MOST_PATTERNS = 256


@dataclass(frozen=True, eq=False)
class CoarseRows:
    """True row i is rows[i] + steps[i] · u, where each |u_j| ≤ ½ and ‖u‖ ≤ radii[i]."""

    rows: Floats
    steps: Floats
    radii: Floats

    @classmethod
    def within(cls, rows: Floats, steps: Floats) -> "CoarseRows":
        """With the radii that the steps alone imply."""
        return cls(rows, steps, np.sqrt(np.count_nonzero(steps, axis=1)) / 2)

    @classmethod
    def exact(cls, rows: Floats) -> "CoarseRows":
        return cls.within(rows, np.zeros(rows.shape))

    @classmethod
    def stacked(cls, parts: Sequence["CoarseRows"]) -> "CoarseRows":
        names = "rows", "steps", "radii"
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, which: Indices | slice) -> "CoarseRows":
        return CoarseRows(self.rows[which], self.steps[which], self.radii[which])

    @property
    def is_exact(self) -> bool:
        return not self.steps.any()

    def reach(self, directions: Floats) -> Floats:
        """For each row, the most that its error e can make of |e · directions[i]|."""
        scaled = self.steps * directions
        ball = self.radii * np.sqrt(square_norms(scaled))
        return np.asarray(np.minimum(ball, np.abs(scaled).sum(axis=1) / 2))

    def stretch(self, matrix: Floats) -> Floats:
        """For each row, the most that its error e can make of ‖e · matrix‖."""
        lengths = np.hypot.reduce(matrix, axis=1, initial=0.0)
        scaled = self.steps * lengths
        norms, peaks = np.sqrt(square_norms(scaled)), scaled.max(axis=1, initial=0.0)
        # Rows that were coded together have the same steps but for a factor, and so share a
        # spectral norm, which is far below the Frobenius norm.
        full = np.flatnonzero(np.count_nonzero(scaled, axis=1) > 0.5 * len(lengths))
        grades = np.ceil(64 * scaled[full] / peaks[full, None] - 1e-3) + 1e-3
        patterns, kinds = np.unique(grades, axis=0, return_inverse=True)
        if 0 < len(patterns) <= min(MOST_PATTERNS, 1e10 / len(lengths) ** 3):
            units = matrix / np.where(lengths > 0, lengths, 1.0)[:, None]
            spectral = np.array([np.linalg.norm(x[:, None] / 64 * units, 2) for x in patterns])
            norms[full] = np.minimum(norms[full], peaks[full] * spectral[kinds.ravel()])
        return np.asarray(np.minimum(self.radii * norms, scaled.sum(axis=1) / 2))

    def noise(self, whitener: Floats) -> Floats:
        """For each row, the leverage that its error is expected to have."""
        return square_norms(self.steps * np.hypot.reduce(whitener, axis=1, initial=0.0)) / 12
