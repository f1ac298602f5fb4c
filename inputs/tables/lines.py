"""Lines of cells with tabs between them, in one buffer. Python takes too long over ten million
strings, so whatever concerns every line is done on arrays."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from io import BytesIO
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sensorsel.selection.arrays import Indices, Mask

LONGEST_CELL = 256
"""Bytes; a column with a longer cell is not gathered into an array."""
_PIECE = 1 << 18


@dataclass(frozen=True, eq=False)
class Lines:
    data: bytes
    """UTF-8, padded at the end."""
    cell_starts: Indices
    """With one more after the last cell. A cell ends one byte before the next starts."""
    firsts: Indices
    """Each line's first cell."""
    stops: Indices
    """The cell after each line's last."""

    @classmethod
    def of(cls, pieces: Iterable[bytes]) -> "Lines":
        """Each piece ends with a line's end."""
        buffer, cells, lines = BytesIO(), 0, 0
        for piece in pieces:
            buffer.write(piece)
            values = np.frombuffer(piece, np.uint8)
            cells += int(np.count_nonzero(_is_break(values)))
            lines += int(np.count_nonzero(values == ord("\n")))
        buffer.write(bytes(LONGEST_CELL))
        data = buffer.getvalue()
        cell_starts, firsts = _index(data, cells, lines)
        return cls(data, cell_starts, firsts[:-1], firsts[1:])

    def __len__(self) -> int:
        return len(self.firsts)

    def __getitem__(self, row: int) -> str:
        start, following = self.cell_starts[self.firsts[row]], self.cell_starts[self.stops[row]]
        return decoded(self.data[start : following - 1])

    def __iter__(self) -> Iterator[str]:
        return map(self.__getitem__, range(len(self)))

    def only(self, rows: Indices | slice) -> "Lines":
        return Lines(self.data, self.cell_starts, self.firsts[rows], self.stops[rows])

    def begin_with(self, characters: str) -> Mask:
        return self._is_among(characters, self.firsts, 0)

    def show_digit(self) -> Mask:
        """Whether the first or the last character is one."""
        return self._is_among("0123456789", self.stops, -2) | self.begin_with("0123456789")

    def _is_among(self, characters: str, cells: Indices, offset: int) -> Mask:
        wanted = np.isin(np.arange(256), list(characters.encode()))
        found = np.empty(len(cells), bool)
        for part in _parts(len(cells)):
            found[part] = wanted.take(self._bytes[self.cell_starts[cells[part]] + offset])
        return found

    def widths(self) -> Indices:
        return self.stops - self.firsts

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

    def joined(self, rows: slice, first: int, last: int) -> bytes:
        """The cells from column `first` to `last`, row after row, with tabs between them all."""
        starts, ends = self._spans(rows, [first, last])
        spans = zip(starts[:, 0].tolist(), ends[:, 1].tolist(), strict=True)
        return b"\t".join([self.data[start:end] for start, end in spans])

    def _spans(self, rows: slice, columns: Sequence[int]) -> tuple[Indices, Indices]:
        cells = self.firsts[rows, None] + np.asarray(columns)
        return self.cell_starts[cells], self.cell_starts[1:][cells] - 1

    @property
    def _bytes(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.data, np.uint8)


def decoded(cell: bytes) -> str:
    return cell.decode(errors="surrogatepass")


def encoded(text: str) -> bytes:
    return text.encode(errors="surrogatepass")


def pieces_of(text: str) -> Iterator[str]:
    """Whole lines, each with its end. A piece fits the cache, and its memory is used again."""
    start = 0
    while end := text.find("\n", start + _PIECE) + 1:
        yield text[start:end]
        start = end
    yield text[start:] + "\n"


def _index(data: bytes, cells: int, lines: int) -> tuple[Indices, Indices]:
    """Where each cell starts, and which cell starts each line."""
    cell_starts, firsts = np.zeros(cells + 1, np.int64), np.zeros(lines + 1, np.int64)
    cell = line = 1
    for part in _parts(len(data)):
        values = np.frombuffer(data, np.uint8)[part]
        breaks = np.flatnonzero(_is_break(values))
        ends = np.flatnonzero(values[breaks] == ord("\n"))
        cell_starts[cell : cell + len(breaks)] = breaks + (part.start + 1)
        firsts[line : line + len(ends)] = ends + cell
        cell, line = cell + len(breaks), line + len(ends)
    return cell_starts, firsts


def _is_break(values: NDArray[np.uint8]) -> Mask:
    found: Mask = (values == ord("\t")) | (values == ord("\n"))
    return found


def _parts(length: int) -> Iterator[slice]:
    return (slice(start, start + _PIECE) for start in range(0, length, _PIECE))
