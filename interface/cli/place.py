"""`sensorsel place`: from past readings to the stations to keep, and the error to expect."""

from dataclasses import asdict
from json import dumps
from typing import Annotated

import typer

from sensorsel.cli import run_options as flags
from sensorsel.cli.input_options import comma_lists
from sensorsel.cli.option_groups import option_group
from sensorsel.cli.reading_options import (
    MaxMissing,
    Names,
    Standardize,
    one_or_all,
    with_reading_options,
)
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.terminal.console import show, warn


def _station_flag(metavar: str, text: str) -> object:
    return flags.panel_flag("Stations", metavar, text)


def _placing_options(
    target_error: Annotated[
        float | None, _station_flag("E", "In place of -k: the fewest stations with this RMS error.")
    ] = None,
    stations: Annotated[
        str | None, _station_flag("FILE", "Each station's coordinates, zone and price, by label.")
    ] = None,
    require: Annotated[
        Names, _station_flag("A,B,...", "Stations that stay, by label or as @POSITION.")
    ] = None,
    forbid: Annotated[
        Names, _station_flag("A,B,...", "Stations that go; they are still reconstructed.")
    ] = None,
    split_by: Annotated[
        str | None, _station_flag("COLUMN", "The zones in --stations, a leader each; else 'zone'.")
    ] = None,
    leaders: Annotated[
        int | None, _station_flag("L", "L consecutive blocks of stations, in place of zones.")
    ] = None,
    ungroup: Annotated[
        bool, flags.panel_flag("Stations", None, "Choose single components of probes.", "--ungroup")
    ] = False,
    max_missing: MaxMissing = None,
    standardize: Standardize = False,
) -> flags.Options:
    return locals() | {"require": comma_lists(require), "forbid": comma_lists(forbid)}


@option_group("placing", _placing_options)
@with_reading_options
@flags.with_selection_options
@flags.with_link_options
def place(
    past: Annotated[
        list[str],
        typer.Argument(metavar="PAST...", help="Past readings: a file, several, or a folder."),
    ],
    *,
    placing: flags.Options,
    selection: flags.Options,
    reading: ReadingOptions,
    transport: flags.Transport = "tcp",
    links: flags.Options,
    out: flags.Out = None,
    watch: flags.Watch = False,
    json: flags.Json = False,
) -> None:
    """Choose the stations to keep from past readings, with a map and the error to expect."""
    from sensorsel.launch.sessions import names_of
    from sensorsel.placing.place import FILES, make_plan
    from sensorsel.placing.request import read_placing
    from sensorsel.results.folder import claim_folder, refuse_taken
    from sensorsel.terminal.live import ProgressBar, ProgressLine, Watcher
    from sensorsel.terminal.plan import plan_summary

    if out is not None:
        refuse_taken(out, FILES)
    options = placing | selection | links | {"transport": transport}
    with ProgressLine() as line:
        plan = make_plan(
            read_placing(one_or_all(past), reading, options),
            lambda: claim_folder(out, "place"),
            (lambda share, doing: None) if watch else ProgressBar(line),
            lambda job: Watcher(names_of(job.problem)) if watch else None,
        )
    if json:
        show(dumps(plan.to_dict() | {"plan": asdict(plan.outlook)}, allow_nan=False))
    else:
        show(plan_summary(plan), end="")
    for warning in plan.warnings:
        warn(warning)
