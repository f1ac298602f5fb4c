"""Tables that are already numbers: arrays, sparse matrices and DataFrames."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.inputs.names import tidy
from sensorsel.inputs.tables.cells import NumberStyle, is_missing
from sensorsel.inputs.tables.factor import Factor, numbered
from sensorsel.inputs.tables.imaginary import kinds_of
from sensorsel.inputs.tables.table import Kind, Table, with_room_for
from sensorsel.inputs.tables.text_table import complaint
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Indices

MAX_UNPACKED_NUMBERS = 500_000_000
_SAMPLE_ROWS = 200


class ArrayTable(Table):
    """A matrix, which is handed on as it is."""

    def __init__(self, source: str, values: NDArray[Any]) -> None:
        super().__init__(source, values.shape[0], values.shape[1], None)
        self._values = values

    def kinds(self) -> list[Kind]:
        return [Kind.NUMBERS] * self.width

    def texts(self, column: int, rows: int | None = None) -> list[str]:
        return [cell_text(value) for value in self._values[:rows, column].tolist()]

    def _convert(self, columns: Sequence[int], missing: Collection[str] | None) -> NDArray[Any]:
        return take_columns(self._values, columns)

    def _is_stored_as_complex(self, column: int) -> bool:
        return self._values.dtype.kind == "c"

    def _only(self, rows: Indices) -> Table:
        return ArrayTable(self.source, self._values[rows])


class ColumnTable(Table):
    """Columns that each have a type of their own."""

    def __init__(self, source: str, columns: list[NDArray[Any]], names: list[str] | None) -> None:
        super().__init__(source, len(columns[0]) if columns else 0, len(columns), names)
        self._columns = columns

    def kinds(self) -> list[Kind]:
        samples = {
            column: self.texts(column, _SAMPLE_ROWS)
            for column, values in enumerate(self._columns)
            if values.dtype.kind not in "biufc"
        }
        kinds = kinds_of(samples)
        return [kinds.get(column, Kind.NUMBERS) for column in range(self.width)]

    def texts(self, column: int, rows: int | None = None) -> list[str]:
        return _texts(self._columns[column][:rows])

    def _factor(self, column: int) -> Factor:
        values = self._columns[column]
        if values.dtype.kind in "biufM":
            codes, firsts = numbered(values)
            return Factor(codes, names := _texts(values[firsts])).renamed(names)
        try:
            return Factor.of(values.tolist(), cell_text)
        except TypeError:  # A cell holds a list.
            return super()._factor(column)

    def _only(self, rows: Indices) -> Table:
        names = None if self.names is None else list(self.names)
        return ColumnTable(self.source, [values[rows] for values in self._columns], names)

    def _convert(self, columns: Sequence[int], missing: Collection[str] | None) -> NDArray[Any]:
        values = np.zeros((self.height, len(columns)))
        for place, column in enumerate(columns):
            own = self._columns[column]
            own = own if own.dtype.kind in "biufc" else np.array(self._parse(column, missing))
            values = with_room_for(own, values)
            values[:, place] = own
        return values

    def _is_stored_as_complex(self, column: int) -> bool:
        return self._columns[column].dtype.kind == "c"

    def _parse(self, column: int, missing: Collection[str] | None) -> list[complex]:
        style = NumberStyle()
        values: list[complex] = []
        for row, cell in enumerate(self.texts(column)):
            value = style.parse(cell)
            gap = missing is not None and (is_missing(cell) or cell.casefold() in missing)
            if value is not None or gap:
                values.append(math.nan if value is None else value)
            elif (number := style.parse_complex(cell)) is not None:
                values.append(number)
            else:
                problem = complaint(cell, missing is not None)
                raise InputError(f"{self.place(row, column)}: {problem}")
        return values


def _texts(values: NDArray[Any]) -> list[str]:
    if values.dtype.kind == "M":
        values = values.astype("datetime64[us]")  # Nanoseconds would come out as integers.
    return [cell_text(value) for value in values.tolist()]


def take_columns(values: NDArray[Any], columns: Sequence[int]) -> NDArray[Any]:
    """A view if the columns are neighbours, else a copy."""
    first, count = columns[0], len(columns)
    if list(columns) == list(range(first, first + count)):
        return values if count == values.shape[1] else values[:, first : first + count]
    return np.take(values, columns, axis=1)


def cell_text(value: object) -> str:
    if isinstance(value, float):
        # A spreadsheet or a float array stores the id 12 as 12.0.
        return str(int(value)) if value.is_integer() and abs(value) < 1e16 else repr(float(value))
    if isinstance(value, complex):
        if value != value:
            return "nan"
        # With both parts, since `2j` alone could be a label.
        return f"({value.real}{value.imag:+}j)" if value.imag else cell_text(value.real)
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    return "" if value is None else tidy(str(value))


def check_unpacked_size(shape: Sequence[int], source: str) -> None:
    """A small sparse or compressed file can stand for more numbers than memory holds."""
    if math.prod(map(int, shape)) > MAX_UNPACKED_NUMBERS:
        size = " × ".join(f"{length:,}" for length in shape)
        raise InputError(
            f"{source} is {size}; the limit for sparse or packed input is "
            f"{MAX_UNPACKED_NUMBERS:,} numbers. Use a part of it, or save it as a .npy file."
        )
