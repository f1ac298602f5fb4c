"""Read one sheet of an Excel or OpenDocument workbook."""

from pathlib import Path

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from sensorsel.inputs.names import matches
from sensorsel.inputs.tables.array_table import cell_text
from sensorsel.inputs.tables.cells import is_number
from sensorsel.inputs.tables.grid import Grid
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag
from sensorsel.text.phrases import listing

_ROWS_TO_JUDGE = 60


def read_sheet(path: Path, sheet: str | None, decimal: str | None) -> tuple[Grid, str]:
    """The sheet that was asked for, or else the only one with a table of numbers, and its name."""
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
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
        rows = book.get_sheet_by_name(found[0]).to_python(skip_empty_area=False)

    def text(value: object) -> str:
        # --decimal is about numbers stored as text; true numbers must come out right under it.
        stored_as_number = isinstance(value, float) and decimal == ","
        return cell_text(value).replace(".", ",") if stored_as_number else cell_text(value)

    return Grid.of(enumerate(([text(cell) for cell in row] for row in rows), start=1)), found[0]


def _has_numbers(sheet: CalamineSheet) -> bool:
    rows = sheet.to_python(nrows=_ROWS_TO_JUDGE)
    return sum(any(is_number(cell_text(cell)) for cell in row) for row in rows) > 1
