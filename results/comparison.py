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
from sensorsel.results.wording import lower_text, matrix_bytes
from sensorsel.text.markup import html_block, html_table, html_text
from sensorsel.text.phrases import figure, guaranteed, plain, score_name

_FIGURES = ("lower", "gap", "gap %", "efficiency", "peer bytes", "total bytes")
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
            | {"peer_bytes": result.bytes["peer"], "total_bytes": result.total_bytes}
            | {"link_seconds": result.link_seconds}
            for name, result in _listed(self).items()
        ]

    def __repr__(self) -> str:
        scores = ", ".join(
            f"{plain(name)} {_efficiency(each)}" for name, each in _listed(self).items()
        )
        return f"<Comparison by efficiency: {scores}>"

    def _repr_html_(self) -> str:
        lines = [*bound_lines(self), *(f"the matrix is {line}" for line in size_lines(self))]
        parts = [*map(html_text, lines), html_table(*table_of(self))]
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
    jobs, notes = _jobs(problem, replace(settings, open_method=False), network)
    results = Comparison()
    for name, job in jobs.items():
        results[name] = job.run(out and claim_folder(out / name, ""), None, progress)
        notes += results[name].warnings
    if with_reference and (central := jobs.get("central")):
        results.reference = results["central"]
        seeing_all = replace(central.settings, rounding="swap", total_budget=None)
        if results.reference.rounding != "swap" or settings.total_budget is not None:
            results.reference = replace(central, settings=seeing_all).run(None, None, progress)
    return results, list(dict.fromkeys(notes))


def table_of(results: Comparison) -> tuple[list[list[str]], str, list[str]]:
    """Its rows, the side that each column keeps to, and its header."""
    timed = any(result.link_seconds is not None for result in results.values())
    figures = [*_FIGURES, *["seconds"] * timed]
    rows = [
        [
            name,
            result.rounding,
            lower_text(result),
            figure(result.gap, ".4f"),
            figure(result.gap_percent, ".2f"),
            _efficiency(result),
            f"{result.bytes['peer']:,}",
            figure(result.total_bytes, ","),
            *[figure(result.link_seconds, ",.2f")] * timed,
            " + ".join(str(leader["selected"]) for leader in result.leaders),
        ]
        for name, result in _listed(results).items()
    ]
    return rows, f"<<{'>' * len(figures)}<", ["method", "rounding", *figures, "by leader"]


def bound_lines(results: Comparison) -> list[str]:
    bounded = [result for result in _listed(results).values() if result.upper is not None]
    if not bounded:
        return []
    best = min(bounded, key=lambda result: result.upper or 0.0)
    who = (
        f"no {best.k:,} sensors reach" if best.max_cost is None else "no choice within the cap has"
    )
    score = f"{'a' if best.criterion == 'D' else 'an'} {score_name(best.criterion)}"
    return [f"{who} {score} above {best.upper:.4f}"]


def size_lines(results: Comparison) -> list[str]:
    return [f"{matrix_bytes(each):,} bytes, as doubles" for each in list(results.values())[:1]]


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
    simplest = "naive" if settings.min_distance is None else "shortlist"
    Job.checked(problem, replace(settings, method=simplest), network)
    jobs, notes = {}, []
    for method in dict.fromkeys([*BUILT_IN, settings.method]):
        name = method.rpartition(":")[2] if isinstance(method, str) else method.__name__
        changes: dict[str, Any] = dict.fromkeys(UNUSED_OPTIONS.get(str(method), ()))
        if method == "central" and settings.total_budget is not None:
            changes["rounding"] = settings.rounding or "swap"  # as it is when it is the default
        try:
            jobs[name] = Job.checked(problem, replace(settings, method=method, **changes), network)
        except InputError as error:
            if method not in BUILT_IN:
                raise
            notes.append(f"{name} is left out. {error}")
    return jobs, notes
