"""The paper's four figures."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sensorsel.results.pages.figures import new_figure, styled
from sensorsel.results.pages.report import Picture
from sensorsel.study.paper.plan import SILENT, PaperPlan
from sensorsel.study.report.findings import Samples
from sensorsel.study.report.style import GAP_AXIS, Look, curve, left_out, looks_of
from sensorsel.study.statistics import mean_of
from sensorsel.text.phrases import counted

Looks = dict[str, Look]


def paper_pictures(plan: PaperPlan, samples: Samples) -> list[Picture]:
    looks = looks_of(list(plan.experiment.own_methods))
    bands = "Bands are 95 % confidence intervals of the mean."
    with styled():
        return [
            Picture(
                "lower-bounds",
                f"The lower bound L of each method against k, under the upper bound U. {bands}",
                _against_k(plan, samples, looks, "lower"),
            ),
            Picture(
                "gaps",
                f"The relative gap, 100 |U − L| / |U|, against k. {bands}",
                _against_k(plan, samples, looks, "gap_percent"),
            ),
            Picture(
                "histograms",
                "The relative gap over the trials, with its mean μ.",
                _histograms(plan, samples, looks),
            ),
            Picture(
                "vectors",
                "The relative gap against the number of shared vectors. Bars and bands are one "
                "standard deviation either side: the spread of single trials, not of the mean.",
                _against_vectors(plan, samples, looks),
            ),
        ]


def _against_k(plan: PaperPlan, samples: Samples, looks: Looks, quantity: str) -> Figure:
    figure = new_figure()
    axes = figure.subplots()

    def draw(method: str, name: str, **line: str) -> None:
        row = [samples[plan.setting(method, k)] for k in plan.ks]
        # The same trials at every k, or the curve would have a kink that means nothing.
        means = [mean_of(getattr(sample, name)[: plan.k_trials]) for sample in row]
        label = {"label": looks[method].label + left_out(row)}
        curve(axes, plan.ks, means, looks[method], **label | line)

    if quantity == "lower":
        draw("central", "upper", label="upper bound U", linestyle=":", marker="")
    for method in plan.methods:
        draw(method, quantity)
    axes.set(
        xlabel="sensors selected, k",
        ylabel="log det of the selection, L" if quantity == "lower" else GAP_AXIS,
        title=f"N = {plan.vectors}; mean of {counted(plan.k_trials, 'trial')}, 95 % bands",
    )
    if quantity != "lower":
        axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(_whole_ticks())
    axes.legend()
    return figure


def _histograms(plan: PaperPlan, samples: Samples, looks: Looks) -> Figure:
    chosen = {method: samples[plan.setting(method)] for method in plan.methods}
    gaps = {x: each.gap_percent[np.isfinite(each.gap_percent)] for x, each in chosen.items()}
    bins = min(max(round(2 * math.sqrt(plan.trials)), 20), 90)
    edges = np.histogram_bin_edges(np.concatenate(list(gaps.values())), bins).tolist()
    figure = new_figure(height=0.6 + 1.15 * len(chosen))
    panels = figure.subplots(len(chosen), sharex=True, sharey=True)
    for axes, (method, sample) in zip(panels, chosen.items(), strict=True):
        look, label = looks[method], looks[method].label
        axes.hist(gaps[method], edges, color=look.colour, alpha=0.7)
        if len(gaps[method]):
            mean = float(gaps[method].mean())
            axes.axvline(mean, color="black", linestyle="--", linewidth=1)
            label += f", μ = {mean:.2f} %"
        axes.set_title(label + left_out([sample]), loc="right", fontsize=9.5, pad=3)
        axes.set_ylabel("trials")
        axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    title = f"k = {plan.k}, N = {plan.vectors}; {counted(plan.trials, 'trial')}"
    figure.suptitle(title, fontsize=10)
    panels[-1].set_xlabel(GAP_AXIS)
    return figure


def _against_vectors(plan: PaperPlan, samples: Samples, looks: Looks) -> Figure:
    figure = new_figure()
    axes, counts = figure.subplots(), plan.vector_counts
    talkers = plan.methods[len(SILENT) :]
    for method in SILENT:
        sample, look = samples[plan.setting(method)], looks[method]
        gap = mean_of(sample.gap_percent)
        spread = gap._replace(low=gap.mean - gap.sd, high=gap.mean + gap.sd)
        ends = counts[0] - 0.5, counts[-1] + 0.5
        curve(axes, ends, [spread] * 2, look, marker="", label=look.label + left_out([sample]))
    for at, method in enumerate(talkers):
        row, look = [samples[plan.setting(method, vectors=x)] for x in counts], looks[method]
        gaps = [mean_of(sample.gap_percent) for sample in row]
        aside = 0.16 * (at - (len(talkers) - 1) / 2)  # so that the bars do not hide each other
        axes.errorbar(
            [count + aside for count in counts],
            [gap.mean for gap in gaps],
            np.nan_to_num([gap.sd for gap in gaps]),
            color=look.colour,
            marker=look.marker,
            label=look.label + left_out(row),
            elinewidth=0.8,
            capsize=1.5,
        )
    axes.set(
        xlabel="shared vectors, N",
        ylabel=GAP_AXIS,
        title=f"k = {plan.k}; mean ± standard deviation of {counted(plan.trials, 'trial')}",
    )
    axes.margins(x=0)
    axes.xaxis.set_major_locator(_whole_ticks())
    figure.legend(loc="outside lower center", ncols=2 if left_out(list(samples.values())) else 4)
    return figure


def _whole_ticks() -> MaxNLocator:
    return MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
