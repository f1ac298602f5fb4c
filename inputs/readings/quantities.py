"""Which of a table's quantities is the reading."""

from collections.abc import Sequence

import numpy as np

from sensorsel.inputs.names import matches, suggestion, words
from sensorsel.inputs.readings.layouts import row_stations
from sensorsel.inputs.readings.marks import blank_out, writable
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.inputs.readings.roles import Layout, Roles, counters
from sensorsel.inputs.references import Reference
from sensorsel.inputs.tables.table import Kind, Table, position_in
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Mask
from sensorsel.text.options import flag
from sensorsel.text.phrases import listing


def heading(table: Table, wanted: Reference) -> int | None:
    """The column that `wanted` names, with or without its unit."""
    names = table.names or ()
    if position_in(wanted) is not None or matches(str(wanted), names):
        return table.find(wanted, "--value-column")
    bare = [column for column, name in enumerate(names) if words(name) == words(str(wanted))]
    return bare[0] if len(bare) == 1 else None


def rows_of_quantity(table: Table, wanted: Reference) -> Table:
    """Where a column names each row's quantity, the rows of the wanted one."""
    known = list(table.names or ())
    for column in (c for c, kind in enumerate(table.kinds()) if kind is Kind.TEXT):
        factor = table.factor(column)
        if len(factor.names) <= 1000:
            if found := matches(str(wanted), factor.names):
                table.notes.append(f"the rows whose {table.title(column)} is {wanted}")
                return table.only(np.flatnonzero(np.isin(factor.codes, found)))
            known += factor.names
    raise InputError(
        f"{flag('--value-column')}: {table.source} has no column or quantity {wanted!r}. Its "
        f"columns are {listing([table.title(c) for c in range(table.width)])}."
        + suggestion(str(wanted), known)
    )


def value_columns(files: Sequence[Roles], options: ReadingOptions) -> list[int]:
    """The column of the readings in each file."""
    choices = [_candidates(roles, options) for roles in files]
    if any(len(columns) > 1 for columns in choices) and files[0].layout is Layout.PLACES:
        choices = _known_everywhere(files, choices, options)
    for roles, columns in zip(files, choices, strict=True):
        if not columns:
            raise InputError(f"{roles.table.source} has no column of readings.")
        if len(columns) > 1:
            raise InputError(_several(roles, columns))
    return [columns[0] for columns in choices]


def _candidates(roles: Roles, options: ReadingOptions) -> list[int]:
    """Each test passes over some columns, unless that would leave none."""
    table, columns = roles.table, roles.numeric
    if roles.value in (*roles.time, *roles.station):
        raise InputError(
            f"{flag('--value-column')} names a column that tells the time or the station. If it "
            f"does not, give {flag('--time-column')} or {flag('--station-column')}."
        )
    if roles.value is not None:
        return [roles.value]

    def is_empty(column: int) -> bool:
        return not _known(table, column, options).any()

    def is_attribute(column: int) -> bool:
        if roles.layout is Layout.PLACES or table.height < 3:
            return False
        values = table.numbers([column], options.gaps.words, allow_complex=True)[:, 0]
        if not roles.station:
            return bool((values == values[0]).all())
        stations = row_stations(roles)
        return bool((values == values[stations.firsts()][stations.codes]).all())

    counting = counters(roles) if len(columns) > 1 else []
    tests = {
        "a counter": counting.__contains__,
        "a flag": roles.is_flag,
        "no readings": is_empty,
        "never changes": is_attribute,
    }
    for reason, test in tests.items():
        if 1 < len(columns) <= 100 and len(out := list(filter(test, columns))) < len(columns):
            roles.left_out.update(dict.fromkeys(out, reason))
            roles.claim(out)
            columns = roles.numeric
    return columns


def _known(table: Table, column: int, options: ReadingOptions) -> Mask:
    values = writable(table.numbers([column], options.gaps.words, allow_complex=True))
    blank_out(values, options.gaps)
    return np.asarray(np.isfinite(values[:, 0]))


def _known_everywhere(
    files: Sequence[Roles], choices: list[list[int]], options: ReadingOptions
) -> list[list[int]]:
    """A solver saves every quantity at every place, even one that exists only in a part."""
    whole = [
        [column for column in columns if _known(roles.table, column, options).mean() > 0.9]
        for roles, columns in zip(files, choices, strict=True)
    ]
    taken = {tuple(roles.titles(some)) for roles, some in zip(files, whole, strict=True)}
    if len(taken) > 1 or len(whole[0]) != 1:
        return choices
    partial = [column for column in choices[0] if column not in whole[0]]
    files[0].left_out.update(dict.fromkeys(partial, "no values at many places"))
    files[0].table.warnings.append(
        f"{listing(files[0].titles(partial))} has no value, or the largest double, at many places, "
        f"so the readings are {taken.pop()[0]}. Choose another with {flag('--value-column')}."
    )
    for roles, columns, some in zip(files, choices, whole, strict=True):
        roles.claim([column for column in columns if column not in some])
    return whole


def _several(roles: Roles, columns: list[int]) -> str:
    message = (
        f"{roles.table.source} has {roles.layout.value}, and several columns that could be the "
        f"reading: {listing(roles.titles(columns))}. Choose one with "
        f"{flag('--value-column', 'NAME')}."
    )
    if roles.layout is Layout.LONG:
        station = listing(roles.titles(roles.station))
        message += (
            f" If each of them is a station, give {station} to {flag('--time-column')} or "
            f"{flag('--ignore-columns')}."
        )
    return message
