"""Read a column of prices or of coordinates, in which a gap is NaN."""

import re

import numpy as np

from sensorsel.inputs.tables.cells import detect_style, is_missing, is_number
from sensorsel.inputs.tables.table import Table
from sensorsel.inputs.tables.text_table import TextTable
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Floats
from sensorsel.text.options import flag
from sensorsel.text.phrases import listing, shorten

_CURRENCY = r"[A-Z]{0,2}[$€£¥₹₩₽₺₪]|USD|EUR|GBP|CHF|JPY|CNY|INR|[CA][AU]D|[SND][EOK]K|PLN|kr\.?|zł"
_AMOUNT = re.compile(rf"([-−]?)\s*(?:({_CURRENCY})\s*(.*)|(.*?)\s*({_CURRENCY}))")
_MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


def read_numbers(table: Table, column: int, what: str) -> Floats:
    try:
        values = table.numbers([column], missing=())[:, 0]
    except InputError:
        for row, cell in enumerate(table.texts(column)):
            if not is_missing(cell) and not is_number(cell):
                raise _no_number(table, row, column, what) from None
        raise
    return values.astype(float)


def read_prices(table: Table, column: int, decimal: str | None) -> Floats:
    try:
        prices = read_numbers(table, column, "a price")
    except InputError:
        if not any(map(_AMOUNT.fullmatch, table.factor(column).names)):
            raise
        return _amounts(table, column, decimal)
    # Beside 950, a cell such as 1.200 is more likely to be dearer than to be nearly free.
    if decimal is None and isinstance(table, TextTable):
        cells = table.factor(column).names
        pointed = [cell for cell in cells if "." in cell]
        is_beside = any(len(cell) == 3 and cell.isdecimal() for cell in cells)
        if pointed and is_beside and all(map(_MAYBE_THOUSANDS.fullmatch, pointed)):
            row = table.texts(column).index(pointed[0])
            if prices[row] < 1000:
                raise _unclear(table, row, column)
    return prices


def _amounts(table: Table, column: int, decimal: str | None) -> Floats:
    """Cells such as $1,200.00 or 950 €, all in one currency."""
    factor = table.factor(column)
    found = [_AMOUNT.fullmatch(cell) for cell in factor.names]
    if len(currencies := sorted({x[2] or x[5] for x in found if x})) > 1:
        raise InputError(
            f"{table.source}: the prices in {table.title(column)} are in several currencies "
            f"({listing(currencies)}); convert them to one."
        )
    cells = [
        x[1] + (x[3] or x[4] or "") if x else cell
        for x, cell in zip(found, factor.names, strict=True)
    ]
    style, prices = detect_style(cells, decimal), []
    for cell, row in zip(cells, factor.firsts().tolist(), strict=True):
        price = np.nan if is_missing(cell) else style.parse(cell)
        if price is None and not is_number(cell):
            raise _no_number(table, row, column, "a price")
        if price is None or (not style.grouped and _MAYBE_THOUSANDS.fullmatch(cell)):
            raise _unclear(table, row, column)
        prices.append(price)
    return np.array(prices)[factor.codes]


def _cell(table: Table, row: int, column: int) -> str:
    return f"{table.place(row, column)}: {shorten(table.texts(column, row + 1)[row])!r}"


def _no_number(table: Table, row: int, column: int, what: str) -> InputError:
    return InputError(f"{_cell(table, row, column)} is not {what}; write a plain real number.")


def _unclear(table: Table, row: int, column: int) -> InputError:
    return InputError(
        f"{_cell(table, row, column)} may have decimals or thousands. Write the prices as plain "
        f"numbers, or give {flag('--decimal', '.')} or {flag('--decimal', ',')}."
    )
