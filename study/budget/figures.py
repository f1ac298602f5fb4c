"""Quality against measured bytes, the sources of the gain, and the cost of loss."""

import math
from collections.abc import Iterable
from itertools import chain
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from sensorsel.results.pages.figures import new_figure, styled
from sensorsel.results.pages.report import Picture
from sensorsel.study.budget.plan import CODING, FREE_QUOTAS, SWAPS, BudgetPlan, Variant
from sensorsel.study.budget.seconds_figure import seconds_figure
from sensorsel.study.budget.total import TotalFrontier
from sensorsel.study.budget.total_figure import total_figure
from sensorsel.study.paper.plan import HEURISTICS
from sensorsel.study.report.findings import Samples
from sensorsel.study.report.style import GAP_AXIS, curve, left_out, looks_of
from sensorsel.study.running.sample import Sample
from sensorsel.study.statistics import Estimate, mean_of
from sensorsel.text.phrases import counted

BYTES_AXIS = "bytes sent between leaders (measured)"
PLAIN: dict[str, Any] = {"linewidth": 1.0, "markerfacecolor": "white"}
DASHES: dict[tuple[str, ...], Any] = {
    (SWAPS,): (0, (3, 1.5)),
    (FREE_QUOTAS,): (0, (9, 2)),
    (CODING,): (0, (6, 1.5, 1, 1.5)),
}


def budget_pictures(plan: BudgetPlan, samples: Samples, total: TotalFrontier) -> list[Picture]:
    charts = _Charts(plan, samples)
    bands = " Bands are 95 % confidence intervals of the mean." * (plan.drawn and plan.trials > 1)
    lines, plainest = "Straight lines are the references.", ""
    if plan.heuristics:
        lines = (
            "Dotted lines round as the paper does. Full lines use exchange search; for FDM and LPM "
            "they join the best of all precisions and roundings tried."
        )
        plainest = " With none, FDM and LPM are the paper's."
    with styled():
        pictures = [
            Picture(
                "budget",
                f"What each method achieves for the bytes that it really sent. {lines}{bands} A "
                "budget that is not feasible, or at which every selection was singular, has no "
                "point.",
                charts.frontier(),
            ),
            Picture(
                "total",
                "The whole cost: every byte of a run, under a total budget. Full lines show what "
                "the selection is really worth against the exact upper bound, and dashed ones "
                f"what the run itself proves.{bands}",
                total_figure(total, charts.looks),
            ),
            Picture(
                "gains",
                "Where the gain comes from: each method with all of its sources of gain, with all "
                f"but one, and with none.{plainest}{bands}",
                charts.gains(),
            ),
        ]
        if plan.experiment.bandwidth:
            caption = (
                "What the time buys: every byte and every round of a run, its proof included. "
                f"Each line joins the runs of one method as its cap grows.{bands}"
            )
            pictures.append(Picture("seconds", caption, seconds_figure(total, charts.looks)))
        if plan.experiment.loss:
            caption = "Bytes sent again between leaders, beside those of the first transmissions."
            pictures.append(Picture("loss", caption, charts.loss()))
    return pictures


def _label(variant: Variant) -> str:
    if len(variant.lacks) == 1:
        return f"without {variant.lacks[0]}"
    return "with none" if variant.lacks else "with all"


class _Charts:
    def __init__(self, plan: BudgetPlan, samples: Samples) -> None:
        self.plan, self.samples = plan, samples
        self.looks = looks_of(list(plan.experiment.own_methods))
        better = "lower" if plan.shows_gap else "higher"
        self.quality_axis = f"{GAP_AXIS if plan.shows_gap else 'efficiency'}; {better} is better"

    def frontier(self) -> Figure:
        plan = self.plan
        figure = new_figure(8.2, 4.6)
        axes, shown = figure.subplots(), list(plan.full_variants.values())
        for method in dict.fromkeys(["shortlist", *plan.variants]):
            variants, label = plan.variants[method], self.looks[method].label
            if method in HEURISTICS:
                self._series(axes, variants[0], f"{label} as in the paper", linestyle=":", **PLAIN)
                shown.append(variants[0])
                self._curve(
                    axes, method, self._envelope(method), f"{label}, best precision and rounding"
                )
            else:
                self._series(
                    axes, variants[-1], label, linewidth=2.2 if method == "shortlist" else 1.4
                )
        self._references(axes, ("top", "swap"))
        self._papers_choice(axes)
        if plan.target is not None and not plan.shows_gap:
            axes.axhline(plan.target, color="#882255", linestyle="--", label="target")
        axes.set(xlabel=BYTES_AXIS, ylabel=self.quality_axis, title=plan.title)
        self._bytes_scale(axes, shown, most_ticks=9)
        figure.legend(loc="outside right center", handlelength=2.8, labelspacing=0.8)
        return figure

    def gains(self) -> Figure:
        by_method = self.plan.variants
        rows, columns = math.ceil(len(by_method) / 3), min(len(by_method), 3)
        figure = new_figure(3.6 + 2 * columns, 4.3 * rows)
        panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
        for axes, (method, variants) in zip(panels, by_method.items(), strict=False):
            for variant in variants:
                line = (
                    {"linestyle": DASHES.get(variant.lacks, ":"), **PLAIN} if variant.lacks else {}
                )
                self._series(axes, variant, _label(variant), **line)
            self._references(axes, ("swap",))
            axes.set(title=self.looks[method].label, xlabel="bytes sent between leaders")
            axes.tick_params(labelbottom=True)
            axes.legend(loc="upper left", bbox_to_anchor=(0, -0.2), handlelength=5.5)
        for axes in panels[::columns]:
            axes.set_ylabel(self.quality_axis)
        for axes in panels[len(by_method) :]:
            axes.remove()
        self._bytes_scale(panels[0], chain(*by_method.values()), most_ticks=5)
        return figure

    def loss(self) -> Figure:
        figure, loss = new_figure(), self.plan.experiment.loss
        axes = figure.subplots()
        for method, variant in self.plan.full_variants.items():
            points = self._points(variant)
            resent = [mean_of(sample.peer_resent_bytes) for _, sample in points]
            curve(axes, [x for x, _ in points], resent, self.looks[method])
        title = f"Loss {loss:g}; mean of {counted(self.plan.trials, 'trial')}, 95 % bands"
        axes.set(xlabel=BYTES_AXIS, ylabel="bytes resent between leaders", title=title)
        axes.set_xlim(left=0)
        axes.set_ylim(bottom=0)
        axes.legend()
        return figure

    def _quality(self, sample: Sample) -> Estimate:
        """NaN if every trial was singular, where a point at 0 would flatten all the others."""
        if sample.singular == sample.trials:
            return Estimate(math.nan, math.nan, math.nan, math.nan, 0)
        return mean_of(sample.gap_percent if self.plan.shows_gap else sample.efficiency)

    def _points(self, variant: Variant) -> list[tuple[float, Sample]]:
        row = (variant.best(self.samples, budget) for budget in self.plan.budgets)
        return [(mean_of(sample.peer_bytes).mean, sample) for sample in row if sample.feasible]

    def _envelope(self, method: str) -> list[tuple[float, Sample]]:
        """Each setting that beats all which send no more."""
        plan = self.plan
        tried = (self.samples[x] for at in plan.budgets for x in plan.all_choices(method, at))
        points = [(mean_of(sample.peer_bytes).mean, sample) for sample in tried if sample.feasible]
        points.sort(key=lambda point: plan.rank(point[1]), reverse=True)
        found: list[tuple[float, Sample]] = []
        for point in points:
            if not found or point[0] < found[-1][0]:
                found.append(point)
        return found[::-1]

    def _series(self, axes: Axes, variant: Variant, label: str, **line: Any) -> None:
        self._curve(axes, variant.setting.method, self._points(variant), label, **line)

    def _curve(
        self, axes: Axes, method: str, points: list[tuple[float, Sample]], label: str, **line: Any
    ) -> None:
        row, look = [sample for _, sample in points], self.looks[method]
        line["label"] = label + self._trouble(row)
        curve(axes, [x for x, _ in points], list(map(self._quality, row)), look, **line)

    def _trouble(self, row: list[Sample]) -> str:
        if not row:
            return " (not feasible)"
        if all(sample.singular == sample.trials for sample in row):
            return " (singular)"
        if self.plan.shows_gap:
            return left_out(row).replace(" (", "\n(")
        singular = sum(sample.singular > 0 for sample in row)
        return f"\n(singular at {counted(singular, 'budget')})" if singular else ""

    def _references(self, axes: Axes, roundings: tuple[str, ...]) -> None:
        for method in reversed(self.plan.entrants.references):
            for rounding in roundings:
                sample, look = self.samples[self.plan.setting(method, rounding)], self.looks[method]
                quality, swaps = self._quality(sample), rounding == "swap"
                top = " as in the paper" if self.plan.heuristics else ", top rounding"
                label = method + (" + swaps" if swaps else top)
                label += self._trouble([sample] * sample.feasible)
                line: dict[str, Any] = {"linestyle": "-" if swaps else ":", "linewidth": 1}
                axes.axhline(quality.mean, color=look.colour, label=label, zorder=1.5, **line)
                if math.isfinite(quality.low):
                    axes.axhspan(quality.low, quality.high, color=look.colour, alpha=0.1, lw=0)

    def _papers_choice(self, axes: Axes) -> None:
        if (choice := self.plan.papers_choice) is None:
            return
        sample = self.samples[choice]
        x, y = mean_of(sample.peer_bytes).mean, self._quality(sample).mean
        if math.isfinite(y):
            label = f"the paper's choice: LPM, N = {choice.vectors}"
            axes.plot(x, y, "o", markersize=11, fillstyle="none", color="black", label=label)

    def _bytes_scale(self, axes: Axes, variants: Iterable[Variant], most_ticks: int) -> None:
        sent = [x for variant in variants for x, _ in self._points(variant)]
        if (choice := self.plan.papers_choice) and self.samples[choice].feasible:
            sent.append(mean_of(self.samples[choice].peer_bytes).mean)
        least, most = min(sent, default=100), max(sent, default=100)
        if least:
            axes.set_xlim(least / 1.3, most * 1.3)
            axes.set_xscale("log")
            decades = math.log10(1.69 * most / least)
            ticks = [1, 2, 5] if 3 * decades <= most_ticks else [1]
            axes.xaxis.set_major_locator(LogLocator(subs=ticks))
        else:  # a method that sends nothing has no place on a logarithmic axis
            axes.set_xscale("symlog", linthresh=10)
            axes.set_xlim(-1, 1.3 * max(most, 10))
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.xaxis.set_minor_formatter(NullFormatter())
