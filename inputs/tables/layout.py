"""Find the table among a grid's titles, comments, blank rows and notes."""

import re
from collections import Counter

import numpy as np

from sensorsel.inputs.names import names_labels
from sensorsel.inputs.options import FileOptions
from sensorsel.inputs.tables.cells import is_integer, is_missing, is_number, is_word
from sensorsel.inputs.tables.grid import Grid
from sensorsel.inputs.tables.header import is_header, is_numbering_row, is_units_row
from sensorsel.inputs.tables.imaginary import spelled_out
from sensorsel.inputs.tables.table import Kind, kind_of
from sensorsel.inputs.tables.text_table import TextTable
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, shorten

_HEAD_ROWS = 120
_FEWEST_ROWS = 12
_HEAD_CELLS = 8_000
_BLANK_OR_RULE = re.compile(r"\s*|```.*|[\s:]*([-=_])\1\1[-=_+:\s]*")
_COMMENT = ("#", "%", "//")

Rows = list[list[str]]


def find_table(grid: Grid, source: str, options: FileOptions) -> TextTable:
    notes: list[str] = []
    grid = _without_footer(_without_blanks(grid, source), notes)
    if options.transpose:
        grid = _without_blanks(_without_titles(grid, notes).transpose(), source)
    rows = spelled_out(_head(grid))
    later = [row for row in rows if not row[0].startswith(_COMMENT)]
    later = later[len(later) // 2 :] if len(later) > 1 else rows[-1:]
    width = Counter(map(len, reversed(later))).most_common(1)[0][0]
    numeric = _numeric_columns(later, width)
    # A second look with more rows: the later half of a short table can mislead.
    numeric = _numeric_columns([row for row in rows if _is_data(row, numeric)], width) or numeric
    header: int | None
    if numeric or options.needs_numbers:
        header, start = _header_and_start(grid, rows, numeric, source, options.header)
    else:
        header = next((n for n, row in enumerate(rows) if len(_filled(row)) > 1), 0)
        start = header + 1
        if start == len(rows):
            raise InputError(f"{source} has no rows of data.")
    names = None if header is None else _uncommented(grid.cells(header), width)
    if names is not None:
        names = _fit_names(names, rows[start:], width, f"{source}, {grid.place(header or 0)}")
        width = len(names)
    else:
        width = min(width, max(_length(row) for row in rows[start:]))
    skipped = [row for row in range(start) if row != header]
    if skipped:
        first = shorten(" ".join(filter(None, rows[skipped[0]])))
        notes.insert(0, f"skipped {counted(len(skipped), 'row')} above the data ({first!r})")
    body = _without_comments(grid.between(start), width, notes)
    table = TextTable(source, body, width, names, options.decimal)
    table.notes += notes
    return table


def _head(grid: Grid) -> Rows:
    """Enough rows that the later half of them is data."""
    comments = next((n for n, line in enumerate(grid.lines) if not line.startswith(_COMMENT)), 0)
    width = grid.lines[len(grid) // 2].count("\t") + 1
    enough = 2 * min(comments, 1_000) + max(_FEWEST_ROWS, min(_HEAD_ROWS, _HEAD_CELLS // width))
    return [grid.cells(row) for row in range(min(enough, len(grid)))]


def _numeric_columns(rows: Rows, width: int) -> list[int]:
    columns = ([row[column] for row in rows if column < len(row)] for column in range(width))
    return [column for column, cells in enumerate(columns) if kind_of(cells) is Kind.NUMBERS]


def _length(row: list[str]) -> int:
    return max((column + 1 for column, cell in enumerate(row) if cell), default=0)


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell]


def _without_blanks(grid: Grid, source: str) -> Grid:
    doubtful = np.flatnonzero(~grid.lines.show_digit()).tolist()
    blank = [row for row in doubtful if _BLANK_OR_RULE.fullmatch(grid.lines[row])]
    if len(blank) == len(grid):
        raise InputError(f"{source} is empty.")
    return grid.without(blank)


def _without_comments(grid: Grid, width: int, notes: list[str]) -> Grid:
    doubtful = np.flatnonzero(grid.lines.begin_with("#%/")).tolist()
    marked = [row for row in doubtful if grid.lines[row].startswith(_COMMENT)]

    def is_comment(cells: list[str]) -> bool:
        if is_missing(cells[0]):
            return False
        # `#1` may well be a label; `# a` among plain labels is a row that was switched off.
        switched_off = cells[0][1:2] in ("", " ") and len(marked) < len(grid)
        return switched_off or len(cells) != width or not any(map(is_number, cells))

    comments = [row for row in marked if is_comment(grid.cells(row))]
    if not comments:
        return grid
    notes.append(f"skipped {counted(len(comments), 'comment')} among the data")
    return grid.without(comments)


def _without_titles(grid: Grid, notes: list[str]) -> Grid:
    widest = len(_filled(grid.cells(len(grid) - 1)))
    for row in range(len(grid)):
        cells = _filled(grid.cells(row))
        if len(cells) >= min(3, widest - 1) + (widest == 2) or not any(map(is_word, cells)):
            break
    if row:
        notes.append(f"skipped {counted(row, 'row')} above the data")
    return grid.between(row)


def _without_footer(grid: Grid, notes: list[str]) -> Grid:
    """Drop remarks that a blank row sets apart from the table."""
    for row in range(len(grid) - 1, max(1, len(grid) - 10), -1):
        cells = _filled(grid.cells(row))
        if not cells or not is_word(cells[0]) or any(map(is_number, cells[1:2])):
            break
        own, above = (list(map(is_number, grid.cells(at))) for at in (row, row - 1))
        if sum(own) > 1 or (any(own) and own == above):
            break
        if grid.numbers[row] > grid.numbers[row - 1] + 1 and any(above):
            remark = shorten(" ".join(cells))
            notes.append(f"skipped {counted(len(grid) - row, 'row')} below the data ({remark!r})")
            return grid.between(0, row)
    return grid


def _header_and_start(
    grid: Grid, rows: Rows, numeric: list[int], source: str, declared: bool | None
) -> tuple[int | None, int]:
    """The row of column names, if any, and the first row of data."""
    top = _end_of_export_details(grid, rows, numeric)
    start = next((n for n in range(top, len(rows)) if _is_data(rows[n], numeric)), None)
    if start is None or not numeric:
        raise InputError(
            f"{source} has no rows of numbers; it begins {shorten(' '.join(rows[0]))!r}. "
            f"If it does have some, give {flag('--separator')}."
        )
    wordy = [n for n in range(top, start) if _could_name(rows[n], rows[start], numeric)]
    if declared is False:
        return None, next((n for n in wordy if len(rows[n]) == len(rows[start])), start)
    header: int
    if not wordy:
        place = f"{source}, {grid.place(start)}"
        if declared or is_header(rows[start], rows[start + 1 :], numeric, place):
            header = start
            start += 1
        else:
            return None, start
    else:
        # Group names above the header and units below it repeat themselves; names do not.
        nearest = [n for n in wordy if n >= wordy[-1] - 3]
        data = rows[start]
        header = max(nearest, key=lambda n: _naming_score(rows[n], data, grid, n))
        start = header + 1
    while start < len(rows) - 1 and (
        is_units_row(rows[start], numeric)
        or is_numbering_row(rows[start], rows[start + 1 :], numeric)
    ):
        start += 1
    return header, start


def _naming_score(row: list[str], data: list[str], grid: Grid, number: int) -> tuple[int, ...]:
    commented = row[0].startswith(_COMMENT)
    fits = _length(row) <= len(data) + commented
    touches_next = grid.numbers[number + 1] == grid.numbers[number] + 1
    # A logger's line about itself may be as long as the header, but has numbers in it.
    names = len(set(_filled(row))), not any(map(is_number, row))
    return not commented, fits, *names, touches_next, any(map(names_labels, row))


def _end_of_export_details(grid: Grid, rows: Rows, numeric: list[int]) -> int:
    """Pass pairs such as `Rows,37`, which in a narrow table look like data."""
    for number, row in enumerate(rows[:-1]):
        after_blank = number > 0 and grid.numbers[number] > grid.numbers[number - 1] + 1
        if after_blank and len(_filled(row)) > 1 and not _is_data(row, numeric):
            has_title = any(len(_filled(above)) < len(_filled(row)) for above in rows[:number])
            return number if has_title else 0
        cells = _filled(row)
        if len(cells) > 2 or not cells or not is_word(cells[0]):
            break
    return 0


def _is_data(row: list[str], numeric: list[int]) -> bool:
    if not any(map(is_word, row)):
        return True
    if row[0] in _COMMENT:
        return False
    cells = [row[column] for column in numeric if column < len(row)]
    numbers = sum(map(is_number, cells))
    if numbers and 2 * (len(cells) - sum(map(is_word, cells))) >= len(numeric):
        # A padded `Rows,37,,,` is not data with gaps.
        return len(_filled(row)) > 2 or len(numeric) <= 2
    return 0 < len(cells) == len(numeric) and all(cell and not is_word(cell) for cell in cells)


def _could_name(row: list[str], data: list[str], numeric: list[int]) -> bool:
    names = _filled(_uncommented(row, len(data)))
    if row[0].startswith(_COMMENT):
        return len(names) == _length(data)
    return len(names) >= len(numeric) or (len(names) > 2 and 2 * len(names) > len(numeric))


def _uncommented(row: list[str], width: int) -> list[str]:
    """numpy.savetxt writes its header as a comment."""
    if row[0] in _COMMENT and len(row) > width:
        return row[1:]
    return [re.sub(r"^[#%] *(?=\w)", "", row[0]), *row[1:]]


def _fit_names(names: list[str], body: Rows, width: int, place: str) -> list[str]:
    named = _length(names)
    used = min(width, max(map(_length, body), default=0))
    if len(names) == used - 1:
        firsts = [row[0] for row in body]
        if all(map(is_word, firsts)) or (all(map(is_integer, firsts)) and firsts[0] == "1"):
            return ["", *names]  # R writes no name above its row names.
    if len(names) < used or (body and named > max(map(len, body))):
        raise InputError(
            f"{place} has {counted(named, 'name')}, but the rows below have "
            f"{counted(used, 'cell')}. Give each column a name, in quotes if it holds the "
            "separator; decimal commas need another separator, such as ';'. If the row is a "
            f"title, give {flag('--no-header', True)}."
        )
    return names[: max(named, used)]
