"""The columns of a file of modes, which `run` reads back."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.inputs.matrix.columns import GROUP_COLUMN, MEAN_COLUMN, SCALE_COLUMN
from sensorsel.inputs.names import names_coordinate
from sensorsel.selection.arrays import Floats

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


def model_columns(means: Floats, scales: Floats | None, matrix: Floats) -> Columns:
    columns = {MEAN_COLUMN: means} | ({} if scales is None else {SCALE_COLUMN: scales})
    return columns | {f"mode_{number}": mode for number, mode in enumerate(matrix.T, start=1)}
