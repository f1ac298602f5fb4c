"""The one path from a user's request to a result, for the command line and for Python."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from sensorsel.launch.execute import execute
from sensorsel.launch.local import Progress
from sensorsel.launch.planning import check_request
from sensorsel.launch.problem import Problem
from sensorsel.launch.settings import Network, Settings
from sensorsel.launch.threads import one_blas_thread
from sensorsel.launch.user_methods import portable
from sensorsel.nodes.methods import BUILT_IN
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.transports.memory import Observer
from sensorsel.results.folder import save_result
from sensorsel.results.result import Result, make_result
from sensorsel.text.options import flag

PAPER_K = 40
UNUSED_OPTIONS = {
    "central": ("vectors", "precision"),
    "naive": ("vectors", "precision"),
    "shortlist": ("vectors",),
}


def settle(options: dict[str, Any], random_problem: bool = False) -> Settings:
    """Fill in the defaults that depend on the input."""
    k, method = options.get("k"), options.get("method")
    if k is None and not random_problem:
        raise InputError(f"Say how many sensors to select, with {flag('-k')}.")
    if method is None:
        method = "lpm" if random_problem or options.get("vectors") is not None else "shortlist"
    others = {name: value for name, value in options.items() if name not in ("k", "method")}
    return Settings(PAPER_K if k is None else k, method, **others)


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
        if network.transport == "tcp":
            portable(settings.method)
        for option in UNUSED_OPTIONS.get(str(settings.method), ()):
            if getattr(settings, option) is not None:
                warnings.append(f"{flag(f'--{option}')} has no effect on {settings.method}.")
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
        result = make_result(run, self.settings, self.warnings, holder, problem.positions, folder)
        if folder is not None:
            save_result(result, folder)
        return result


def comparison(problem: Problem, settings: Settings, network: Network) -> dict[str, Job | str]:
    """A job for every method, and for the user's own if the settings name one. A method that
    cannot keep to the settings gives its reason instead."""
    Job.checked(problem, replace(settings, method="naive"), network)
    jobs: dict[str, Job | str] = {}
    for method in dict.fromkeys([*BUILT_IN, settings.method]):
        name = method.rpartition(":")[2] if isinstance(method, str) else method.__name__
        unused: dict[str, Any] = dict.fromkeys(UNUSED_OPTIONS.get(str(method), ()))
        try:
            jobs[name] = Job.checked(problem, replace(settings, method=method, **unused), network)
        except InputError as error:
            if method not in BUILT_IN:
                raise
            jobs[name] = str(error)
    return jobs
