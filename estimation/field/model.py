"""The stations' covariance as BBᵀ + diag(d), and the conditional mean that follows from it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sensorsel.selection.arrays import Floats, Indices

_EXACT_SIDE = 1200
"""With more times and more stations than this, the patterns come from subspace iteration."""
_BATCH_NUMBERS = 1 << 22


class Shape(NamedTuple):
    rank: int
    floor: float
    """The share of each station's variance that is added to d."""


@dataclass(frozen=True, eq=False)
class Model:
    """Readings = means + patterns @ parameters + noise, with standard normal parameters."""

    means: Floats
    patterns: Floats
    """B: stations × rank, with orthogonal columns."""
    noise: Floats
    """√d."""

    def of_stations(self, kept: Indices | slice) -> "Model":
        return Model(self.means[kept], self.patterns[kept], self.noise[kept])

    def parameters(self, chosen: Indices, readings: Floats) -> Floats:
        """The posterior mean for times × chosen readings, in which NaN is a gap."""
        rows = self.patterns[chosen] / self.noise[chosen, None]
        scores = (readings - self.means[chosen]) / self.noise[chosen]
        present = ~np.isnan(scores)
        scores[~present] = 0
        # With few sensors the system is smaller in their terms than in the parameters'.
        if len(rows) < rows.shape[1]:
            right, left = (each.T for each in np.linalg.qr(rows.T))
        else:
            left, right = rows, np.eye(rows.shape[1])
        identity, pulls = np.eye(len(right)), scores @ left
        found = np.linalg.solve(identity + left.T @ left, pulls.T).T
        gappy = np.flatnonzero(~present.all(axis=1))
        for start in range(0, len(gappy), step := _BATCH_NUMBERS // left.size + 1):
            times = gappy[start : start + step]
            systems = identity + (left.T * present[times, None]) @ left
            found[times] = np.linalg.solve(systems, pulls[times, :, None])[..., 0]
        return np.asarray(found @ right)

    def field(self, parameters: Floats) -> Floats:
        field = parameters @ self.patterns.T
        field += self.means
        return field

    def errors(self, chosen: Indices) -> Floats:
        """Each station's standard error, when all the chosen have a reading."""
        rows = self.patterns[chosen] / self.noise[chosen, None]
        root = np.linalg.inv(np.linalg.qr(np.vstack([rows, np.eye(rows.shape[1])]), mode="r"))
        errors = np.sqrt(np.square(self.patterns @ root).sum(axis=1) + self.noise**2)
        errors[chosen] = 0
        return np.asarray(errors)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """All that the models of every shape need of some readings."""

    means: Floats
    variances: Floats
    patterns: Floats

    @classmethod
    def of(cls, readings: Floats, most: int) -> "Spectrum":
        """For times × stations without gaps."""
        times, means = len(readings), readings.mean(axis=0)
        centred = readings - means
        centred[:, np.ptp(readings, axis=0) == 0] = 0
        variances = np.einsum("ij,ij->j", centred, centred) / times
        if min(centred.shape) > _EXACT_SIDE:
            basis = np.random.default_rng(0).standard_normal((times, most + 20))
            for _ in range(3):
                basis = np.linalg.qr(centred @ np.linalg.qr(centred.T @ basis)[0])[0]
            centred = basis.T @ centred
        elif times > centred.shape[1]:
            centred = np.linalg.qr(centred, mode="r")
        strengths, directions = np.linalg.eigh(centred @ centred.T)
        rank = np.clip(np.count_nonzero(strengths > 1e-13 * strengths[-1]), 1, most)
        patterns = centred.T @ np.ascontiguousarray(directions[:, ::-1][:, :rank]) / np.sqrt(times)
        signs = np.sign(patterns[np.abs(patterns).argmax(axis=0), np.arange(rank)])
        return cls(means, variances, patterns * signs)

    def model(self, shape: Shape) -> Model:
        patterns = self.patterns[:, : shape.rank]
        rest = np.maximum(self.variances - np.einsum("ij,ij->i", patterns, patterns), 0)
        # A station that never changes still needs a noise above 0.
        least = 1e-12 * (self.variances.mean() or 1)
        unexplained = np.where(self.variances > 0, rest + shape.floor * self.variances, least)
        return Model(self.means, patterns, np.sqrt(unexplained))
