"""The columns of a file of modes, or of a plan's model, which `run` reads back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.inputs.matrix.columns import (
    GROUP_COLUMN,
    MEAN_COLUMN,
    PATTERN,
    RESIDUAL_COLUMN,
    SCALE_COLUMN,
)
from sensorsel.inputs.matrix.left_out import write_left_out
from sensorsel.inputs.names import names_coordinate
from sensorsel.inputs.tables.array_table import ColumnTable
from sensorsel.inputs.tables.table import Table
from sensorsel.selection.arrays import Floats
from sensorsel.text.spreadsheet import write_csv

Columns = dict[str, NDArray[Any]]


def station_columns(
    labels: Sequence[str], groups: Sequence[str] | None, coordinates: Mapping[str, Floats]
) -> Columns:
    columns = {"station": np.array(labels, dtype=object)}
    if groups is not None:
        columns[GROUP_COLUMN] = np.array(groups, dtype=object)
    # Only its name keeps a coordinate from being taken for a parameter.
    return columns | {
        axis if names_coordinate(axis) else f"coord_{axis}": values
        for axis, values in coordinates.items()
    }


def model_columns(
    means: Floats, scales: Floats | None, matrix: Floats, residuals: Floats | None = None
) -> Columns:
    columns = {MEAN_COLUMN: means} | ({} if scales is None else {SCALE_COLUMN: scales})
    columns |= {} if residuals is None else {RESIDUAL_COLUMN: residuals}
    stem = "mode_" if residuals is None else PATTERN
    return columns | {f"{stem}{number}": mode for number, mode in enumerate(matrix.T, start=1)}


@dataclass(frozen=True, eq=False)
class ModesFile:
    """`run` takes this object as it would the file."""

    name: str
    columns: Columns
    left_out: dict[str, str]

    def save(self, path: str | PathLike[str], overwrite: bool = False) -> None:
        cells = [
            np.where(np.isnan(values), None, values) if values.dtype.kind == "f" else values  # type: ignore[call-overload]
            for values in self.columns.values()
        ]
        write_csv(path, list(self.columns), zip(*cells, strict=True), overwrite=overwrite)
        write_left_out(path, self.left_out)

    def __sensorsel_table__(self) -> Table:
        table = ColumnTable(self.name, list(self.columns.values()), list(self.columns))
        table.left_out = self.left_out
        return table
