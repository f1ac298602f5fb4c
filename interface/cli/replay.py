"""`sensorsel replay`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sensorsel.protocol.errors import RunError

if TYPE_CHECKING:
    from sensorsel.launch.replay import Replay


def replay(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run's folder.")],
    method: Annotated[
        str | None,
        typer.Option(metavar="FILE.py:CLASS", help="The run's own method, if its file has moved."),
    ] = None,
) -> None:
    """Feed each node its logged input again, and check that it says the same, byte for byte."""
    from sensorsel.files.run_folder import RESULT
    from sensorsel.launch import replay as audit

    found = audit.replay(run, method)
    if found.difference is not None:
        raise RunError(f"The replay differs from the run. {found.difference}")
    if (run / RESULT).exists():
        _check_result(run, found)
        print(f"All {found.checked} messages and the result are the same, byte for byte.")
    else:
        print(f"The run did not finish. Its {found.checked} messages up to then are the same.")


def _check_result(run: Path, found: "Replay") -> None:
    from sensorsel.files.run_folder import RESULT, load_run
    from sensorsel.launch.sessions import Run
    from sensorsel.result import make_result

    stored = load_run(run)
    if found.outcome is None:
        raise RunError(f"The collector's log ends before the messages that {RESULT} rests on.")
    problem = stored.problem
    run_again = Run(found.outcome, stored.bytes | {"peer": found.outcome.peer_bytes})
    again = make_result(run_again, found.settings, [], lambda: problem, problem.positions, run)
    for key in ("selected", "labels", "upper", "lower", "relaxed", "gap", "efficiency", "bytes"):
        if getattr(stored, key) != getattr(again, key):
            raise RunError(
                f"The messages are the same, but '{key}' in {RESULT} is {getattr(stored, key)}, "
                f"and the replay gives {getattr(again, key)}."
            )
