"""The table that gives each station's coordinates, zone and price by its label."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sensorsel.inputs.formats.detect import read_table
from sensorsel.inputs.names import names_coordinate, names_labels, names_row_numbers, words
from sensorsel.inputs.options import FileOptions
from sensorsel.inputs.readings.labels import label_key
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.inputs.readings.series import Series
from sensorsel.inputs.references import Reference
from sensorsel.inputs.tables.array_table import ArrayTable, ColumnTable
from sensorsel.inputs.tables.table import Kind, Table
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing

_NAME = "the table of stations"
_ZONE_WORDS = ("zone", "leader", "region", "district")
_PRICE_WORDS = ("price", "cost")
_DEGREES = {"lat": 90, "latitude": 90, "lon": 360, "lng": 360, "longitude": 360}


class _SideFile(FileOptions):
    needs_numbers = False


@dataclass(frozen=True, eq=False)
class Stations:
    """In the order of the readings' stations; NaN for a number that is not given."""

    coordinates: dict[str, Floats] = field(default_factory=dict)
    zones: list[str] | None = None
    prices: Floats | None = None
    description: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_stations(
    data: Any, series: Series, options: ReadingOptions, split_by: Reference | None, zoned: bool
) -> Stations:
    """`split_by` names the column of zones; unless `zoned`, none is looked for."""
    table = _table(data, options)
    label, rows = _rows_of(table, series)
    kinds, marks = table.kinds(), options.gaps.words
    free = [c for c in range(table.width) if c != label and kinds[c] is not Kind.EMPTY]
    zone = _headed(table, free, _ZONE_WORDS) if zoned and split_by is None else None
    zone = zone if split_by is None else table.find(split_by, "--split-by")
    axes = [column for column in free if names_coordinate(table.title(column))]
    zone = None if split_by is None and zone in axes else zone  # as in `UTM zone`
    axes = [c for c in axes if c != zone and not set(words(table.title(c))) & set(_ZONE_WORDS)]
    price = _headed(table, [column for column in free if column != zone], _PRICE_WORDS)
    roles: dict[str, Sequence[int | None]] = {
        "labels": [label],
        "coordinates": axes,
        "zones": [zone],
        "prices": [price],
    }
    titles = {role: [table.title(c) for c in own if c is not None] for role, own in roles.items()}
    ignored = [table.title(c) for c in free if c not in (*axes, zone, price)]
    if zoned and not axes and zone is None and price is None:
        raise InputError(
            f"{table.source} gives no coordinates, zones or prices. Head their columns lat and lon "
            f"or x and y, zone, and price; beside the labels it has {listing(ignored) or 'none'}."
        )
    warnings = list(table.warnings)
    if absent := [series.stations[at] for at in np.flatnonzero(rows < 0)]:
        lack = f"{table.source} lacks {counted(len(absent), 'station')}: {listing(absent)}."
        if zone is not None:
            raise InputError(f"{lack} Each needs a zone, or {flag('--ignore-columns')}.")
        warnings.append(lack)
    parts = [f"{role} from {listing(own)}" for role, own in titles.items() if own]
    parts += ["in the order of the stations"] * (label is None)
    parts += [f"ignored {listing(ignored)}"] * bool(ignored)
    return Stations(
        coordinates={table.title(column): _axis(table, column, rows, marks) for column in axes},
        zones=None if zone is None else _zones(table, zone, rows),
        prices=None if price is None else _numbers(table, price, rows, marks, 0, np.inf),
        description=[f"{table.source}: {'; '.join(parts + table.notes)}"],
        warnings=warnings,
    )


def _table(data: Any, options: FileOptions) -> Table:
    if isinstance(data, Mapping):
        columns = [np.asarray(values) for values in data.values()]
        if len({each.shape for each in columns}) != 1 or columns[0].ndim != 1:
            raise InputError(f"The columns of {_NAME} must be lists of one length.")
        return ColumnTable(_NAME, columns, list(map(str, data)))
    table = read_table(data, _SideFile(**vars(options.for_side_file())), _NAME)
    if isinstance(table, ArrayTable) and table.width <= 3:
        values = table.numbers(range(table.width), ())
        return ColumnTable(table.source, list(values.T), list("xyz"[: table.width]))
    if table.names is None:
        raise InputError(f"{table.source} needs a header, such as station,lat,lon,zone,price.")
    return table


def _rows_of(table: Table, series: Series) -> tuple[int | None, Indices]:
    """The column of labels, and each station's row or -1. A probe's row serves its components."""
    unnamed = all(name == f"column_{at}" for at, name in enumerate(series.all_stations))
    aliases = list(map(str, series.places)) if unnamed else series.groups or series.stations
    wanted = [
        (name, f" {label_key(name)}", f" {label_key(alias)}")
        for name, alias in zip(series.stations, aliases, strict=True)
    ]
    found: dict[int, list[list[int]]] = {}
    for column in range(table.width):
        title = table.title(column)
        measures = names_coordinate(title) or set(words(title)) & set(_PRICE_WORDS)
        numbers = table.kinds()[column] is Kind.NUMBERS
        if measures or (unnamed and numbers and not names_labels(title)):
            continue
        places: dict[str, list[int]] = {}
        for row, cell in enumerate(table.texts(column)):
            for key in {cell, f" {label_key(cell)}"}:
                places.setdefault(key, []).append(row)
        found[column] = [next(filter(None, map(places.get, keys)), []) for keys in wanted]

    def fitness(column: int) -> tuple[bool, bool, int]:
        """A column that counts the rows may equal numeric ids by chance."""
        title, count = (table.names or ())[column], sum(map(bool, found[column]))
        numbers = table.kinds()[column] is Kind.NUMBERS
        likely = not numbers or names_labels(title) or column in table.index_columns
        return likely and 2 * count > len(wanted), count > 0 and not names_row_numbers(title), count

    label = max(found, key=fitness, default=None)
    matched = label is not None and any(found[label])
    if unnamed and table.height == len(series.all_stations):
        if not matched:
            return None, series.places
        if label is not None and not all(found[label]):
            raise InputError(
                f"The readings name no stations, so {table.source} must count them from 0 in "
                f"{table.title(label)}, or list them in order without that column."
            )
    if label is None or not matched:
        raise InputError(
            f"No column of {table.source} names the stations of {series.source} "
            f"({listing(series.stations)})."
        )
    for name, rows in zip(series.stations, found[label], strict=True):
        if len(rows) > 1 and _differ(table.only(np.array(rows))):
            raise InputError(f"{table.place(rows[1], label)}: {name!r} is listed a second time.")
    return label, np.array([rows[0] if rows else -1 for rows in found[label]])


def _differ(table: Table) -> bool:
    return any(len(set(table.texts(column))) > 1 for column in range(table.width))


def _headed(table: Table, columns: list[int], names: tuple[str, ...]) -> int | None:
    """The column that has the first of these words as its heading, or else within it."""
    headings = {column: words(table.title(column)) for column in columns}
    for name in names:
        found = [column for column in columns if headings[column] == [name]]
        found = found or [c for c in columns if name in headings[c]]
        if len(found) > 1:
            titles = listing([table.title(column) for column in found])
            raise InputError(f"{table.source}: {titles} may each be the {name}; head one {name!r}.")
        if found:
            return found[0]
    return None


def _zones(table: Table, column: int, rows: Indices) -> list[str]:
    cells = table.texts(column)
    for row in rows.tolist():
        if not cells[row]:
            raise InputError(f"{table.place(row, column)}: the station has no zone.")
    return [cells[row] for row in rows.tolist()]


def _axis(table: Table, column: int, rows: Indices, marks: Collection[str]) -> Floats:
    most = min(_DEGREES.get(word, np.inf) for word in words(table.title(column)))
    return _numbers(table, column, rows, marks, -most, most)


def _numbers(
    table: Table, column: int, rows: Indices, marks: Collection[str], least: float, most: float
) -> Floats:
    values = np.append(table.numbers([column], marks)[:, 0], np.nan)[rows]
    if (wrong := (values < least) | (values > most) | np.isinf(values)).any():
        limits = "finite" + " and at least 0" * (least == 0)
        limits = limits if np.isinf(most) else f"from {least:g} to {most:g}"
        at = int(wrong.argmax())
        raise InputError(f"{table.place(int(rows[at]), column)}: {values[at]:g} must be {limits}.")
    return values
