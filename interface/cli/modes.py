"""`sensorsel modes`: a measurement matrix from past readings."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sensorsel.cli.input_options import input_flag
from sensorsel.cli.reading_options import MaxMissing, Standardize, one_or_all, with_reading_options
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.protocol.errors import InputError
from sensorsel.terminal.console import show, warn
from sensorsel.text.phrases import counted, plain

if TYPE_CHECKING:
    from sensorsel.estimation.modes import Modes

_LISTED = 30
_MODES_BEYOND = 4
_MODES_SHOWN = 20


@with_reading_options
def modes(
    snapshots: Annotated[
        list[str],
        typer.Argument(metavar="SNAPSHOTS...", help="Past readings: a file, several, or a folder."),
    ],
    count: Annotated[
        int | None, typer.Option("--modes", metavar="R", help="How many modes to keep.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The CSV file to write. Without it, only a report."),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace that file.")] = False,
    max_missing: MaxMissing = None,
    fill: Annotated[
        bool, input_flag(None, "Fill scattered gaps by a low-rank fit.", "--fill")
    ] = False,
    standardize: Standardize = False,
    *,
    reading: ReadingOptions,
) -> None:
    """Turn past readings into a measurement matrix for `run`."""
    from sensorsel.estimation.modes import find_modes

    if out is not None:
        _check_output(out, snapshots, count, overwrite)
    found = find_modes(one_or_all(snapshots), count, reading, max_missing, fill, standardize)
    for warning in found.warnings:
        warn(warning)
    if out is not None:
        found.save(out, overwrite=overwrite)
    lines = [
        *found.description,
        *_left_out(found.stations_left_out, "station", "column"),
        *_left_out(found.times_left_out, "time"),
        "",
        *_variance_table(found, count),
        "",
        f"Wrote {counted(len(found.labels), 'station')} × {counted(count or 0, 'mode')} to {out}"
        if out
        else "Nothing written: give --modes R --out FILE to save the matrix.",
    ]
    show("\n".join(map(plain, lines)))


def _check_output(out: Path, snapshots: list[str], count: int | None, overwrite: bool) -> None:
    from sensorsel.inputs.formats.detect import split_part
    from sensorsel.inputs.readings.sources import listed

    if count is None:
        raise InputError("--out needs --modes R. Run without --out to see what each mode explains.")
    if out.suffix.lower() in (
        ".npy",
        ".npz",
        ".mat",
        ".mtx",
        ".xlsx",
        ".xls",
        ".ods",
        ".nc",
        ".parquet",
    ):
        raise InputError(f"--out {out}: the modes are written as CSV, so name the file .csv.")
    if not split_part(out)[0].exists():
        return
    if any(out.resolve() == split_part(file)[0].resolve() for file in listed(snapshots)[0]):
        raise InputError(f"--out {out} is the file of readings itself; choose another name.")
    if not overwrite:
        raise InputError(f"{out} exists. Choose another --out, or give --overwrite.")


def _left_out(reasons: dict[str, str], *nouns: str) -> list[str]:
    if not reasons:
        return []
    what = " or ".join(noun + "s" * (len(reasons) > 1) for noun in nouns)
    lines = ["", f"Left out {len(reasons):,} {what}:"]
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
