"""sensorsel from Python."""

import difflib
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import fields
from os import PathLike
from typing import Any

from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.matrix.problem import load_problem
from sensorsel.launch.problem import Problem
from sensorsel.launch.settings import Network, Settings
from sensorsel.launch.threads import one_blas_thread
from sensorsel.nodes.method import Method
from sensorsel.protocol.errors import InputError
from sensorsel.results.advice import explain_singular
from sensorsel.results.folder import claim_folder
from sensorsel.results.job import Job, comparison, settle
from sensorsel.results.result import Result, SelectionWarning


def select(
    data: Any = None,
    k: int | None = None,
    *,
    method: str | type[Method] | None = None,
    budget: int | None = None,
    vectors: int | None = None,
    quotas: Sequence[int] | None = None,
    out: str | PathLike[str] | None = None,
    **options: Any,
) -> Result:
    """Choose k sensors so that log det of their information matrix is as large as possible.

    Args:
        data: An m × n matrix with a row for each candidate (array, nested list, sparse matrix or
            DataFrame), a file's path, or a list of those with one for each leader. None draws
            the paper's random problem from `seed`.
        k: How many sensors to select.
        method: "shortlist", "fdm", "lpm", "naive", "central", or your own subclass of Method.
        budget: A hard cap on the bytes that the leaders send each other.
        vectors: How many eigenvectors "fdm" and "lpm" share.
        quotas: How many sensors each leader selects.
        out: A folder to save the run in. By default nothing is written.
        **options: Any other option of `sensorsel run`, by its name: leaders, rounding, require,
            forbid, noise, prior, precision, transport ("memory" by default), bound, and so on.

    Raises:
        InputError: The data or an option cannot be used. It is a ValueError.
        RunError: A node failed.
    """
    named = {"k": k, "method": method, "budget": budget, "vectors": vectors, "quotas": quotas}
    job = Job.checked(*_request(data, options | named))
    result = job.run(None if out is None else claim_folder(out, ""))
    _warn(result.warnings + ([explain_singular(result)] if result.lower is None else []))
    return result


def compare(data: Any = None, k: int | None = None, **options: Any) -> dict[str, Result]:
    """Run every method on one problem; the arguments are those of `select`, but for `out`.

    A method that cannot keep to the options is left out, with a warning.
    """
    results, notes = {}, []
    for name, job in comparison(*_request(data, options | {"k": k})).items():
        if isinstance(job, str):
            notes.append(f"{name} is left out. {job}")
            continue
        results[name] = result = job.run()
        notes += result.warnings
        if result.lower is None:
            notes.append(f"{name}: {explain_singular(result)}")
    _warn(dict.fromkeys(notes))
    return results


def _request(data: Any, options: dict[str, Any]) -> tuple[Problem, Settings, Network]:
    if "no_bound" in options:  # the flag's own name
        options["bound"] = not options.pop("no_bound")
    groups = [{field.name for field in fields(kind)} for kind in (InputOptions, Settings, Network)]
    known = set.union(*groups)
    for name in sorted(options.keys() - known):
        close = difflib.get_close_matches(name, known, 1)
        raise InputError(f"Unknown option '{name}'." + (f" Is it '{close[0]}'?" if close else ""))
    reading, choosing, travelling = (
        {name: value for name, value in options.items() if name in group and value is not None}
        for group in groups
    )
    settings, network = settle(choosing, data is None), Network(**travelling)
    with one_blas_thread():
        return load_problem(data, InputOptions(**reading)), settings, network


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, SelectionWarning, stacklevel=3)
