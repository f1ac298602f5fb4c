"""The frontier against time on thin links, where a method's rounds count as well as its bytes."""

from typing import NamedTuple

import numpy as np

from sensorsel.results.pages.report import Table
from sensorsel.study.budget.total import TotalFrontier, points
from sensorsel.study.report.findings import figure_text, with_trouble
from sensorsel.study.running.experiment import Experiment
from sensorsel.study.running.sample import Sample
from sensorsel.study.statistics import mean_of


class Line(NamedTuple):
    method: str
    cap: str
    """"total budget", "budget", or nothing for a reference."""
    runs: list[tuple[int | None, Sample]]


def links_of(experiment: Experiment) -> str:
    delay = f" with {experiment.delay:g} ms of delay" * bool(experiment.delay)
    return f"links of {experiment.bandwidth:,.10g} bit/s{delay}"


def timed_lines(total: TotalFrontier) -> list[Line]:
    plan, samples = total.plan, total.references
    lines = [
        Line(method, "total budget", list(zip(points(plan), line, strict=True)))
        for method, line in total.lines.items()
    ]
    lines += [
        Line(method, "budget", [(x, plan.best(samples, method, x)) for x in plan.budgets])
        for method in plan.variants
    ]
    references = reversed(plan.entrants.references)
    lines += [Line(x, "", [(None, samples[plan.setting(x, "swap")])]) for x in references]
    return [line._replace(runs=[run for run in line.runs if run[1].feasible]) for line in lines]


def seconds_table(total: TotalFrontier) -> Table:
    """Only the runs that achieve or prove more than all quicker ones."""
    runs = [
        (mean_of(sample.link_seconds).mean, -sample.merit, line, budget, sample)
        for line in timed_lines(total)
        for budget, sample in line.runs
    ]
    rows, best = [], np.zeros(2)
    for seconds, _, line, budget, sample in sorted(runs, key=lambda run: run[:2]):
        capped = sample.total_bytes.max() > 0
        proven = mean_of(sample.proven_efficiency if capped else sample.efficiency).mean
        if ((figures := np.round([sample.merit, proven], 3)) > best).any():
            best = np.maximum(best, figures)
            rows.append([
                f"{seconds:,.2f}",
                with_trouble(f"{sample.merit:.4f}", sample),
                figure_text(proven, ".4f") if proven else "not proven",
                line.method,
                f"{line.cap} {budget:,}" if line.cap else "none",
            ])  # fmt: skip
    return Table(
        f"The best efficiency for the time, on {links_of(total.plan.experiment)}",
        ["seconds", "efficiency", "proven", "method", "cap"],
        rows,
        ">>><<",
        "Mean seconds of the whole run, proof included, if computing took none.",
    )
