"""The `sensorsel` command: its subcommands, and errors turned into exit statuses."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

import sensorsel
from sensorsel.cli.compare import compare
from sensorsel.cli.estimate import estimate
from sensorsel.cli.hosts import collector, keys, leader
from sensorsel.cli.modes import modes
from sensorsel.cli.place import place
from sensorsel.cli.replay import replay
from sensorsel.cli.run import run
from sensorsel.cli.study import study
from sensorsel.cli.traffic import traffic
from sensorsel.launch.threads import ONE_THREAD
from sensorsel.protocol.errors import InputError, RunError
from sensorsel.terminal.console import say, with_prints_aside
from sensorsel.terminal.streams import guard_streams

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (run, compare, traffic, replay):
    app.command(rich_help_panel="Select and inspect")(command)
app.add_typer(study, name="study", rich_help_panel="Select and inspect")
for command in (place, modes, estimate):
    app.command(rich_help_panel="From readings to an estimate")(command)
for command in (keys, collector, leader):
    app.command(rich_help_panel="A node a host")(command)
for registered in (*app.registered_commands, *study.registered_commands):
    registered.callback = registered.callback and with_prints_aside(registered.callback)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"sensorsel {sensorsel.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Choose k of m sensors across leader nodes, under a byte budget, with a proven bound."""


def main() -> None:
    os.environ.update(ONE_THREAD)  # read when numpy loads; sensorsel brings its own threads
    # Imports leave many objects and no garbage: collecting it took a seventh of a short command.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    guard_streams()
    try:
        app(prog_name="sensorsel")
    except (InputError, RunError) as error:
        say(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        say("error: This machine has too little memory for the request.")
        sys.exit(1)
