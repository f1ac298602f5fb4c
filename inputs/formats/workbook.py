"""Read one sheet of an Excel or OpenDocument workbook."""

import zipfile
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from sensorsel.inputs.formats.packed import check_unpacked_bytes
from sensorsel.inputs.formats.workbook_errors import UNSAVED, Cell, failed_cells
from sensorsel.inputs.names import matches
from sensorsel.inputs.options import FileOptions
from sensorsel.inputs.tables.array_table import cell_text
from sensorsel.inputs.tables.cells import is_missing, is_number
from sensorsel.inputs.tables.grid import Grid
from sensorsel.inputs.tables.layout import find_table
from sensorsel.inputs.tables.table import Table
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag
from sensorsel.text.phrases import listing

_ROWS_TO_JUDGE = 60
_MAX_BYTES = 2_000_000_000
_MAX_CELLS = 100_000_000
_MAX_FAILED_CELLS = 2_000_000


def read_workbook(path: Path, options: FileOptions, zipped: bool) -> Table:
    if zipped:
        _check_archive(path)
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
        sheet = book.get_sheet_by_name(_choose_sheet(book, options.sheet, path))
        source = f"{path}:{sheet.name}"
        _check_corner(*(sheet.end or (0, 0)), source)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    failed, cause = None, ""
    if zipped:
        with zipfile.ZipFile(path) as archive:
            if (failed := failed_cells(archive, sheet.name)) is not None:
                cause = _mark_as_gaps(rows, failed, source)

    def text(value: object) -> str:
        # --decimal is about numbers stored as text; true numbers must come out right under it.
        stored_as_number = isinstance(value, float) and options.decimal == ","
        return cell_text(value).replace(".", ",") if stored_as_number else cell_text(value)

    grid = Grid.of(enumerate(([text(cell) for cell in row] for row in rows), start=1))
    table = find_table(grid, source, options)
    table.cause_of_gaps = cause
    if failed is None and (blank := _blank_among_numbers(rows)):
        table.warnings.append(
            f"{source}: skipped row {listing(blank)} as blank, though in this format a row of "
            "errors looks the same. Save it as .xlsx to have them told apart."
        )
    return table


def _check_archive(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        check_unpacked_bytes(size, str(path), _MAX_BYTES)
        if archive.testzip():  # It also fails for a member that is larger than it says.
            raise InputError(f"{path} is damaged or cut short.")


def _check_corner(row: int, column: int, source: str) -> None:
    if (row + 1) * (column + 1) > _MAX_CELLS:
        raise InputError(
            f"{source} reaches to row {row + 1:,}, column {column + 1:,}; the limit is "
            f"{_MAX_CELLS:,} cells."
        )


def _choose_sheet(book: CalamineWorkbook, sheet: str | None, path: Path) -> str:
    """The sheet that was asked for, or else the only one with a table of numbers."""
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in sheets]
    if sheet is not None:
        found = [names[place] for place in matches(sheet, names)]
    else:
        shown = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        found = shown
        if len(shown) > 1:
            found = [name for name in shown if _has_numbers(book.get_sheet_by_name(name))]
    if len(found) != 1:
        problem = "several sheets with numbers" if found else "no sheet with a table of numbers"
        raise InputError(
            f"{path} has {problem if sheet is None else f'no sheet {sheet!r}'}. "
            f"Choose among {listing(found or names)} with {flag('--sheet', 'NAME')}, or as "
            f"{path}:NAME."
        )
    return found[0]


def _has_numbers(sheet: CalamineSheet) -> bool:
    rows = sheet.to_python(nrows=_ROWS_TO_JUDGE)
    return sum(any(is_number(cell_text(cell)) for cell in row) for row in rows) > 1


def _mark_as_gaps(rows: list[list[Any]], failed: Iterable[Cell], source: str) -> str:
    """Write the cells as a CSV file would have them, and say what any of them stand for."""
    cells = list(islice(failed, _MAX_FAILED_CELLS + 1))
    if not cells:
        return ""
    if len(cells) > _MAX_FAILED_CELLS:
        raise InputError(f"{source} has over {_MAX_FAILED_CELLS:,} cells that failed to compute.")
    last_row, last_column = max(cell[0] for cell in cells), max(cell[1] for cell in cells)
    _check_corner(max(last_row, len(rows) - 1), last_column, source)
    rows += [[] for _ in range(len(rows), last_row + 1)]
    width = max(last_column + 1, len(rows[0]))
    for each in rows:
        each += [""] * (width - len(each))
    widest, in_row = max(map(_count_numbers, rows)), Counter(row for row, _, _ in cells)
    cause = ""
    for row, column, error in cells:
        if error == UNSAVED and 2 * in_row[row] <= widest:
            continue  # Such as the date in a title. Among numbers it is refused as empty.
        # Any other word that begins with # would make its row a comment.
        rows[row][column] = error if is_missing(error) else "#N/A"
        if not cause and not is_missing(error):
            cause = f"Row {row + 1}, column {column + 1} holds {error}, which counts as #N/A."
            cause += " Open the file in a spreadsheet program and save it." * (error == UNSAVED)
    return cause


def _count_numbers(row: list[Any]) -> int:
    return sum(isinstance(cell, int | float) for cell in row)


def _blank_among_numbers(rows: list[list[Any]]) -> list[str]:
    filled = [number for number, row in enumerate(rows) if any(cell != "" for cell in row)]
    return [
        str(blank + 1)
        for above, below in zip(filled, [*filled[1:], len(rows)], strict=True)
        if below > above + 1 and all(map(_count_numbers, [rows[above], *rows[below : below + 1]]))
        for blank in range(above + 1, below)
    ]
