"""The candidates of one file or array."""

from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import NDArray

from sensorsel.inputs.matrix.columns import Roles, assign_roles
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.names import difference, is_summary, reordering
from sensorsel.inputs.tables.array_table import take_columns
from sensorsel.inputs.tables.table import Table
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.limits import MAX_CANDIDATES, MAX_PARAMETERS
from sensorsel.selection.arrays import Floats
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    rows: NDArray[Any]
    description: str
    warnings: tuple[str, ...] = ()
    labels: list[str] | None = None
    columns: tuple[str, ...] | None = None
    groups: list[str] | None = None
    """Each row's value in the --split-by column."""
    noise: Floats | None = None
    means: Floats | None = None


def read_source(table: Table, options: InputOptions) -> Source:
    roles = assign_roles(table, options)
    check_shape(table.height, len(roles.parameters), table.source)
    rows = table.numbers(roles.parameters)
    labels = None if roles.label is None else table.texts(roles.label)
    if labels and is_summary(labels[-1]):
        table.warnings.append(
            f"{table.source}: the last row, {labels[-1]!r}, counts as a candidate. "
            f"If it is not one, give {flag('--forbid', labels[-1])}."
        )
    return Source(
        name=table.source,
        rows=rows,
        description=_describe(table, roles),
        warnings=tuple(table.warnings),
        labels=labels,
        columns=tuple(map(table.title, roles.parameters)) if table.names else None,
        groups=None if roles.split is None else _groups(table, roles.split),
        noise=None if roles.noise is None else _noise(table, roles.noise),
        means=None if roles.mean is None else table.numbers([roles.mean])[:, 0].astype(float),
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
    if (source.means is None) != (model.means is None):
        raise InputError(f"Only one of {model.name} and {source.name} has a column of means.")
    return source


def _groups(table: Table, column: int) -> list[str]:
    groups = table.texts(column)
    if "" in groups:
        raise InputError(
            f"{table.place(groups.index(''), column)}: the cell is empty, "
            f"so {flag('--split-by')} gives this row to no leader."
        )
    return groups


def _noise(table: Table, column: int) -> Floats:
    noise = table.numbers([column])[:, 0].astype(float)
    if noise.min() <= 0:
        raise InputError(
            f"{table.place(int(noise.argmin()), column)}: the noise is {noise.min():g}, "
            "and a standard deviation must be above 0."
        )
    return noise


def _describe(table: Table, roles: Roles) -> str:
    parameters = counted(len(roles.parameters), "parameter")
    if table.names:
        titles = [table.title(column) for column in roles.parameters]
        parameters += f" ({listing(titles) if len(titles) < 5 else f'{titles[0]} … {titles[-1]}'})"
    parts = [f"{counted(table.height, 'candidate')} × {parameters}"]
    for role, column in (("labels", roles.label), ("noise", roles.noise), ("means", roles.mean)):
        if column is not None:
            parts.append(f"{role} from {table.title(column)}")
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
