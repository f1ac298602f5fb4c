"""`sensorsel estimate`: the parameters and the field from the chosen sensors' readings."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sensorsel.cli.reading_options import one_or_all, with_reading_options
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.inputs.tables.cells import NumberStyle
from sensorsel.terminal.console import say, show, warn
from sensorsel.text.phrases import counted, plain

if TYPE_CHECKING:
    from sensorsel.estimation.estimate import Estimate
    from sensorsel.selection.arrays import Floats

_SINGULAR = 3
_FIELD_SHOWN = 60


@with_reading_options
def estimate(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The folder of a run or a plan.")],
    readings: Annotated[
        list[str],
        typer.Argument(
            metavar="READINGS...", help="The chosen sensors' readings, at one time or many."
        ),
    ],
    sigma: Annotated[
        float | None,
        typer.Option(metavar="SD", help="The noise's standard deviation; else from the residuals."),
    ] = None,
    prior_mean: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The prior's mean, or its values as A,B,...; else zero."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder for the estimate's tables.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an estimate in that folder.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not the summary.")] = False,
    *,
    reading: ReadingOptions,
) -> None:
    """Estimate the parameters, and reconstruct the field, from the chosen sensors' readings."""
    from sensorsel.estimation.estimate import estimate_from
    from sensorsel.estimation.estimate_folder import estimate_json, save_estimate
    from sensorsel.results.answer import is_singular
    from sensorsel.results.folder import load_run
    from sensorsel.results.plan import Plan

    result = load_run(run)
    if is_singular(result):
        say(
            f"The selection in {run} cannot determine all parameters, so there is no estimate. "
            "Run again with a larger -k, another --method or a --prior."
        )
        raise typer.Exit(_SINGULAR)
    found = estimate_from(
        result.problem,
        result.stations,
        result.selected,
        one_or_all(readings),
        sigma,
        _values_or_path(prior_mean),
        reading,
    )
    for warning in found.warnings:
        warn(warning)
    written = save_estimate(found, out, overwrite) if out else []
    if as_json:
        show(estimate_json(found))
        return
    lines = [*found.description]
    if isinstance(result, Plan):
        lines.append(
            f"the plan's validated error: {result.outlook.amount(result.validation.error)}"
        )
    if last := _last_time(found, isinstance(result, Plan)):
        lines += ["", *last]
    if written:
        lines += ["", f"Wrote {', '.join(written)} to {out}"]
    elif len(found.parameters) > 1 or found.field is not None:
        lines += ["", "Nothing written: give --out DIR to save every time and candidate."]
    show("\n".join(map(plain, lines)))


def _values_or_path(text: str | None) -> list[complex | None] | str | None:
    if text is None:
        return None
    values = list(map(_number, text.split(",")))
    return text if None in values else values


def _number(cell: str) -> complex | None:
    try:
        return float(cell)
    except ValueError:
        return NumberStyle().parse_complex(cell)


def _last_time(found: "Estimate", of_plan: bool) -> list[str]:
    """A plan's parameters mean nothing to its user."""
    count, lines = len(found.parameters), []
    if not of_plan:
        lines += _table(
            "parameter", found.names, "estimate", found.parameters, found.standard_errors
        )
    if (count == 1 or of_plan) and found.field is not None and found.field.shape[1] <= _FIELD_SHOWN:
        labels = found.labels or [f"@{position}" for position in range(found.field.shape[1])]
        lines += [""] * bool(lines)
        lines += _table("candidate", labels, "field", found.field, found.field_errors)
    when = f", {found.times[-1]}" if found.times else ""
    return [f"The last of {counted(count, 'time')}{when}:"] * bool(count > 1 and lines) + lines


def _table(
    heading: str, names: Sequence[str], title: str, found: "Floats", errors: "Floats | None"
) -> list[str]:
    columns = {title: found[-1]} | ({} if errors is None else {"standard error": errors[-1]})
    width = max(map(len, [heading, *names]))
    lines = [name.ljust(width) for name in (heading, *names)]
    for top, values in columns.items():
        cells = [top, *(f"{value:.6g}" if value == value else "-" for value in values)]
        room = 28 if values.dtype.kind == "c" else 16
        lines = [line + cell.rjust(room) for line, cell in zip(lines, cells, strict=True)]
    return lines
