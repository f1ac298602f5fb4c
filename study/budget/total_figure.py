"""True and proven efficiency against all bytes of a run."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from sensorsel.results.pages.figures import new_figure
from sensorsel.study.budget.total import TotalFrontier, points
from sensorsel.study.report.style import Look, curve, plain_log_ticks
from sensorsel.study.statistics import mean_of


def total_figure(total: TotalFrontier, looks: Mapping[str, Look]) -> Figure:
    plan, figure = total.plan, new_figure(8.2, 4.6)
    axes, size = figure.subplots(), plan.sizes.matrix_bytes
    for method, line in total.lines.items():
        look, budgets = (
            looks[method],
            [x for x, y in zip(points(plan), line, strict=True) if y.feasible],
        )
        samples = [sample for sample in line if sample.feasible]
        true = [mean_of(sample.efficiency) for sample in samples]
        proven = [mean_of(sample.proven_efficiency) for sample in samples]
        curve(axes, budgets, true, look, label=f"{look.label}: true")
        dashed = {"linestyle": "--", "linewidth": 1.0, "markerfacecolor": "white"}
        curve(axes, budgets, proven, look, label=f"{look.label}: proven", **dashed)
    exact = mean_of(total.exact.efficiency).mean
    axes.axhline(exact, color="#808080", linewidth=1, zorder=1.5, label="central on exact rows")
    axes.axvline(size, color="#D55E00", linestyle=":", label=f"the matrix: {size:,} bytes")
    axes.set(title=plan.title, xscale="log", ylim=(-0.02, min(1.02, exact + 0.1)))
    axes.set(xlabel="total budget: all bytes of the run", ylabel="efficiency; higher is better")
    plain_log_ticks(axes)
    figure.legend(loc="outside right center", handlelength=2.8, labelspacing=0.8)
    return figure
