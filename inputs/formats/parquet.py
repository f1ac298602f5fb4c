"""Read a Parquet file, without pandas."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.inputs.formats.extras import load_extra
from sensorsel.inputs.formats.packed import check_unpacked_bytes
from sensorsel.inputs.names import tidy
from sensorsel.inputs.tables.array_table import ColumnTable, check_unpacked_size
from sensorsel.inputs.tables.table import Table
from sensorsel.text.phrases import listing

_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")


def read_parquet(path: Path) -> Table:
    parquet = load_extra("pyarrow.parquet", "parquet", f"{path} is a Parquet file")
    # An open file, since pyarrow would take some paths for the address of a server.
    with path.open("rb") as file:
        described = parquet.ParquetFile(file)
        facts, schema = described.metadata, described.schema_arrow
        blocks = [facts.row_group(number) for number in range(facts.num_row_groups)]
        check_unpacked_size((sum(block.num_rows for block in blocks), len(schema)), str(path))
        check_unpacked_bytes(sum(block.total_byte_size for block in blocks), str(path))
        nested = [field.name for field in schema if _is_nested(field.type)]
        flat = [name for name in schema.names if name not in nested]
        # As a dictionary, a station's name is held once and not once a row.
        reader = parquet.ParquetFile(file, metadata=facts, read_dictionary=flat)
        data = reader.read(flat if nested else None)
    columns = [_values(column) for column in data.columns]
    names, index = list(data.column_names), []
    for level in (schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(level, str):
            index += [names.index(level)] if level in names else []
            continue
        counter = range(level["start"], level["stop"], level["step"])
        bare = level["name"] is None and counter == range(len(counter))
        if not bare and len(counter) == data.num_rows:
            index.append(len(columns))
            columns.append(np.arange(counter.start, counter.stop, counter.step))
            names.append(str(level["name"] or "index"))
    names = ["index" if _UNNAMED_INDEX.fullmatch(name) else tidy(name) for name in names]
    unnamed = names == [str(column) for column in range(len(names))]
    table = ColumnTable(str(path), columns, None if unnamed else names)
    table.index_columns = index
    if nested:
        table.warnings.append(f"{path}: left out {listing(nested)}, of lists or records.")
    return table


def _is_nested(kind: Any) -> bool:
    return bool(getattr(kind, "storage_type", kind).num_fields)


def _values(column: Any) -> NDArray[Any]:
    import pyarrow as pa

    kind, types = column.type, pa.types
    if types.is_dictionary(kind):
        if types.is_integer(kind.value_type) or types.is_floating(kind.value_type):
            return _values(column.cast(kind.value_type))
        parts = [
            np.array([*part.dictionary.to_pylist(), None], dtype=object)[
                part.indices.fill_null(-1).to_numpy()
            ]
            for part in column.chunks
        ]
        return np.concatenate([np.empty(0, object), *parts])
    if types.is_timestamp(kind):
        column = column.cast(pa.timestamp(kind.unit))  # What is stored is UTC already.
    elif types.is_duration(kind):
        return np.asarray(column.to_numpy() / np.timedelta64(1, "s"))
    elif types.is_decimal(kind):
        # By way of text, since the direct cast can be off in the last digit.
        column = column.cast(pa.string()).cast(pa.float64())
    elif types.is_boolean(kind):
        column = column.cast(pa.uint8())
    elif not (types.is_integer(kind) or types.is_floating(kind) or types.is_date(kind)):
        return np.array(column.to_pylist(), dtype=object)
    return np.asarray(column.to_numpy())
