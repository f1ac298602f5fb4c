"""A plan's figures."""

import numpy as np
from matplotlib.ticker import MaxNLocator

from sensorsel.estimation.field.outlook import Outlook
from sensorsel.results.answer import Answer
from sensorsel.results.pages.figures import new_figure, styled
from sensorsel.results.pages.plan.map import CHOSEN, draw_map, error_axis, short
from sensorsel.results.pages.report import Picture

_OTHER, _GREY = "#D55E00", "#808080"
_NAMED = 60


def draw(result: Answer, outlook: Outlook) -> list[Picture]:
    with styled():
        pictures = [draw_map(result.selected, outlook) or _stations(result.selected, outlook)]
        return [*pictures, _errors(outlook), *([_readings(outlook)] if outlook.traces else [])]


def _stations(selected: list[int], outlook: Outlook) -> Picture:
    """In place of a map."""
    errors = np.array(outlook.expected_errors, dtype=float)
    order = np.argsort(-errors, kind="stable")[: np.count_nonzero(~np.isnan(errors))]
    figure = new_figure(9, 3.8)
    axes, places = figure.add_subplot(), np.arange(len(order))
    if len(order) <= _NAMED:
        axes.bar(places, errors[order], color=_OTHER, label="reconstructed")
        names = [short(outlook.stations[at]) for at in order]
        axes.set_xticks(places, names, rotation=90 * (sum(map(len, names)) > 70), fontsize=8)
        axes.grid(False, axis="x")
    else:
        axes.fill_between(places, errors[order], color=_OTHER, linewidth=0, label="reconstructed")
        axes.set(xlabel="stations, worst first", xlim=(0, len(order)))
    chosen = places[np.isin(order, selected)]
    axes.plot(chosen, 0 * chosen, "^", color=CHOSEN, markersize=7, clip_on=False, label="chosen")
    axes.set(ylabel=error_axis("expected error", outlook), ylim=(0, None))
    axes.legend()
    caption = "The error to expect at each station. With their coordinates, this would be a map."
    return Picture("stations", caption, figure)


def _errors(outlook: Outlook) -> Picture:
    found, figure = outlook.validation, new_figure(9, 3.4)
    axes = figure.add_subplot()
    axes.plot(found.counts, found.random_errors, "v--", color=_GREY, label="chosen at random")
    axes.plot(found.counts, found.errors, "o-", color=CHOSEN, label="chosen greedily")
    axes.plot(found.count, found.error, "*", color=_OTHER, markersize=14, label="this plan")
    if outlook.target_error is not None:
        axes.axhline(outlook.target_error, color=_OTHER, linestyle=":", label="target")
    axes.set(xlabel="stations kept", ylabel=error_axis("RMS error", outlook), ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend()
    caption = "The error over all stations, on times that neither the model nor the choice saw."
    return Picture("errors", caption, figure)


def _readings(outlook: Outlook) -> Picture:
    figure = new_figure(9, 0.7 + 2.1 * len(outlook.traces))
    panels = figure.subplots(len(outlook.traces), squeeze=False, sharex=True)[:, 0]
    for axes, trace in zip(panels, outlook.traces, strict=True):
        readings, estimates = np.array([trace.readings, trace.estimates], dtype=float)
        times, margin = np.arange(1 - len(readings), 1), 1.96 * trace.error
        band = estimates - margin, estimates + margin
        axes.fill_between(times, *band, color=_OTHER, alpha=0.2, linewidth=0, label="95 % interval")
        axes.plot(times, readings, ".-", color="black", linewidth=0.8, markersize=3, label="true")
        axes.plot(times, estimates, color=_OTHER, linewidth=1.1, label="reconstructed")
        which = "A typical station" if trace.kind == "typical" else "The worst station"
        axes.set(title=f"{which}: {short(trace.station, 50)}", ylabel="reading")
    panels[-1].set_xlabel("times, counted back from the last")
    panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    caption = (
        "The latest readings, and the chosen stations' view of them by a model of earlier times."
    )
    return Picture("readings", caption, figure)
