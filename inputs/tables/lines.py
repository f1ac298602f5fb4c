"""Lines of cells with tabs between them, in one buffer. Python takes too long over ten million
strings, so whatever concerns every line is done on arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sensorsel.selection.arrays import Indices, Mask

LONGEST_CELL = 256
"""Bytes; a column with a longer cell is not gathered into an array."""
_SCAN = 1 << 22


@dataclass(frozen=True, eq=False)
class Lines:
    data: bytes
    """UTF-8, padded at the end."""
    starts: Indices
    ends: Indices
    tabs: Indices

    @classmethod
    def of(cls, text: str) -> "Lines":
        data = text.encode(errors="surrogatepass") + b"\n".ljust(LONGEST_CELL + 1, b"\0")
        ends = _places(data, "\n")
        return cls(data, np.r_[0, ends[:-1] + 1], ends, _places(data, "\t"))

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, row: int) -> str:
        return decoded(self.data[self.starts[row] : self.ends[row]])

    def __iter__(self) -> Iterator[str]:
        return map(self.__getitem__, range(len(self)))

    def only(self, rows: Indices | slice) -> "Lines":
        return Lines(self.data, self.starts[rows], self.ends[rows], self.tabs)

    def begin_with(self, characters: str) -> Mask:
        return _among(self._bytes[self.starts], characters)

    def show_digit(self) -> Mask:
        """Whether the first or the last character is one."""
        last = _among(self._bytes[self.ends - 1], "0123456789") & (self.ends > self.starts)
        return last | self.begin_with("0123456789")

    def widths(self) -> Indices:
        return self.tabs.searchsorted(self.ends) - self._first_tabs + 1

    def column(self, column: int, rows: int | None) -> list[str]:
        starts, ends = self._spans(slice(rows), [column])
        spans = zip(starts.ravel().tolist(), ends.ravel().tolist(), strict=True)
        return [decoded(self.data[start:end]) for start, end in spans]

    def block(self, rows: slice, columns: Sequence[int]) -> NDArray[Any]:
        """rows × columns of bytes. Every line must have these columns."""
        starts, ends = self._spans(rows, columns)
        lengths = ends - starts
        width = max(int(lengths.max()), 3)  # room for "nan"
        if width > LONGEST_CELL:
            cells = [self.data[a:b] for a, b in zip(starts.flat, ends.flat, strict=True)]
            return np.array(cells, dtype=object).reshape(starts.shape)
        gathered = sliding_window_view(self._bytes, width)[starts]
        if lengths.min() < width:
            gathered *= np.tri(width + 1, width, -1, np.uint8).take(lengths, axis=0)
        return gathered.view(f"S{width}")[..., 0]

    def _spans(self, rows: slice, columns: Sequence[int]) -> tuple[Indices, Indices]:
        line_starts, line_ends = self.starts[rows, None], self.ends[rows, None]
        if not len(self.tabs):
            return line_starts, line_ends
        wanted = np.asarray(columns)
        following = self._first_tabs[rows, None] + wanted
        starts = np.where(wanted > 0, self.tabs.take(following - 1, mode="clip") + 1, line_starts)
        ends = np.minimum(self.tabs.take(following, mode="clip"), line_ends)
        return starts, np.where(following < len(self.tabs), ends, line_ends)

    @cached_property
    def _first_tabs(self) -> Indices:
        return self.tabs.searchsorted(self.starts)

    @property
    def _bytes(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.data, np.uint8)


def decoded(cell: bytes) -> str:
    return cell.decode(errors="surrogatepass")


def _places(data: bytes, character: str) -> Indices:
    values = np.frombuffer(data, np.uint8)
    parts = range(0, len(values), _SCAN)
    return np.concatenate(
        [np.flatnonzero(values[at : at + _SCAN] == ord(character)) + at for at in parts]
    )


def _among(values: NDArray[np.uint8], characters: str) -> Mask:
    return np.isin(np.arange(256), list(characters.encode()))[values]
