"""Rows of text cells, before anything is known about headers or numbers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from sensorsel.inputs.names import tidy
from sensorsel.inputs.tables.lines import Lines, encoded, pieces_of
from sensorsel.selection.arrays import Indices
from sensorsel.text.spreadsheet import unprotect

_NOTHING_TO_TIDY = re.compile(r"[\w\t.,+-]*", re.ASCII)


@dataclass(frozen=True)
class Grid:
    lines: Lines
    numbers: Indices
    """Each row's number as an editor or a spreadsheet shows it."""
    transposed: bool = False

    @classmethod
    def of_text(cls, text: str, numbers: Sequence[int] | None = None) -> "Grid":
        """A line a row, with tabs between cells."""
        return cls.of_pieces(map(encoded, pieces_of(text)), numbers)

    @classmethod
    def of_pieces(cls, pieces: Iterable[bytes], numbers: Sequence[int] | None = None) -> "Grid":
        lines = Lines.of(pieces)
        if numbers is None:
            return cls(lines, np.arange(1, len(lines) + 1))
        return cls(lines.only(slice(len(numbers))), np.array(numbers, dtype=np.int64))

    @classmethod
    def of(cls, numbered_rows: Iterable[tuple[int, Sequence[str]]]) -> "Grid":
        lines, numbers = [], []
        for number, row in numbered_rows:
            line = "\t".join(row)
            if line.count("\t") >= len(row) or "\n" in line or "\r" in line:
                line = "\t".join(map(tidy, row))
            lines.append(line)
            numbers.append(number)
        return cls.of_text("\n".join(lines), numbers)

    def __len__(self) -> int:
        return len(self.lines)

    def cells(self, row: int) -> list[str]:
        line = self.lines[row]
        if _NOTHING_TO_TIDY.fullmatch(line):
            return line.split("\t")
        return [unprotect(tidy(cell)) for cell in line.split("\t")]

    def between(self, start: int, stop: int | None = None) -> "Grid":
        return self.only(slice(start, stop))

    def only(self, rows: Indices | slice) -> "Grid":
        return Grid(self.lines.only(rows), self.numbers[rows], self.transposed)

    def without(self, rows: Sequence[int]) -> "Grid":
        return self.only(np.delete(np.arange(len(self)), rows)) if rows else self

    def transpose(self) -> "Grid":
        columns = zip_longest(*(line.split("\t") for line in self.lines), fillvalue="")
        return replace(Grid.of_text("\n".join(map("\t".join, columns))), transposed=True)

    def place(self, row: int) -> str:
        return f"{'column' if self.transposed else 'row'} {self.numbers[row]}"
