"""An estimate as JSON, and as a folder of tables."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sensorsel.estimation.estimate import Estimate
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Floats
from sensorsel.text.spreadsheet import write_csv

FORMAT = 1
_FILES = (
    "estimate.json",
    "parameters.csv",
    "standard_errors.csv",
    "covariance.csv",
    "field.csv",
    "field_errors.csv",
)


def estimate_json(found: Estimate, *, with_field: bool = True) -> str:
    document = {
        "format": FORMAT,
        "names": found.names,
        "times": found.times,
        "sigma": found.sigma,
        "parameters": _in_json(found.parameters),
        "standard_errors": _lists(found.standard_errors),
        "covariance": _in_json(found.covariance),
        "real_error": found.real_error,
        "warnings": found.warnings,
    }
    if np.iscomplexobj(found.parameters):
        document["is_complex"] = True
    if with_field:
        document |= {
            "labels": found.labels,
            "field": _in_json(found.field),
            "field_errors": _lists(found.field_errors),
        }
    return json.dumps(document, allow_nan=False)


def save_estimate(found: Estimate, folder: Path, overwrite: bool) -> list[str]:
    """Write an estimate that has a row for each time, and return the names of the files."""
    times = found.times or range(len(found.parameters))
    tables: dict[str, tuple[list[str], Sequence[object], Floats | None]] = {
        "parameters.csv": (["time", *found.names], times, found.parameters),
        "standard_errors.csv": (["time", *found.names], times, found.standard_errors),
        "covariance.csv": (["name", *found.names], found.names, found.covariance),
    }
    if found.field is not None:
        labels = found.labels or [f"@{position}" for position in range(found.field.shape[1])]
        known = np.flatnonzero(~np.isnan(found.field).all(axis=0))
        header = ["time", *(labels[position] for position in known)]
        for name, values in (("field.csv", found.field), ("field_errors.csv", found.field_errors)):
            tables[name] = (header, times, None if values is None else values[:, known])
    try:
        if earlier := [folder / name for name in _FILES if (folder / name).exists()]:
            if not overwrite:
                raise InputError(f"{earlier[0]} exists. Choose another --out, or give --overwrite.")
            for path in earlier:
                path.unlink()  # Or a table that this estimate lacks would pass for its own.
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _FILES[0]).write_text(estimate_json(found, with_field=False) + "\n")
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    written = [_FILES[0]]
    for name, (header, keys, values) in tables.items():
        if values is not None:
            rows = ([key, *_lists(row)] for key, row in zip(keys, values, strict=True))
            write_csv(folder / name, header, rows)
            written.append(name)
    return written


def _in_json(values: Floats | None) -> Any:
    """JSON has no complex numbers, so each is a pair [real, imaginary]."""
    if values is None or not np.iscomplexobj(values):
        return _lists(values)
    pairs = np.stack([values.real, values.imag], axis=-1)
    pairs[~np.isfinite(values)] = np.nan
    return _lists(pairs)


def _lists(values: Floats | None) -> Any:
    """Nested lists with None for what is not finite, which neither JSON nor a sheet can hold."""
    if values is None:
        return None
    cells = values.astype(object)
    cells[~np.isfinite(values)] = None
    return cells.tolist()
