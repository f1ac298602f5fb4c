"""A quick choice for the least summed posterior variance: greedy, then swaps. It proves nothing.

Validation makes hundreds of choices, which is too many for the relaxation.
"""

from dataclasses import dataclass

import numpy as np

from sensorsel.selection.algebra.fortran import blas
from sensorsel.selection.arrays import Floats, Indices, Mask

_SWAP_WORK = 2e8
"""Sensors × rows × parameters that all rounds of swaps may take together."""
_MOST_ROUNDS = 5


@dataclass(frozen=True, eq=False)
class Sites:
    """What may be chosen. A site is one row, or several that are taken together."""

    members: Indices
    """sites × the most rows of a site, padded with -1."""
    required: Mask
    allowed: Mask

    @classmethod
    def of(cls, owners: Indices, required: Mask, forbidden: Mask) -> "Sites":
        """Each argument has an entry for each row; `owners` numbers the sites from 0."""
        sizes, order = np.bincount(owners), np.argsort(owners, kind="stable")
        members = np.full((len(sizes), sizes.max()), -1)
        members[np.arange(sizes.max()) < sizes[:, None]] = order
        return cls(members, np.bincount(owners, required) > 0, np.bincount(owners, forbidden) == 0)

    def rows(self, sites: Indices) -> Indices:
        rows = self.members[sites].ravel()
        return rows[rows >= 0]


class Search:
    """For a prior covariance of I, and `rows` whose columns are orthogonal."""

    def __init__(self, rows: Floats, noise: Floats, sites: Sites) -> None:
        self._weights = np.einsum("ij,ij->j", rows, rows)
        self._rows = (rows / noise[:, None])[sites.members]
        self._rows[sites.members < 0] = 0
        self._identity = np.eye(sites.members.shape[1])
        self._sites = sites
        self._restart(np.flatnonzero(sites.required).tolist())

    def greedy(self, count: int) -> Indices:
        """The required sites, and then the others in the order in which they help most."""
        while len(self._chosen) < count:
            self._chosen.append(int(self._gains().argmax()))
            self._update(self._chosen[-1], 1)
        return np.array(self._chosen[:count], dtype=np.int64)

    def swapped(self, start: Indices) -> Indices:
        fixed = int(self._sites.required.sum())
        chosen = start.tolist()
        for _ in range(min(_MOST_ROUNDS, int(_SWAP_WORK / (len(start) * self._rows.size)))):
            self._restart(list(chosen))  # taking a site out costs digits
            for at in range(fixed, len(chosen)):
                self._update(old := self._chosen[at], -1)
                gains = self._gains()
                best = int(gains.argmax())
                self._chosen[at] = best if gains[best] > gains[old] * (1 + 1e-6) else old
                self._update(self._chosen[at], 1)
            if self._chosen == chosen:
                break
            chosen = self._chosen
        return np.array(chosen, dtype=np.int64)

    def _restart(self, chosen: list[int]) -> None:
        n = len(self._weights)
        self._chosen, self._free = chosen, self._sites.allowed.copy()
        self._free[chosen] = False
        # Each row times the posterior covariance.
        self._reach = self._rows.copy()
        if chosen:
            taken = self._rows[chosen].reshape(-1, n)
            covariance = np.linalg.inv(np.eye(n) + taken.T @ taken)
            self._reach = (self._rows.reshape(-1, n) @ covariance).reshape(self._rows.shape)

    def _gains(self) -> Floats:
        spread = self._identity + np.einsum("sin,sjn->sij", self._reach, self._rows)
        fall = np.einsum("sin,sjn,n->sij", self._reach, self._reach, self._weights)
        if len(self._identity) == 1:
            gains = (fall / spread).ravel()
        else:
            gains = np.einsum("sii->s", np.linalg.solve(spread, fall))
        return np.where(self._free, gains, -np.inf)

    def _update(self, site: int, sign: int) -> None:
        self._free[site] = sign < 0
        reach = self._reach.reshape(-1, len(self._weights))
        for at, row in enumerate(self._rows[site]):
            own = self._reach[site, at]
            step = own / (-sign - own @ row)
            blas.dger(1.0, step, reach @ row, a=reach.T, overwrite_a=True)  # in place
