"""The one path from a user's request to a result, for the command line and for Python."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.matrix.problem import load_problem
from sensorsel.inputs.matrix.random_problem import DRAWING, RandomProblem
from sensorsel.launch.execute import execute
from sensorsel.launch.local import Progress
from sensorsel.launch.planning import check_request, with_method_settled
from sensorsel.launch.problem import Problem
from sensorsel.launch.settings import Network, Settings
from sensorsel.launch.threads import one_blas_thread
from sensorsel.launch.user_methods import portable
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.transports.memory import Observer
from sensorsel.results.folder import save_result
from sensorsel.results.result import Result, make_result
from sensorsel.text.options import flag, flag_of

UNUSED_OPTIONS = {
    "central": ("vectors", "precision"),
    "naive": ("vectors", "precision"),
    "shortlist": ("vectors",),
}


def read_request(data: Any, options: Mapping[str, Any]) -> tuple[Problem, Settings, Network]:
    """Deal the options out to those who check them, and read the data. None means the default."""
    drawing, drawn = _among(options, DRAWING), None
    if data is None:
        data = drawn = RandomProblem.checked(**drawing)
    elif drawing:
        raise InputError(f"{flag(flag_of(min(drawing)))} is only for the random problem.")
    settings, network = settle(options, drawn), Network(**_fields(options, Network))
    inputs = InputOptions(**_fields(options, InputOptions))
    capped, spaced = settings.max_cost is not None, settings.min_distance is not None
    with one_blas_thread():
        return load_problem(data, inputs, capped=capped, spaced=spaced), settings, network


def settle(options: Mapping[str, Any], drawn: RandomProblem | None = None) -> Settings:
    """Fill in the defaults that depend on the input."""
    given = _fields(options, Settings)
    if options.get("no_bound") is not None:
        given["bound"] = not options["no_bound"]
    if "max_cost" in given:
        given.setdefault("k", None)
    if drawn is not None:
        given.setdefault("k", drawn.n)
    if "k" not in given:
        raise InputError(f"Say how many sensors to select, with {flag('-k')}.")
    if "method" not in given:
        capped = "total_budget" in given
        is_papers = drawn and not capped and not Settings(**given, method="lpm").sensor_terms
        given["method"] = "lpm" if "vectors" in given or is_papers else "shortlist"
        given["open_method"] = capped and not given.keys() & {"vectors", "precision"}
    return Settings(**given, open_timeout="timeout" not in given)


def _fields(options: Mapping[str, Any], kind: Any) -> dict[str, Any]:
    return _among(options, [field.name for field in fields(kind)])


def _among(options: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: options[name] for name in names if options.get(name) is not None}


@dataclass(frozen=True)
class Job:
    """A request that has passed every check which can be made before a node starts."""

    problem: Problem
    settings: Settings
    network: Network
    warnings: list[str]

    @classmethod
    def checked(cls, problem: Problem, settings: Settings, network: Network) -> "Job":
        with one_blas_thread():
            warnings = [*problem.warnings, *check_request(problem, settings)]
            settings = with_method_settled(problem, settings)
        if network.transport == "tcp":
            portable(settings.method)
        for option in UNUSED_OPTIONS.get(str(settings.method), ()):
            if getattr(settings, option) is not None:
                warnings.append(f"{flag(flag_of(option))} has no effect on {settings.method}.")
        return cls(problem, settings, network, warnings)

    def run(
        self,
        folder: Path | None = None,
        observer: Observer | None = None,
        progress: Progress | None = None,
    ) -> Result:
        problem = self.problem
        run = execute(problem, self.settings, self.network, folder, observer, progress)
        holder = partial(replace, problem)  # unlike a lambda, it lets a result be pickled
        result = make_result(run, self.settings, self.warnings, holder, problem, folder)
        if folder is not None:
            save_result(result, folder)
        return result
