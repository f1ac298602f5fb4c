"""Every method on one problem."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from sensorsel.launch.local import Progress
from sensorsel.launch.problem import Problem
from sensorsel.launch.settings import Network, Settings
from sensorsel.nodes.methods import BUILT_IN
from sensorsel.protocol.errors import InputError
from sensorsel.results.folder import claim_folder
from sensorsel.results.job import UNUSED_OPTIONS, Job
from sensorsel.results.result import Result
from sensorsel.text.markup import html_block, html_table, html_text
from sensorsel.text.phrases import figure, guaranteed, plain

HEADER = ("method", "rounding", "lower", "gap", "gap %", "efficiency", "peer bytes", "by leader")
SIDES = "<<>>>>><"
REFERENCE = "central (reference)"
_SUMMARY = ("rounding", "upper", "lower", "gap", "gap_percent", "efficiency")


class Comparison(dict[str, Result]):
    """A dict from method to Result."""

    reference: Result | None = None
    """`central` with swaps: what seeing every row achieves. None without the bound."""

    @property
    def summary(self) -> list[dict[str, Any]]:
        """A dict for each row of the table."""
        return [
            {"method": name}
            | {key: getattr(result, key) for key in _SUMMARY}
            | {"peer_bytes": result.bytes["peer"]}
            for name, result in _listed(self).items()
        ]

    def __repr__(self) -> str:
        scores = ", ".join(
            f"{plain(name)} {_efficiency(each)}" for name, each in _listed(self).items()
        )
        return f"<Comparison by efficiency: {scores}>"

    def _repr_html_(self) -> str:
        parts = [*map(html_text, bound_lines(self)), html_table(table_rows(self), SIDES, HEADER)]
        return html_block("Every method on one problem", parts)


def compare_methods(
    problem: Problem,
    settings: Settings,
    network: Network,
    out: Path | None = None,
    progress: Progress | None = None,
    with_reference: bool = True,
) -> tuple[Comparison, list[str]]:
    """Run every method, and the user's own if the settings name one. Return warnings too."""
    jobs, notes = _jobs(problem, settings, network)
    results = Comparison()
    for name, job in jobs.items():
        results[name] = job.run(out and claim_folder(out / name, ""), None, progress)
        notes += results[name].warnings
    if with_reference and (central := jobs.get("central")):
        results.reference = results["central"]
        if results.reference.rounding != "swap":
            swapping = replace(central, settings=replace(central.settings, rounding="swap"))
            results.reference = swapping.run(None, None, progress)
    return results, list(dict.fromkeys(notes))


def table_rows(results: Comparison) -> list[list[str]]:
    return [
        [
            name,
            result.rounding,
            figure(result.lower, ".4f", "singular"),
            figure(result.gap, ".4f"),
            figure(result.gap_percent, ".2f"),
            _efficiency(result),
            f"{result.bytes['peer']:,}",
            " + ".join(str(leader["selected"]) for leader in result.leaders),
        ]
        for name, result in _listed(results).items()
    ]


def bound_lines(results: Comparison) -> list[str]:
    bounded = [each for each in results.values() if each.upper is not None]
    return [f"no {each.k:,} sensors reach a log det above {each.upper:.4f}" for each in bounded[:1]]


def _listed(results: Comparison) -> dict[str, Result]:
    """The reference first, and only once."""
    others = {name: each for name, each in results.items() if each is not results.reference}
    return others if results.reference is None else {REFERENCE: results.reference} | others


def _efficiency(result: Result) -> str:
    return "-" if result.efficiency is None else guaranteed(result.efficiency)


def _jobs(
    problem: Problem, settings: Settings, network: Network
) -> tuple[dict[str, Job], list[str]]:
    """The methods that can keep to the settings, and why the others cannot."""
    Job.checked(problem, replace(settings, method="naive"), network)
    jobs, notes = {}, []
    for method in dict.fromkeys([*BUILT_IN, settings.method]):
        name = method.rpartition(":")[2] if isinstance(method, str) else method.__name__
        unused: dict[str, Any] = dict.fromkeys(UNUSED_OPTIONS.get(str(method), ()))
        try:
            jobs[name] = Job.checked(problem, replace(settings, method=method, **unused), network)
        except InputError as error:
            if method not in BUILT_IN:
                raise
            notes.append(f"{name} is left out. {error}")
    return jobs, notes
