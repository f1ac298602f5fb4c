"""A table whose cells are text: a CSV file or a sheet."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from itertools import repeat
from operator import itemgetter

import numpy as np

from sensorsel.inputs.names import tidy
from sensorsel.inputs.tables.cells import detect_style, is_complex, is_missing, is_number
from sensorsel.inputs.tables.factor import Factor
from sensorsel.inputs.tables.grid import Grid
from sensorsel.inputs.tables.table import Kind, Table, kind_of
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, shorten
from sensorsel.text.spreadsheet import unprotect

_SAMPLE_CELLS = 8_000
_BLOCK_CELLS = 50_000
# Points become letters, so that the fast parser leaves 1.234 to the careful one.
_COMMA_TO_POINT = str.maketrans(",.", ".x")


class TextTable(Table):
    def __init__(
        self, source: str, body: Grid, width: int, names: list[str] | None, decimal: str | None
    ) -> None:
        super().__init__(source, len(body), width, names)
        self._body = body
        self._square_up()
        step = max(1, self.height // max(7, _SAMPLE_CELLS // width))
        self._sample = [body.cells(row) for row in range(0, self.height, step)]
        self._style = detect_style((cell for row in self._sample for cell in row), decimal)

    def kinds(self) -> list[Kind]:
        return self._kinds

    @cached_property
    def _kinds(self) -> list[Kind]:
        return [
            kind_of(self.texts(column) if all(map(is_missing, cells)) else cells)
            for column, cells in enumerate(zip(*self._sample, strict=True))
        ]

    def texts(self, column: int, rows: int | None = None) -> list[str]:
        return list(map(_clean, _cells(self._body.lines[:rows], column)))

    def _factor(self, column: int) -> Factor:
        return Factor.of(_cells(self._body.lines, column), _clean)

    def _only(self, rows: Indices) -> Table:
        names = None if self.names is None else list(self.names)
        part = TextTable(self.source, self._body.only(rows.tolist()), self.width, names, None)
        part._style = self._style
        return part

    def place(self, row: int, column: int) -> str:
        across = "row" if self._body.transposed else "column"
        name = self.names[column] if self.names else ""
        if name and self._body.transposed:
            return f"{self.source}, {self._body.place(row)}, row {name}"
        named = f" ({shorten(name)})" if name else ""
        return f"{self.source}, {self._body.place(row)}, {across} {column + 1}{named}"

    def _square_up(self) -> None:
        """Drop trailing separators, and refuse a row of another length."""
        lines = self._body.lines
        tabs = np.fromiter(map(str.count, lines, repeat("\t")), np.int32, len(lines))
        for row in np.flatnonzero(tabs != self.width - 1).tolist():
            cells = lines[row].split("\t")
            if len(cells) < self.width or "".join(cells[self.width :]).strip():
                model = "the header has" if self.names else "most rows have"
                raise InputError(
                    f"{self.source}, {self._body.place(row)} has {counted(len(cells), 'cell')}, "
                    f"but {model} {self.width}. Look there for a missing or extra separator; "
                    f"if the file was split at the wrong character, give {flag('--separator')}."
                )
            lines[row] = "\t".join(cells[: self.width])

    def _convert(self, columns: Sequence[int], missing: Collection[str] | None) -> Floats:
        values = np.empty((self.height, len(columns)))
        step = max(1, _BLOCK_CELLS // self.width)
        gaps: dict[str, str] = {}
        for start in range(0, self.height, step):
            lines = self._body.lines[start : start + step]
            try:
                values[start : start + step] = self._plain_numbers(lines, columns, gaps)
            except ValueError:
                for row, line in enumerate(lines, start):
                    cells = line.split("\t")
                    values[row] = [self._number(cells[c], row, c, missing) for c in columns]
                    gaps |= {cells[columns[at]]: "nan" for at in np.isnan(values[row]).nonzero()[0]}
        return values

    def _plain_numbers(
        self, lines: list[str], columns: Sequence[int], gaps: dict[str, str]
    ) -> Floats:
        """The quick way, for plain numbers and the marks for a gap that were met before."""
        if gaps:
            cells = "\t".join(lines).split("\t")
            marked = iter(map(gaps.get, cells, cells))
            lines = list(map("\t".join, zip(*[marked] * self.width, strict=True)))
        if self._style.decimal == ",":
            lines = "\n".join(lines).translate(_COMMA_TO_POINT).split("\n")
        return np.loadtxt(lines, delimiter="\t", usecols=columns, comments=None, ndmin=2)

    def _number(self, cell: str, row: int, column: int, missing: Collection[str] | None) -> float:
        value = self._style.parse(cell)
        if value is None:
            cell = _clean(cell)
            value = self._style.parse(cell)
        if value is not None:
            return value
        if missing is not None and (is_missing(cell) or cell.casefold() in missing):
            return np.nan
        raise InputError(f"{self.place(row, column)}: {complaint(cell, missing is not None)}")


def _cells(lines: list[str], column: int) -> Iterator[str]:
    return map(itemgetter(column), map(str.split, lines, repeat("\t"), repeat(column + 1)))


def _clean(cell: str) -> str:
    return unprotect(tidy(cell))


def complaint(cell: str, gaps_allowed: bool) -> str:
    """Why the cell cannot be used as a number, and what to do."""
    shown = repr(shorten(cell))
    if not cell:
        return "the cell is empty, and a number is needed."
    if is_missing(cell):
        return f"{shown} marks a missing value, and a number is needed."
    if is_complex(cell):
        return f"{shown} is complex, and only real numbers can be used."
    if is_number(cell):
        return (
            f"the decimal mark of {shown} is unclear, or differs from the rest of the file. "
            f"Give {flag('--decimal', ',')} or {flag('--decimal', '.')}."
        )
    if gaps_allowed:
        remedy = f"If it marks a missing value, name it with {flag('--missing')}."
    else:
        remedy = f"If the column holds names, give it to {flag('--label-column')}."
    return f"{shown} is not a number. {remedy}"
