"""Efficiency against the seconds of a whole run."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from sensorsel.results.pages.figures import new_figure
from sensorsel.study.budget.seconds import links_of, timed_lines
from sensorsel.study.budget.total import TotalFrontier
from sensorsel.study.report.style import Look, curve, plain_log_ticks
from sensorsel.study.statistics import mean_of

STYLES: dict[str, dict[str, Any]] = {
    "total budget": {},
    "budget": {"linestyle": ":", "linewidth": 1.0, "markerfacecolor": "white"},
    "": {"linestyle": "none", "markersize": 8},
}


def seconds_figure(total: TotalFrontier, looks: Mapping[str, Look]) -> Figure:
    plan, figure = total.plan, new_figure(8.2, 4.6)
    axes = figure.subplots()
    for method, cap, runs in timed_lines(total):
        seconds = [mean_of(sample.link_seconds).mean for _, sample in runs]
        quality = [mean_of(sample.efficiency) for _, sample in runs]
        label = f"{looks[method].label}, {f'by {cap}' if cap else 'no cap'}"
        curve(axes, seconds, quality, looks[method], label=label, **STYLES[cap])
    axes.set(title=plan.title, xscale="log", ylabel="efficiency; higher is better")
    axes.set_xlabel(f"seconds of the whole run, on {links_of(plan.experiment)}")
    plain_log_ticks(axes)
    figure.legend(loc="outside right center", handlelength=2.8, labelspacing=0.8)
    return figure
