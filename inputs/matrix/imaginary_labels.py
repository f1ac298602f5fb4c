"""Warn of a column such as `1j, 2j, 3j`, which could hold labels as well as numbers."""

import re
from typing import Any

from numpy.typing import NDArray

from sensorsel.inputs.matrix.columns import Roles
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.names import names_labels, names_row_numbers
from sensorsel.inputs.tables.cells import complex_parts, is_number
from sensorsel.inputs.tables.table import Kind, Table
from sensorsel.text.options import flag

_SAMPLE_ROWS = 200


def warn_of_imaginary_labels(
    table: Table, roles: Roles, rows: NDArray[Any], options: InputOptions
) -> None:
    if options.columns:
        return
    is_complex = rows.dtype.kind == "c"
    named = [*options.ignore_columns, *options.named("label_column")]
    settled = {table.find(each, "--ignore-columns") for each in named}
    for column in (roles.label, *roles.ignored):
        if column is None or column in settled or not (column or is_complex):
            continue
        if _could_be_numbers(table, column):
            table.warnings.append(
                f"{table.source}: column {table.title(column)} is taken for text, though it could "
                f"hold imaginary numbers. If it is a parameter, list it in {flag('--columns')}."
            )
    if is_complex and roles.label is None:
        first = roles.parameters[0]
        cells = table.texts(first, _SAMPLE_ROWS)
        like_ids = len(set(cells)) == len(cells) and all(
            re.fullmatch(r"\d+[ij]?", x) for x in cells
        )
        if like_ids and rows[:, 0].imag.any() and not rows[:, 1:].imag.any():
            table.warnings.append(
                f"{table.source}: column {table.title(first)} looks like ids, but is used as a "
                f"complex parameter. If it names the sensors, give "
                f"{flag('--label-column', table.title(first))}."
            )


def _could_be_numbers(table: Table, column: int) -> bool:
    title, cells = table.title(column), table.texts(column, _SAMPLE_ROWS)
    if names_labels(title) or names_row_numbers(title) or column in table.index_columns:
        return False
    readable = all(complex_parts(cell) or is_number(cell) for cell in cells)
    return readable and table.kinds()[column] is Kind.TEXT
