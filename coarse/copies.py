"""One leader's rows as the other side has them. Both sides keep this, and keep it alike."""

import numpy as np

from sensorsel.coarse.coder import FINEST_STEP, MARGIN
from sensorsel.protocol.coding.blocks.base import Block
from sensorsel.protocol.fields_2 import Digits
from sensorsel.selection.algebra.rows import square_norms
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.proof.coarse_rows import CoarseRows

MOST_BITS, EXACT_BITS = 40, 64  # that one ask may add; and its code for the exact value
# As shares of the radius that the steps imply. Errors that are spread evenly have 0.577.
RADII = np.append(0.46 + 0.02 * np.arange(15), 1.0)
RADII_FROM = 12  # numbers a row; with fewer, a radius costs more bits than it saves


class Copies:
    def __init__(self, n: int) -> None:
        self.rows, self.steps = np.zeros((0, n)), np.zeros((0, n))
        self._shares = np.zeros(0)
        self._bits_left = np.zeros(0)
        """For each row, until its steps are as fine as doubles can be trusted to follow."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def coarse(self) -> CoarseRows:
        implied = CoarseRows.within(self.rows, self.steps * (1 + MARGIN))
        return CoarseRows(implied.rows, implied.steps, implied.radii * self._shares)

    @property
    def entries(self) -> Indices:
        """How many of each row's numbers are not exact."""
        return np.asarray(np.count_nonzero(self.steps, axis=1))

    def add(self, block: Block) -> None:
        self.rows = np.concatenate([self.rows, block.rows])
        self.steps = np.concatenate([self.steps, block.steps])
        self._shares = np.append(self._shares, np.ones(len(block)))
        ratios = np.abs(block.rows) / np.where(block.steps > 0, block.steps, np.inf)
        left = -np.log2(FINEST_STEP * (ratios.max(axis=1, initial=0.0) + 1))
        self._bits_left = np.append(self._bits_left, left)

    def possible(self, bits: Indices) -> Indices:
        """The further bits to ask for, where these are wanted: past the finest step, all."""
        too_fine = bits > self._bits_left
        return np.where((bits > 0) & (self.entries > 0), np.where(too_fine, EXACT_BITS, bits), 0)

    def groups(self, bits: Indices) -> list[tuple[int, int]]:
        """For each width of digit that these further bits take, ascending: it and their count."""
        return [(int(x), int(self.entries[bits == x].sum())) for x in np.unique(bits[bits > 0])]

    def digits(self, true: Floats, bits: Indices) -> tuple[Digits, ...]:
        """Which of 2^bits equal parts of its range each entry lies in."""
        found = []
        for width, _ in self.groups(bits):
            inside = (bits == width)[:, None] & (self.steps > 0)
            if width == EXACT_BITS:
                values = true[inside].view(np.int64)
            else:
                parts = ((true[inside] - self.rows[inside]) / self.steps[inside] + 0.5) * 2.0**width
                values = np.floor(parts).clip(0, 2**width - 1).astype(np.int64)
            found.append(Digits(width, values))
        return tuple(found)

    def refine(self, bits: Indices, groups: tuple[Digits, ...]) -> None:
        for width, values in groups:
            inside = (bits == width)[:, None] & (self.steps > 0)
            if width == EXACT_BITS:
                self.rows[inside], self.steps[inside] = values.view(np.float64), 0.0
            else:
                self.rows[inside] += ((values + 0.5) / 2.0**width - 0.5) * self.steps[inside]
                self.steps[inside] /= 2.0**width
        self._shares[bits > 0] = 1.0
        self._bits_left -= bits

    def measured(self, true: Floats, places: Indices) -> Digits:
        """The radii of the rows at these places, rounded up."""
        steps = self.steps[places]
        errors = (true[places] - self.rows[places]) / np.where(steps > 0, steps, 1.0)
        shares = 2 * np.sqrt(square_norms(errors) / np.maximum(self.entries[places], 1))
        return Digits(4, RADII[:-1].searchsorted(shares))

    def narrow(self, places: Indices, radii: Digits) -> None:
        self._shares[places] = RADII[radii.values]


def touched(bits: Indices, added: int) -> Indices:
    """The places of the rows that an answer refines or adds."""
    return np.append(np.flatnonzero(bits), len(bits) + np.arange(added))


def bits_asked(finer: Digits | None, count: int) -> Indices:
    """The further bits for each of `count` rows; an ask leaves out the zeros at the end."""
    values = np.zeros(0, np.int64) if finer is None else finer.values
    return np.pad(values, (0, count - len(values)))
