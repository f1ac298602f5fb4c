"""Rows of text cells, before anything is known about headers or numbers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from sensorsel.inputs.names import tidy
from sensorsel.text.spreadsheet import unprotect

_NOTHING_TO_TIDY = re.compile(r"[\w\t.,+-]*", re.ASCII)


@dataclass(frozen=True)
class Grid:
    lines: list[str]
    """A row each, with tabs between cells. A string a cell would take several times the memory."""
    numbers: Sequence[int]
    """Each row's number as an editor or a spreadsheet shows it."""
    transposed: bool = False

    @classmethod
    def of(cls, numbered_rows: Iterable[tuple[int, Sequence[str]]]) -> "Grid":
        lines, numbers = [], []
        for number, row in numbered_rows:
            line = "\t".join(row)
            if line.count("\t") >= len(row) or "\n" in line or "\r" in line:
                line = "\t".join(map(tidy, row))
            lines.append(line)
            numbers.append(number)
        return cls(lines, numbers)

    def __len__(self) -> int:
        return len(self.lines)

    def cells(self, row: int) -> list[str]:
        line = self.lines[row]
        if _NOTHING_TO_TIDY.fullmatch(line):
            return line.split("\t")
        return [unprotect(tidy(cell)) for cell in line.split("\t")]

    def between(self, start: int, stop: int | None = None) -> "Grid":
        return Grid(self.lines[start:stop], self.numbers[start:stop], self.transposed)

    def only(self, rows: Sequence[int]) -> "Grid":
        if len(rows) == len(self):
            return self
        numbers = [self.numbers[row] for row in rows]
        return Grid([self.lines[row] for row in rows], numbers, self.transposed)

    def without(self, rows: set[int]) -> "Grid":
        return self.only([row for row in range(len(self)) if row not in rows]) if rows else self

    def transpose(self) -> "Grid":
        columns = zip_longest(*(line.split("\t") for line in self.lines), fillvalue="")
        lines = ["\t".join(column) for column in columns]
        return Grid(lines, range(1, len(lines) + 1), transposed=True)

    def place(self, row: int) -> str:
        return f"{'column' if self.transposed else 'row'} {self.numbers[row]}"
