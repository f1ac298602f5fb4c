"""`sensorsel study`."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sensorsel.cli import run_options as flags
from sensorsel.cli.input_options import with_input_options
from sensorsel.cli.option_groups import option_group
from sensorsel.cli.run_options import panel_flag
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.protocol.errors import RunError
from sensorsel.terminal.columns import aligned
from sensorsel.terminal.console import say, show, warn
from sensorsel.text.phrases import plain

if TYPE_CHECKING:
    from sensorsel.study.report.findings import Findings
    from sensorsel.study.request import Request

INTERRUPTED = 130

study = typer.Typer(no_args_is_help=True, help="Monte-Carlo studies, with figures and a report.")


@flags.with_drawing_options
def _common_options(
    trials: Annotated[
        int | None, panel_flag("Running", "T", "How many trials; by default about half a minute's.")
    ] = None,
    seed: Annotated[int, panel_flag("Running", "S", "Fixes every trial; 0 by default.")] = 0,
    workers: Annotated[
        int | None, panel_flag("Running", "W", "Processes; one for each core by default.")
    ] = None,
    scheduler: Annotated[
        str | None, panel_flag("Running", "ADDRESS", "Run on the workers of this Dask scheduler.")
    ] = None,
    method: Annotated[
        list[str] | None,
        panel_flag("Study", "FILE.py:CLASS", "Add your own method; may be repeated."),
    ] = None,
    *,
    drawing: flags.Options,
) -> flags.Options:
    running = {"trials": trials, "seed": seed, "workers": workers, "scheduler": scheduler}
    return {**drawing, "method": method, **running}


with_common_options = option_group("common", _common_options)
K = Annotated[
    int | None, panel_flag("Study", "K", "Sensors to select; n for the random problem.", "-k")
]
Out = Annotated[
    str | None,
    panel_flag(
        "Running", "DIR", "The folder to save in and resume from; under studies/ by default."
    ),
]


@study.command()
@with_common_options
def paper(
    *,
    k: K = None,
    max_k: Annotated[
        int | None, panel_flag("Study", "K", "Where the curves against k end; 1.5 k by default.")
    ] = None,
    vectors: Annotated[
        int | None, panel_flag("Study", "N", "Shared vectors while k varies; 5 by default.")
    ] = None,
    max_vectors: Annotated[
        int | None, panel_flag("Study", "N", "Where the curves against N end; k / 2 by default.")
    ] = None,
    k_trials: Annotated[
        int | None, panel_flag("Study", "T", "How many of the trials also vary k; up to 1,000.")
    ] = None,
    common: flags.Options,
    out: Out = None,
) -> None:
    """Repeat the paper's experiments, and test its claims. The paper has --trials 10000."""
    from sensorsel.study.request import paper_request

    sweeps = {"max_k": max_k, "vectors": vectors, "max_vectors": max_vectors, "k_trials": k_trials}
    _conduct(paper_request({"k": k, **sweeps, **common}), out)


@study.command()
@with_common_options
@with_input_options
@flags.with_sensor_options
def budget(
    files: flags.Files = None,
    *,
    k: K = None,
    sensors: flags.Options,
    budgets: Annotated[
        str | None,
        panel_flag("Study", "A,B,...", "Budgets in bytes; by default to suit the problem."),
    ] = None,
    total_budgets: Annotated[
        str | None,
        panel_flag("Study", "A,B,...", "The points of the frontier against all bytes of a run."),
    ] = None,
    total_budget: Annotated[
        int | None, panel_flag("Study", "BYTES", "Cap all bytes of each run but the references.")
    ] = None,
    target_efficiency: Annotated[
        float | None, panel_flag("Study", "E", "Find the smallest budget that reaches this.")
    ] = None,
    quotas: Annotated[
        str | None,
        panel_flag("Study", "A,B,...", "Sensors each leader selects, with every method."),
    ] = None,
    loss: Annotated[
        float | None, panel_flag("Study", "P", "Lose each message with this probability.")
    ] = None,
    bandwidth: Annotated[
        float | None,
        panel_flag("Study", "BITS_PER_SECOND", "Also plot quality against seconds on such links."),
    ] = None,
    delay: Annotated[
        float | None, panel_flag("Study", "MS", "With --bandwidth, each message's delay, ± 50 %.")
    ] = None,
    prove: Annotated[
        bool, panel_flag("Study", None, "Judge by the bound of branch and bound.", "--prove")
    ] = False,
    max_nodes: Annotated[int | None, panel_flag("Study", "N", "Where --prove gives up.")] = None,
    common: flags.Options,
    out: Out = None,
    inputs: InputOptions,
) -> None:
    """Measure what each method achieves for the bytes that it sends."""
    from sensorsel.study.request import budget_request

    options = {
        "k": k,
        **sensors,
        **{name: value for name, value in vars(inputs).items() if name != "seed"},
        "budgets": None if budgets is None else flags.whole_numbers(budgets, "--budgets"),
        "total_budgets": None
        if total_budgets is None
        else flags.whole_numbers(total_budgets, "--total-budgets"),
        "total_budget": total_budget,
        "quotas": None if quotas is None else flags.whole_numbers(quotas, "--quotas"),
        "target_efficiency": target_efficiency,
        "loss": loss,
        "bandwidth": bandwidth,
        "delay": delay,
        "prove": prove,
        "max_nodes": max_nodes,
    }
    _conduct(budget_request(files or None, options | common), out)


def _conduct(request: "Request", out: str | None) -> None:
    from sensorsel.results.folder import folder_named
    from sensorsel.study.running.journal import BATCHES, default_folder
    from sensorsel.study.running.progress import progress_on_stderr

    folder = default_folder(request.identity) if out is None else folder_named(out)
    resume = f"What is finished is saved in {folder}; the same command resumes."
    for note in request.warnings:
        warn(note)
    try:
        with closing(progress_on_stderr(say)) as progress:
            findings, troubles = request.run(folder, progress)
    except KeyboardInterrupt:
        say(f"Interrupted. {resume}")
        raise typer.Exit(INTERRUPTED) from None
    except RunError as error:
        if (folder / BATCHES).exists():
            raise RunError(f"{error}\n{resume}") from None
        raise
    show(_text(findings, folder))
    for note in troubles:
        warn(note)


def _text(findings: "Findings", folder: Path) -> str:
    blocks = [[plain(line) for line in findings.description]]
    for table in findings.tables:
        lines = aligned([table.header, *table.rows], table.sides)
        blocks.append([table.title, *(f"  {line}" for line in (*lines, table.note) if line)])
    if findings.claims:
        blocks.append(["The paper's claims (paired differences, with 95 % intervals)"])
        for claim in findings.claims:
            blocks[-1] += [f"  {claim.verdict:<15}{claim.statement}", " " * 17 + claim.evidence]
    if findings.answer:
        blocks.append([plain(findings.answer)])
    blocks.append([plain(f"Figures and all tables: {folder / 'report.html'}")])
    return "\n\n".join("\n".join(block) for block in blocks)
