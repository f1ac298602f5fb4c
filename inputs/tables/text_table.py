"""A table whose cells are text: a CSV file or a sheet."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.inputs.names import tidy
from sensorsel.inputs.tables.cells import complex_parts, detect_style, is_missing, is_number
from sensorsel.inputs.tables.factor import Factor, condensed
from sensorsel.inputs.tables.grid import Grid
from sensorsel.inputs.tables.imaginary import kinds_of
from sensorsel.inputs.tables.lines import decoded
from sensorsel.inputs.tables.table import Kind, Table, with_room_for
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Indices
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, shorten
from sensorsel.text.spreadsheet import unprotect

_SAMPLE_CELLS = 8_000
_BLOCK_CELLS = 50_000
_MANY_COLUMNS = 5
# Points become letters, so that the fast parser leaves 1.234 to the careful one.
_COMMA_TO_POINT = bytes.maketrans(b",.", b".x")


class TextTable(Table):
    def __init__(
        self, source: str, body: Grid, width: int, names: list[str] | None, decimal: str | None
    ) -> None:
        super().__init__(source, len(body), width, names)
        self._body = body
        self._check_widths()
        step = max(1, self.height // max(7, _SAMPLE_CELLS // width))
        self._sample = [body.cells(row)[:width] for row in range(0, self.height, step)]
        self._style = detect_style((cell for row in self._sample for cell in row), decimal)

    def kinds(self) -> list[Kind]:
        return self._kinds

    @cached_property
    def _kinds(self) -> list[Kind]:
        samples = {
            column: self.texts(column) if all(map(is_missing, cells)) else cells
            for column, cells in enumerate(zip(*self._sample, strict=True))
        }
        return list(kinds_of(samples).values())

    def texts(self, column: int, rows: int | None = None) -> list[str]:
        return list(map(_clean, self._body.lines.column(column, rows)))

    def _factor(self, column: int) -> Factor:
        seen: defaultdict[bytes, int] = defaultdict(count().__next__)
        codes = np.empty(self.height, np.int64)
        for rows in self._blocks(1):
            kept, places = condensed(self._body.lines.block(rows, [column])[:, 0])
            codes[rows] = np.fromiter(map(seen.__getitem__, kept.tolist()), np.int64)[places]
        names = list(map(decoded, seen))
        return Factor(codes, names).renamed(map(_clean, names))

    def _blocks(self, width: int) -> Iterator[slice]:
        step = max(1, _BLOCK_CELLS // width)
        return (slice(start, start + step) for start in range(0, self.height, step))

    def _only(self, rows: Indices) -> Table:
        names = None if self.names is None else list(self.names)
        part = TextTable(self.source, self._body.only(rows), self.width, names, None)
        part._style = self._style
        return part

    def place(self, row: int, column: int) -> str:
        across = "row" if self._body.transposed else "column"
        name = self.names[column] if self.names else ""
        if name and self._body.transposed:
            return f"{self.source}, {self._body.place(row)}, row {name}"
        named = f" ({shorten(name)})" if name else ""
        return f"{self.source}, {self._body.place(row)}, {across} {column + 1}{named}"

    def _check_widths(self) -> None:
        """Refuse a row of another length, unless it has only separators to spare."""
        lines = self._body.lines
        for row in np.flatnonzero(lines.widths() != self.width).tolist():
            cells = lines[row].split("\t")
            if len(cells) < self.width or "".join(cells[self.width :]).strip():
                model = "the header has" if self.names else "most rows have"
                raise InputError(
                    f"{self.source}, {self._body.place(row)} has {counted(len(cells), 'cell')}, "
                    f"but {model} {self.width}. Look there for a missing or extra separator; "
                    f"if the file was split at the wrong character, give {flag('--separator')}."
                )

    def _convert(self, columns: Sequence[int], missing: Collection[str] | None) -> NDArray[Any]:
        values = np.zeros((self.height, len(columns)))
        gaps: set[bytes] = set()
        wide = len(columns) >= _MANY_COLUMNS and (np.diff(columns) == 1).all()
        for rows in self._blocks(len(columns)):
            if wide and not gaps:  # A row is then cut out whole, not cell by cell.
                with suppress(ValueError):
                    text = self._body.lines.joined(rows, columns[0], columns[-1])
                    block = _parsed(text, self._style.decimal).reshape(values[rows].shape)
                    values = with_room_for(block, values)
                    values[rows] = block
                    continue
            cells = self._body.lines.block(rows, columns)
            try:
                block = _plain_numbers(cells, self._style.decimal, gaps)
            except ValueError:
                block = np.array([
                    self._number(decoded(cell), row, column, missing)
                    for row, own in enumerate(cells.tolist(), rows.start)
                    for cell, column in zip(own, columns, strict=True)
                ]).reshape(cells.shape)  # fmt: skip
                gaps.update(cells[np.isnan(block)].tolist())
            values = with_room_for(block, values)
            values[rows] = block
        return values

    def _number(self, cell: str, row: int, column: int, missing: Collection[str] | None) -> complex:
        value = self._style.parse(cell)
        if value is None:
            cell = _clean(cell)
            value = self._style.parse(cell)
        if value is not None:
            return value
        if missing is not None and (is_missing(cell) or cell.casefold() in missing):
            return np.nan
        if (number := self._style.parse_complex(cell)) is not None:
            return number
        raise InputError(f"{self.place(row, column)}: {complaint(cell, missing is not None)}")


def _plain_numbers(cells: NDArray[Any], decimal: str, gaps: set[bytes]) -> NDArray[Any]:
    """The quick way, for plain numbers and the marks for a gap that were met before."""
    if cells.dtype.kind != "S":
        raise ValueError("a cell is too long")
    kept, places = condensed(cells.ravel())
    for gap in gaps:
        kept[kept == gap] = b"nan"
    return _parsed(b"\t".join(kept.tolist()), decimal)[places].reshape(cells.shape)


def _parsed(text: bytes, decimal: str) -> NDArray[Any]:
    if decimal == ",":
        text = text.translate(_COMMA_TO_POINT)
    if not text.strip():
        raise ValueError("no number")
    try:
        return np.loadtxt([decoded(text)], delimiter="\t", comments=None, ndmin=1)
    except ValueError:
        text = text.replace(b"i", b"j")
        # numpy would take (1) for 1, and not for the accountant's −1.
        if b"j" not in text or text.count(b")") != text.count(b"j)"):
            raise
    text = text.replace(b" + ", b"+").replace(b" - ", b"-")
    return np.loadtxt([decoded(text)], complex, delimiter="\t", comments=None, ndmin=1)


def _clean(cell: str) -> str:
    return unprotect(tidy(cell))


def complaint(cell: str, gaps_allowed: bool) -> str:
    """Why the cell cannot be used as a number, and what to do."""
    shown = repr(shorten(cell))
    if not cell:
        return "the cell is empty, and a number is needed."
    if is_missing(cell):
        return f"{shown} marks a missing value, and a number is needed."
    if is_number(cell) or complex_parts(cell):
        return (
            f"the decimal mark of {shown} is unclear, or differs from the rest of the file. "
            f"Give {flag('--decimal', ',')} or {flag('--decimal', '.')}."
        )
    if gaps_allowed:
        remedy = f"If it marks a missing value, name it with {flag('--missing')}."
    else:
        remedy = f"If the column holds names, give it to {flag('--label-column')}."
    return f"{shown} is not a number. {remedy}"
