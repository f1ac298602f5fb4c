"""Refuse readings that were given in place of a matrix.

Choosing among sampling times is a fair problem, so only times on the calendar count.
"""

import re
from pathlib import Path

from sensorsel.inputs.formats.detect import head_of
from sensorsel.inputs.matrix.columns import Roles, is_modes_table
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.names import names_row_numbers, names_time, words
from sensorsel.inputs.tables.cells import is_missing
from sensorsel.inputs.tables.table import Kind, Table
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag
from sensorsel.text.phrases import listing

_SAMPLE_ROWS = 50
_ROWS_TO_REPEAT = 50_000
_YEAR, _MONTH, _DAY = r"(?:19|20)\d\d", r"(?:0?[1-9]|1[0-2])", r"(?:0?[1-9]|[12]\d|3[01])"
_MONTH_NAME = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"(?:{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}|{_DAY}[-/.]{_DAY}[-/.]{_YEAR}"
    rf"|{_MONTH_NAME} {_DAY},? {_YEAR}|{_DAY}[- /]?{_MONTH_NAME}[- /]?(?:{_YEAR}|\d\d)"
    rf"|{_DAY}[-/.]{_DAY}[-/.]\d\d(?=,? \d+:))"
    r"(?:,?[ T_]\d.*)?",
    re.IGNORECASE,
)
# These could be ids, but for the heading: 30.03.24, 2024-03, 20240330, and seconds since 1970.
_DATE_IF_HEADED = re.compile(
    rf"{_DAY}[-/.]{_DAY}[-/.]\d\d|{_YEAR}-{_MONTH}|{_YEAR}[01]\d[0-3]\d(?:T?\d{{2,6}}Z?)?"
    r"|1\d{9}(?:\d{3})*(?:\.\d+)?"
)
_DATE_PARTS = (
    ({"year", "yyyy", "yy", "yr", "jahr"}, rf"{_YEAR}|\d?\d"),
    ({"month", "mm", "mo", "mon", "monat"}, rf"{_MONTH}|(?i:{_MONTH_NAME})"),
    ({"day", "dd", "dy", "da", "tag"}, _DAY),
)


def refuse_readings_file(path: Path, options: InputOptions) -> None:
    try:
        folder, head = path.is_dir(), head_of(path)
    except OSError:
        return  # Reading it will say why.
    if folder:
        raise _refusal(f"{path} is a folder", "If it holds matrices, name the files.")
    if head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        remedy = "If it holds a matrix, save that as .npy, .mat or CSV."
        raise _refusal(f"{path} is a NetCDF or HDF5 file", remedy)
    if re.match(rb"\s*# *Probe +\d+ +\(", head) and not _is_settled(options):
        raise _refusal(f"{path} is a file of OpenFOAM probes", _if_times_are_meant("@0"))


def refuse_readings_table(table: Table, roles: Roles, options: InputOptions) -> None:
    if _is_settled(options) or is_modes_table(table):
        return
    kinds = table.kinds()
    if table.names is None and Kind.TEXT not in kinds:
        return
    unwanted = {table.find(each, "--ignore-columns") for each in options.ignore_columns}
    columns = [c for c in range(table.width) if c not in unwanted and c != roles.split]
    likely = [c for c in columns if kinds[c] is Kind.TEXT or names_time(table.title(c))]
    dates = [c for c in likely if _holds_dates(table, c)][:1] or _date_parts(table, columns)
    if dates and _needs_dates(table, roles.label, dates):
        titles = [table.title(column) for column in dates]
        found = f"{table.source} has a date for each row, in {listing(titles)}"
        raise _refusal(found, _if_times_are_meant(titles[0]))


def _is_settled(options: InputOptions) -> bool:
    return options.label_column is not None or bool(options.columns)


def _holds_dates(table: Table, column: int) -> bool:
    headed = names_time(table.title(column))
    cells = [cell for cell in table.texts(column, _SAMPLE_ROWS) if not is_missing(cell)]
    dates = [x for x in cells if _DATE.fullmatch(x) or (headed and _DATE_IF_HEADED.fullmatch(x))]
    return len(dates) > 0.8 * len(cells)


def _date_parts(table: Table, columns: list[int]) -> list[int]:
    parts = []
    for names, pattern in _DATE_PARTS:
        found = next((c for c in columns if "".join(words(table.title(c))) in names), None)
        if found is None or not all(
            re.fullmatch(pattern, x) for x in table.texts(found, _SAMPLE_ROWS)
        ):
            return []
        parts.append(found)
    return parts


def _needs_dates(table: Table, label: int | None, dates: list[int]) -> bool:
    """Whether the dates tell the rows apart, unlike the day on which each sensor was installed."""
    if label is None or label in dates or _holds_dates(table, label):
        return True
    labels = table.texts(label, _ROWS_TO_REPEAT)
    counter = table.names and names_row_numbers(table.names[label])
    if (counter and all(map(str.isdecimal, labels))) or re.match(r"\d\d?:\d\d", labels[0]):
        return True
    pairs = set(zip(labels, *(table.texts(c, _ROWS_TO_REPEAT) for c in dates), strict=True))
    return len(pairs) >= 1.5 * len(set(labels))


def _if_times_are_meant(column: str) -> str:
    return (
        f"If the rows are the candidates, say so with {flag('--label-column', column)} or "
        f"{flag('--columns')}."
    )


def _refusal(found: str, otherwise: str) -> InputError:
    return InputError(
        f"{found}, so it looks like readings, not a matrix with a row for each sensor. To choose "
        "sensors from readings, use `sensorsel place`; `sensorsel modes` makes the matrix from "
        f"them. {otherwise}"
    )
