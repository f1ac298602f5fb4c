"""`sensorsel modes`: a measurement matrix from past readings."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sensorsel.cli.input_options import (
    MissingFlag,
    comma_lists,
    input_flag,
    missing_marks,
    with_file_options,
)
from sensorsel.inputs.options import FileOptions
from sensorsel.protocol.errors import InputError
from sensorsel.terminal.console import show, warn
from sensorsel.text.phrases import counted, plain

if TYPE_CHECKING:
    from sensorsel.estimation.modes import Modes

_LISTED = 30
_MODES_BEYOND = 4
_MODES_SHOWN = 20


@with_file_options
def modes(
    snapshots: Annotated[
        str,
        typer.Argument(metavar="SNAPSHOTS", help="A row for each time, a column for each station."),
    ],
    count: Annotated[
        int | None, typer.Option("--modes", metavar="R", help="How many modes to keep.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The CSV file to write. Without it, only a report."),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace that file.")] = False,
    missing: MissingFlag = None,
    max_missing: Annotated[
        float | None,
        input_flag("PERCENT", "Keep stations that lack at most this much; drop those times."),
    ] = None,
    ignore_columns: Annotated[
        list[str] | None, input_flag("A,B,...", "Leave these columns out.")
    ] = None,
    *,
    reading: FileOptions,
) -> None:
    """Turn past readings into a measurement matrix for `run`."""
    from sensorsel.estimation.modes import find_modes
    from sensorsel.inputs.readings.series import Missing

    if out is not None:
        _check_output(out, snapshots, count, overwrite)
    marks = Missing.of(missing_marks(missing))
    found = find_modes(snapshots, count, reading, marks, max_missing, comma_lists(ignore_columns))
    for warning in found.warnings:
        warn(warning)
    if out is not None:
        found.save(out, overwrite=overwrite)
    lines = [
        *found.description,
        *_left_out("station", found.stations_left_out),
        *_left_out("time", found.times_left_out),
        "",
        *_variance_table(found, count),
        "",
        f"Wrote {counted(len(found.labels), 'station')} × {counted(count or 0, 'mode')} to {out}"
        if out
        else "Nothing written: give --modes R --out FILE to save the matrix.",
    ]
    show("\n".join(map(plain, lines)))


def _check_output(out: Path, snapshots: str, count: int | None, overwrite: bool) -> None:
    from sensorsel.inputs.formats.detect import split_part

    if count is None:
        raise InputError("--out needs --modes R. Run without --out to see what each mode explains.")
    if out.suffix.lower() in (".npy", ".npz", ".mat", ".mtx", ".xlsx", ".xls", ".ods"):
        raise InputError(f"--out {out}: the modes are written as CSV, so name the file .csv.")
    if not split_part(out)[0].exists():
        return
    if out.resolve() == split_part(snapshots)[0].resolve():
        raise InputError(f"--out {out} is the file of readings itself; choose another name.")
    if not overwrite:
        raise InputError(f"{out} exists. Choose another --out, or give --overwrite.")


def _left_out(noun: str, reasons: dict[str, str]) -> list[str]:
    if not reasons:
        return []
    lines = ["", f"Left out {counted(len(reasons), noun)}:"]
    lines += [f"  {name}: {reason}" for name, reason in list(reasons.items())[:_LISTED]]
    if len(reasons) > _LISTED:
        lines.append(f"  and {len(reasons) - _LISTED:,} more")
    return lines


def _variance_table(found: "Modes", count: int | None) -> list[str]:
    shown = found.explained[: count + _MODES_BEYOND if count else _MODES_SHOWN]
    lines = ["mode  variance explained  together"]
    for number, (share, total) in enumerate(zip(shown, shown.cumsum(), strict=True), start=1):
        mark = "  <- last one kept" if number == count else ""
        lines.append(f"{number:4}  {share:18.2%}  {total:8.2%}{mark}")
    return lines
