"""The candidates of one file or array."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from numpy.typing import NDArray

from sensorsel.inputs.matrix.columns import Roles, assign_roles, is_model_table, own_axes
from sensorsel.inputs.matrix.groups import Groups
from sensorsel.inputs.matrix.imaginary_labels import warn_of_imaginary_labels
from sensorsel.inputs.matrix.measures import read_numbers, read_prices
from sensorsel.inputs.matrix.mistaken_readings import refuse_readings_table
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.matrix.totals import find_totals
from sensorsel.inputs.names import difference, is_summary, reordering
from sensorsel.inputs.tables.array_table import cell_text, take_columns
from sensorsel.inputs.tables.factor import Factor
from sensorsel.inputs.tables.table import Table
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.limits import MAX_CANDIDATES, MAX_PARAMETERS
from sensorsel.selection.arrays import Floats
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing

_WHOLE_FLOAT = re.compile(r"(?:0|[1-9]\d{0,14})\.0|\d\.\d{18}e\+(?:0\d|1[0-4])")


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    rows: NDArray[Any]
    description: str
    warnings: tuple[str, ...] = ()
    labels: list[str] | None = None
    columns: tuple[str, ...] | None = None
    zones: list[str] | None = None
    """Each row's value in the --split-by column."""
    noise: Floats | None = None
    means: Floats | None = None
    scales: Floats | None = None
    coordinates: dict[str, Floats] | None = None
    coordinates_fault: str = ""
    """Why they could not be read, which matters only to a run that needs them."""
    groups: Factor | None = None
    prices: Floats | None = None
    totals: Sequence[int] = ()
    """Rows that only sum up the others. They keep their place, so that no position shifts."""
    left_out: dict[str, str] = field(default_factory=dict)
    zone_column: str = ""
    is_model: bool = False
    """From `sensorsel place`, so that the parameters' prior covariance is I."""


def read_source(table: Table, options: InputOptions) -> Source:
    roles = assign_roles(table, options)
    refuse_readings_table(table, roles, options)
    check_shape(table.height, len(roles.parameters), table.source)
    try:
        rows = table.numbers(roles.parameters, allow_complex=True)
    except InputError as error:
        raise InputError(f"{error} {table.cause_of_gaps}".rstrip()) from None
    table.refuse_complex(roles.split, roles.group)
    warn_of_imaginary_labels(table, roles, rows, options)
    labels = None if roles.label is None else table.texts(roles.label)
    totals = find_totals(rows, labels or ())
    if labels and is_summary(labels[-1]) and len(labels) - 1 not in totals:
        table.warnings.append(
            f"{table.source}: the last row, {labels[-1]!r}, counts as a candidate. "
            f"If it is not one, give {flag('--forbid', labels[-1])}."
        )
    try:
        places, fault = _coordinates(table, roles, options), ""
    except InputError as error:
        places, fault = {}, str(error)
    return Source(
        name=table.source,
        rows=rows,
        description=_describe(table, roles, list(places)),
        warnings=tuple(table.warnings),
        labels=labels,
        columns=tuple(map(table.title, roles.parameters)) if table.names else None,
        zones=None if roles.split is None else _zones(table, roles.split, totals),
        noise=None if roles.noise is None else _deviations(table, roles.noise, "noise", totals),
        means=None if roles.mean is None else table.numbers([roles.mean])[:, 0].astype(float),
        scales=None if roles.scale is None else _deviations(table, roles.scale, "scale", totals),
        coordinates=places or None,
        coordinates_fault=fault,
        groups=_groups(table, roles.group, options, totals),
        prices=None if roles.price is None else read_prices(table, roles.price, options.decimal),
        totals=totals,
        left_out=table.left_out,
        zone_column="" if roles.split is None else table.title(roles.split),
        is_model=is_model_table(table),
    )


def align(source: Source, model: Source) -> Source:
    """Put the source's parameters in the model's order."""
    counting = tuple(map(str, range(source.rows.shape[1])))
    if not source.columns and sorted(model.columns or ()) == sorted(counting):
        source = replace(source, columns=counting)  # as pandas names a frame's columns
    if source.columns and model.columns:
        order = reordering(model.columns, source.columns)
        if order is None:
            raise InputError(
                f"{source.name} has other parameter columns than {model.name}: "
                f"{difference(model.columns, source.columns)}."
            )
        source = replace(source, rows=take_columns(source.rows, order), columns=model.columns)
    elif source.rows.shape[1] != model.rows.shape[1]:
        raise InputError(
            f"{source.name} has {counted(source.rows.shape[1], 'parameter column')}, "
            f"but {model.name} has {model.rows.shape[1]}."
        )
    elif model.columns:
        doubt = f"{source.name} has no header; its columns are taken in {model.name}'s order."
        source = replace(source, columns=model.columns, warnings=(*source.warnings, doubt))
    if source.is_model != model.is_model:
        raise InputError(f"Only one of {model.name} and {source.name} has a column of residuals.")
    for what in ("means", "scales"):
        if (getattr(source, what) is None) != (getattr(model, what) is None):
            raise InputError(f"Only one of {model.name} and {source.name} has a column of {what}.")
    return source


def _coordinates(table: Table, roles: Roles, options: InputOptions) -> dict[str, Floats]:
    if roles.coordinates:
        return {table.title(c): read_numbers(table, c, "a coordinate") for c in roles.coordinates}
    known = table.coordinates or {}
    return {
        x: known[x] for x in (known if options.coordinates is None else own_axes(table, options))
    }


def _groups(
    table: Table, column: int | None, options: InputOptions, totals: Sequence[int]
) -> Factor | None:
    if column is None:
        is_wanted = options.group_by is None and not options.ungroup
        return Factor.of(table.groups) if is_wanted and table.groups is not None else None
    groups = table.factor(column)
    if all(map(_WHOLE_FLOAT.fullmatch, groups.names)):  # as numpy and pandas may save ids
        groups = groups.renamed(cell_text(float(name)) for name in groups.names)
    if totals:  # Such a row is part of no sensor.
        names = table.texts(column)
        groups = Factor.of(
            f"{table.source}@{at}" if at in totals else x for at, x in enumerate(names)
        )
    Groups.of(groups).refuse_nameless(lambda row: table.place(row, column))
    return groups


def _zones(table: Table, column: int, totals: Sequence[int]) -> list[str]:
    zones = table.texts(column)
    for row in totals:  # Such a row must not become a leader of its own.
        zones[row] = next(zone for other, zone in enumerate(zones) if other not in totals)
    if "" in zones:
        raise InputError(
            f"{table.place(zones.index(''), column)}: the cell is empty, "
            f"so {flag('--split-by')} gives this row to no leader."
        )
    return zones


def _deviations(table: Table, column: int, what: str, totals: Sequence[int]) -> Floats:
    values = table.numbers([column], missing=() if totals else None)[:, 0].astype(float)
    for row in totals:
        values[row] = values[row] if values[row] > 0 else 1
    if not values.min() > 0:
        raise InputError(
            f"{table.place(int(values.argmin()), column)}: the {what} is {values.min():g}, "
            "and a standard deviation must be above 0."
        )
    return values


def _describe(table: Table, roles: Roles, axes: list[str]) -> str:
    parameters = counted(len(roles.parameters), "parameter")
    if table.names:
        titles = [table.title(column) for column in roles.parameters]
        parameters += f" ({listing(titles) if len(titles) < 5 else f'{titles[0]} … {titles[-1]}'})"
    parts = [f"{counted(table.height, 'candidate')} × {parameters}"]
    named = {"labels": roles.label, "groups": roles.group, "noise": roles.noise}
    named |= {"prices": roles.price, "means": roles.mean, "scales": roles.scale}
    for role, column in named.items():
        if column is not None:
            parts.append(f"{role} from {table.title(column)}")
    if axes:
        parts.append(f"coordinates from {listing(axes)}")
    if roles.ignored:
        parts.append(f"ignored {listing([table.title(column) for column in roles.ignored])}")
    return f"{table.source}: {'; '.join(parts + table.notes)}"


def check_shape(candidates: int, parameters: int, source: str) -> None:
    """Refuse a matrix past the limits; `source` names it in the message."""
    if candidates > MAX_CANDIDATES:
        raise InputError(
            f"{source} has {candidates:,} candidates; the limit is {MAX_CANDIDATES:,}."
        )
    if parameters > MAX_PARAMETERS:
        hint = (
            f" If a row is a parameter, use {flag('--transpose', True)}."
            if candidates < parameters
            else ""
        )
        raise InputError(
            f"{source} has {parameters:,} parameters; the limit is {MAX_PARAMETERS:,}.{hint}"
        )
