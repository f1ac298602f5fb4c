"""Make a table of whatever a Python caller, or a file of arrays, hands over."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.inputs.options import FileOptions
from sensorsel.inputs.tables.array_table import (
    ArrayTable,
    ColumnTable,
    cell_text,
    check_unpacked_size,
)
from sensorsel.inputs.tables.grid import Grid
from sensorsel.inputs.tables.layout import find_table
from sensorsel.inputs.tables.table import Table
from sensorsel.protocol.errors import InputError


def table_of(data: Any, source: str, options: FileOptions, allow_vector: bool = False) -> Table:
    """A vector, where one is allowed, becomes a single column."""
    if hasattr(data, "__sensorsel_table__"):
        own: Table = data.__sensorsel_table__()
        return own
    if allow_vector and hasattr(data, "to_frame"):
        data = data.to_frame("value")
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        return _frame_table(data.T if options.transpose else data, source)
    values = _array(data, source)
    if values.dtype.names and values.ndim == 1 and not options.transpose:
        names = list(values.dtype.names)
        if all(values[name].ndim == 1 for name in names):
            return ColumnTable(source, [values[name] for name in names], names)
    if allow_vector and values.ndim == 1:
        values = values[:, None]
    if values.size == 0:
        raise InputError(f"{source} is empty.")
    if values.ndim != 2:
        found = f"has shape {values.shape}" if values.ndim else f"is a {type(data).__name__}"
        hint = " For one parameter, use shape (m, 1)." if values.ndim == 1 else ""
        raise InputError(f"{source} {found}, and a table of rows and columns is needed.{hint}")
    if values.dtype.kind in "OUST":
        rows = ([cell_text(cell) for cell in row] for row in values.tolist())
        return find_table(Grid.of(enumerate(rows, start=1)), source, options)
    if values.dtype.kind not in "biufc":
        raise InputError(f"{source} holds {values.dtype} values, and numbers are needed.")
    if values.dtype.kind == "b":
        values = values.view(np.uint8)
    return ArrayTable(source, values.T if options.transpose else values)


def index_names(data: Any) -> list[str] | None:
    """The labels of a pandas Series, unless it has none but 0, 1, 2 and so on."""
    is_series = hasattr(data, "iloc") and not hasattr(data, "columns")
    return list(map(_joined, data.index)) if is_series and not _is_default(data.index) else None


def _array(data: Any, source: str) -> NDArray[Any]:
    if type(data) is np.ndarray or isinstance(data, np.memmap):
        return data
    if hasattr(data, "toarray"):
        check_unpacked_size(data.shape, source)
        data = data.toarray(order="C")
    if hasattr(data, "mask") and hasattr(data, "filled"):
        # What lies under a mask is not data.
        data = np.where(data.mask, np.nan, data.data) if np.any(data.mask) else data.data
    try:
        return np.asarray(data)
    except (ValueError, TypeError):
        raise InputError(f"{source} is not a table: {_raggedness(data)}.") from None


def _raggedness(data: Any) -> str:
    if isinstance(data, list | tuple):
        lengths = [len(row) if hasattr(row, "__len__") else 1 for row in data]
        for row, length in enumerate(lengths):
            if length != lengths[0]:
                return f"row {row} has length {length}, but row 0 has length {lengths[0]}"
    return "its cells are not all single numbers"


def _frame_table(frame: Any, source: str) -> Table:
    columns = [_series_values(frame.iloc[:, column]) for column in range(frame.shape[1])]
    names = [_joined(name) for name in frame.columns]
    unnamed = _is_default(frame.columns)
    if _is_default(frame.index):
        return ColumnTable(source, columns, None if unnamed else names)
    # Last, so that @3 is the frame's own column 3. The heading makes it a label, even if numeric.
    labels = np.array([_joined(label) for label in frame.index], dtype=object)
    heading = "index" if frame.index.name is None and frame.index.dtype.kind in "iuf" else "label"
    return ColumnTable(source, [*columns, labels], [*names, heading])


def _series_values(series: Any) -> NDArray[Any]:
    if isinstance(series.dtype, np.dtype):
        return np.asarray(series)
    if series.dtype.kind in "biuf":
        return np.asarray(series.to_numpy(dtype=float, na_value=np.nan))
    return np.asarray(series.to_numpy(dtype=object, na_value=None))


def _joined(name: object) -> str:
    return " ".join(map(cell_text, name)) if isinstance(name, tuple) else cell_text(name)


def _is_default(index: Any) -> bool:
    counts = index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))
    return index.name is None and bool(counts)
