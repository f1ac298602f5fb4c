"""`sensorsel compare`."""

from json import dumps
from pathlib import Path
from typing import Annotated

import typer

from sensorsel.cli import run_options as flags
from sensorsel.cli.input_options import with_input_options
from sensorsel.cli.run import SINGULAR
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.terminal.console import say, show, warn


@with_input_options
@flags.with_selection_options
@flags.with_link_options
@flags.with_drawing_options
def compare(
    files: flags.Files = None,
    *,
    selection: flags.Options,
    inputs: InputOptions,
    drawing: flags.Options,
    transport: Annotated[
        str, typer.Option(metavar="NAME", help="memory or tcp.", rich_help_panel="Network")
    ] = "memory",
    links: flags.Options,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep each method's run in DIR/METHOD.")
    ] = None,
    json: flags.Json = False,
) -> None:
    """Run every method on one problem. --method FILE.py:CLASS adds your own."""
    from sensorsel.results.advice import explain_singular
    from sensorsel.results.answer import is_singular
    from sensorsel.results.comparison import compare_methods
    from sensorsel.results.job import read_request
    from sensorsel.terminal.live import ProgressLine
    from sensorsel.terminal.summary import comparison_table

    options = vars(inputs) | selection | drawing | links | {"transport": transport}
    problem, settings, network = read_request(files or None, options)
    with ProgressLine() as progress:
        results, notes = compare_methods(problem, settings, network, out, progress, not json)
    if json:
        show(dumps([result.to_dict() for result in results.values()], allow_nan=False))
    else:
        show(comparison_table(results, problem.description), end="")
    for note in notes:
        warn(note)
    if all(is_singular(result) for result in results.values()):
        say(f"error: {explain_singular(results.get('naive') or results['shortlist'])}")
        raise typer.Exit(SINGULAR)
