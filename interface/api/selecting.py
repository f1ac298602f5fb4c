"""`select` and `compare`."""

from typing import Any, Unpack

from sensorsel.api.keywords import Out, SelectKeywords
from sensorsel.results.advice import explain_singular
from sensorsel.results.answer import is_singular
from sensorsel.results.calls import public, warn
from sensorsel.results.comparison import Comparison, compare_methods
from sensorsel.results.folder import claim_folder
from sensorsel.results.job import Job, read_request
from sensorsel.results.result import Result


@public
def select(
    data: Any = None, k: int | None = None, *, out: Out = None, **options: Unpack[SelectKeywords]
) -> Result:
    """Choose k sensors so that log det of their information matrix is as large as possible.

    Args:
        data: An m × n matrix with a row for each candidate (array, nested list, sparse matrix or
            DataFrame), a file's path, or a list of those with one for each leader. None draws
            the paper's random problem from `seed`.
        k: How many sensors to select.
        out: A folder to save the run in. By default nothing is written.
        method: "shortlist", "fdm", "lpm", "naive", "central", or your own subclass of Method.
        budget: A hard cap on the bytes that the leaders send each other.
        total_budget: A hard cap on all bytes of the run, those of its proof included.
        prove: Go on by branch and bound, to prove the selection optimal or find a better one.
        criterion: "D" for log det; "A" or "I" for a mean variance.
        group_by, cost, coordinates: A column's name, or an array with an entry for each row.
        max_cost, min_distance, repeats: What may be chosen; see docs/sensors.md.
        **options: The other options of `sensorsel run`; the transport is "memory" by default.

    Raises:
        InputError: The data or an option cannot be used. It is a ValueError.
        RunError: A node failed. If your method raised in this process, that is its cause.
    """
    job = Job.checked(*read_request(data, {"k": k, **options}))
    result = job.run(None if out is None else claim_folder(out, ""))
    warn(result.warnings + ([explain_singular(result)] if is_singular(result) else []))
    return result


@public
def compare(
    data: Any = None, k: int | None = None, **options: Unpack[SelectKeywords]
) -> Comparison:
    """Run every method on one problem; the arguments are those of `select`, but for `out`.

    Returns a dict from method to Result. A method that cannot keep to the options is left out,
    with a warning.
    """
    results, notes = compare_methods(*read_request(data, {"k": k, **options}))
    singular = {name: result for name, result in results.items() if is_singular(result)}
    warn(notes + [f"{name}: {explain_singular(result)}" for name, result in singular.items()])
    return results
