"""Whether a cell such as `2j` is a number or a label: its column and its table decide."""

from collections.abc import Iterable, Mapping, Sequence

from sensorsel.inputs.tables.cells import complex_parts, is_complex, is_number
from sensorsel.inputs.tables.table import Kind, kind_of

_ENDINGS = ("i", "j", "I", "m", ")")


def kinds_of(samples: Mapping[int, Sequence[str]]) -> dict[int, Kind]:
    """For some cells of each column."""
    kinds = {column: kind_of(cells) for column, cells in samples.items()}
    if Kind.TEXT in kinds.values() and (letters := _letters(samples.values())):
        for column, cells in samples.items():
            if _holds_numbers(cells, column, letters):
                kinds[column] = Kind.NUMBERS
    return kinds


def spelled_out(rows: list[list[str]]) -> list[list[str]]:
    """The first rows of a table, with `0+2j` for each `2j` that is a number."""
    if not (letters := _letters(rows)):
        return rows
    later, rows = rows[len(rows) // 2 :], [list(row) for row in rows]
    for column in range(max(map(len, later))):
        if _holds_numbers([row[column] for row in later if column < len(row)], column, letters):
            for row in rows:
                if column < len(row) and _is_doubtful(row[column]):
                    row[column] = _both_parts(row[column])
    return rows


def _both_parts(cell: str) -> str:
    real, imag = complex_parts(cell) or ("", "")
    return f"{real}{'' if imag.startswith(('+', '-')) else '+'}{imag}j"


def _letters(lines: Iterable[Sequence[str]]) -> set[str]:
    """How the cells that can only be complex write the imaginary unit."""
    cells = (cell for line in lines for cell in line if cell.endswith(_ENDINGS))
    return {cell.rstrip(")")[-1] for cell in cells if is_complex(cell)}


def _is_doubtful(cell: str) -> bool:
    return not is_number(cell) and complex_parts(cell) is not None


def _holds_numbers(cells: Sequence[str], column: int, letters: set[str]) -> bool:
    if any(others := [cell for cell in cells if not _is_doubtful(cell)]):
        return kind_of(others) is Kind.NUMBERS
    distinct = len(set(cells)) == len(cells)
    like_labels = column == 0 and distinct and all(cell[:-1].isdecimal() for cell in cells)
    return any(cells) and not like_labels and {cell[-1] for cell in cells if cell} <= letters
