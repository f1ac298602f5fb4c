"""The flags that say how to read files, shared by every command that reads some."""

import csv
from typing import Annotated, Any

import typer

from sensorsel.cli.option_groups import option_group
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.options import FileOptions
from sensorsel.protocol.errors import InputError


def input_flag(metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=text, rich_help_panel="Input", show_default=False
    )


def comma_lists(values: list[str] | None) -> tuple[str, ...]:
    """Join the repeats of a flag. An item that holds a comma goes in double quotes."""
    try:
        rows = list(csv.reader(values or [], skipinitialspace=True))
    except csv.Error:
        raise InputError(f"Cannot read {values!r} as lists with commas between items.") from None
    return tuple(item.strip() for row in rows for item in row if item.strip())


def _file_options(
    header: Annotated[
        bool | None,
        input_flag(None, "Whether the first row names the columns.", "--header/--no-header"),
    ] = None,
    sheet: Annotated[str | None, input_flag("NAME", "The sheet of a workbook.")] = None,
    variable: Annotated[str | None, input_flag("NAME", "The array in a .mat or .npz file.")] = None,
    transpose: Annotated[bool, input_flag(None, "Swap rows and columns.", "--transpose")] = False,
    encoding: Annotated[
        str | None, input_flag("NAME", "A text file's encoding, such as cp1252.")
    ] = None,
    separator: Annotated[
        str | None, input_flag("CHAR", "What separates cells: a character, tab or space.")
    ] = None,
    decimal: Annotated[str | None, input_flag("CHAR", "The decimal mark: '.' or ','.")] = None,
) -> FileOptions:
    return FileOptions(
        header=header,
        sheet=sheet,
        variable=variable,
        transpose=transpose,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
    )


with_file_options = option_group("reading", _file_options)
"""Expands a command's parameter `reading: FileOptions`."""


@with_file_options
def _input_options(
    *,
    split_by: Annotated[
        str | None, input_flag("COLUMN", "One file: a leader for each value of this column.")
    ] = None,
    leaders: Annotated[
        int | None, input_flag("L", "One file: L consecutive blocks of rows; 2 unless given.")
    ] = None,
    require: Annotated[
        list[str] | None,
        input_flag("A,B,...", "Installed sensors, by label or as @POSITION; they count toward k."),
    ] = None,
    forbid: Annotated[
        list[str] | None, input_flag("A,B,...", "Candidates that may not be chosen, likewise.")
    ] = None,
    noise: Annotated[
        str | None, input_flag("COLUMN", "The column of each sensor's standard deviation.")
    ] = None,
    group_by: Annotated[
        str | None, input_flag("COLUMN", "Rows with one value are one sensor, chosen whole.")
    ] = None,
    ungroup: Annotated[
        bool, input_flag(None, "Choose single components of nodes and probes.", "--ungroup")
    ] = False,
    cost: Annotated[str | None, input_flag("COLUMN", "The column of each sensor's price.")] = None,
    coordinates: Annotated[
        list[str] | None,
        input_flag("A,B[,C]", "The columns of each sensor's place, such as x,y or lat,lon."),
    ] = None,
    prior: Annotated[
        str | None, input_flag("FILE", "The parameters' prior covariance; allows k < n.")
    ] = None,
    columns: Annotated[
        list[str] | None, input_flag("A,B,...", "Use only these columns as parameters.")
    ] = None,
    ignore_columns: Annotated[
        list[str] | None, input_flag("A,B,...", "Leave these columns out.")
    ] = None,
    label_column: Annotated[
        str | None, input_flag("COLUMN", "The column that names the sensors.")
    ] = None,
    reading: FileOptions,
) -> InputOptions:
    return InputOptions(
        split_by=split_by,
        leaders=leaders,
        require=comma_lists(require),
        forbid=comma_lists(forbid),
        noise=noise,
        group_by=group_by,
        ungroup=ungroup,
        cost=cost,
        coordinates=comma_lists(coordinates),
        prior=prior,
        columns=comma_lists(columns),
        ignore_columns=comma_lists(ignore_columns),
        label_column=label_column,
        **vars(reading),
    )


with_input_options = option_group("inputs", _input_options)
"""Expands a command's parameter `inputs: InputOptions`."""
