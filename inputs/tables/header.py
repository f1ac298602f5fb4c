"""Decide whether a row with numbers in it names the columns."""

import re

from sensorsel.inputs.names import names_labels, names_row_numbers, names_time
from sensorsel.inputs.tables.cells import is_date, is_integer, is_missing, is_number, is_word
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag
from sensorsel.text.phrases import shorten

_PLACE_WORDS = {"node", "point", "site", "location", "position", "place", "dof", "bus", "channel"}


def is_header(row: list[str], below: list[list[str]], numeric: list[int], place: str) -> bool:
    """`time,2201,2209` is a header and `s1,0.5,2` is not. Refuses a row that could be either."""
    below = [other for other in below if len(other) >= len(row)]
    cells = [row[column] for column in numeric if column < len(row)]
    if not below:
        return False
    for column, cell in enumerate(row):
        under = [other[column] for other in below]
        if _is_heading(cell, under) or (is_word(cell) and _tops_dates(cell, under)):
            return True
    blank_corner = _has_blank_corner(row, below)
    if blank_corner and _could_be_ids(row[1:]):
        return True
    if blank_corner or (_names_places(row[0]) and not any(_names_places(x[0]) for x in below)):
        raise InputError(f"{place} ({shorten(', '.join(row))}) could be names or data. {_settle()}")
    if stray := next(filter(is_word, cells), None):
        raise InputError(
            f"{place}, column {row.index(stray) + 1}: {shorten(stray)!r} is not a number, "
            f"though others in its row are. {_settle()}"
        )
    if len(cells) > 2 and all(map(is_integer, cells)) and _stands_out(cells, below, numeric):
        raise InputError(
            f"{place} ({shorten(', '.join(cells))}) could be column numbers or data. {_settle()}"
        )
    return False


def is_units_row(row: list[str], numeric: list[int]) -> bool:
    cells = [row[column] for column in numeric if column < len(row)]
    if set(row) - {""} == {"-"}:
        return True
    if any(map(is_number, row)) or not any(map(is_word, cells)):
        return False
    # A lone word beside a label is more likely a bad reading, which must be reported.
    bracketed = all(re.fullmatch(r"[(\[].*[)\]]", cell) for cell in cells if cell)
    return len(cells) > 1 or bracketed or (len(row) > 1 and not row[0])


def is_numbering_row(row: list[str], below: list[list[str]], numeric: list[int]) -> bool:
    """`,1,2,3` under a header, as pandas writes the second level of its column names."""
    below = [other for other in below if len(other) >= len(row)]
    if not below or not _has_blank_corner(row, below) or 0 in numeric:
        return False
    cells = [row[column] for column in numeric if column < len(row)]
    return len(cells) > 1 and all(map(is_integer, cells)) and _stands_out(cells, below, numeric)


def _has_blank_corner(row: list[str], below: list[list[str]]) -> bool:
    return not row[0] and all(other[0] for other in below)


def _is_heading(cell: str, under: list[str]) -> bool:
    def says_so(name: str) -> bool:
        return bool(name) and (names_labels(name) or names_time(name) or names_row_numbers(name))

    # In a column of labels such as `time_1` and `time_2`, the first is not a heading.
    return says_so(cell) and not any(map(says_so, under)) and cell.casefold() != "t"


def _names_places(cell: str) -> bool:
    return cell.casefold() in _PLACE_WORDS


def _tops_dates(cell: str, under: list[str]) -> bool:
    return not is_date(cell) and all(map(is_date, under))


def _could_be_ids(cells: list[str]) -> bool:
    cells = [cell for cell in cells if cell]
    distinct = len(set(cells)) == len(cells) > 0
    return distinct and all(is_integer(cell) or is_word(cell) for cell in cells)


def _stands_out(cells: list[str], below: list[list[str]], numeric: list[int]) -> bool:
    """Whether whole numbers top rows of fractions, and count up or are far larger."""
    rest = [[row[c] for c in numeric[: len(cells)] if not is_missing(row[c])] for row in below]
    if len(set(cells)) < len(cells) or any(row and all(map(is_integer, row)) for row in rest):
        return False
    values = [int(cell) for cell in cells]
    if values == list(range(values[0], values[0] + len(values))):
        return True
    longest = max((len(re.split("[.,]", cell)[0]) for row in rest for cell in row), default=0)
    return min(map(len, cells)) > longest


def _settle() -> str:
    yes, no = flag("--header", True), flag("--no-header", True)
    return f"Give {yes} if the row names the columns, or {no} if it is data."
