"""One colour and marker for each method, and what the figures of studies share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from sensorsel.study.running.sample import Sample
from sensorsel.study.statistics import Estimate
from sensorsel.text.phrases import counted


class Look(NamedTuple):
    label: str
    colour: str
    marker: str


# The palette of Okabe and Ito, which readers with any common colour blindness can tell apart.
BUILT_IN_LOOKS = {
    "central": Look("central", "#000000", "o"),
    "naive": Look("naive", "#808080", "v"),
    "fdm": Look("FDM", "#0072B2", "s"),
    "lpm": Look("LPM", "#E69F00", "^"),
    "shortlist": Look("shortlist", "#009E73", "D"),
}
OWN_COLOURS = ("#CC79A7", "#D55E00", "#56B4E9")
OWN_MARKERS = ("P", "*", "h", "<", ">")
GAP_AXIS = "relative gap (%)"


def looks_of(own_methods: Sequence[str]) -> dict[str, Look]:
    own = {
        # A legend skips a label that begins with an underscore.
        name: Look(
            " " * name.startswith("_") + name,
            OWN_COLOURS[at % len(OWN_COLOURS)],
            OWN_MARKERS[at % len(OWN_MARKERS)],
        )
        for at, name in enumerate(own_methods)
    }
    return BUILT_IN_LOOKS | own


def curve(
    axes: Axes, xs: Sequence[float], estimates: Sequence[Estimate], look: Look, **line: Any
) -> None:
    """Means, in a band from each estimate's `low` to its `high`."""
    line = {"color": look.colour, "marker": look.marker, "label": look.label} | line
    axes.plot(xs, [each.mean for each in estimates], **line)
    lows, highs = [each.low for each in estimates], [each.high for each in estimates]
    axes.fill_between(xs, lows, highs, color=look.colour, alpha=0.15, linewidth=0)


def plain_log_ticks(axes: Axes) -> None:
    """Round numbers, written out, along a logarithmic x axis of any length."""
    low, high = axes.get_xlim()
    steps = range(1, 10) if high < 6 * low else [1, 2, 5] if high < 300 * low else [1]
    axes.xaxis.set_major_locator(LogLocator(subs=list(steps)))
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.xaxis.set_minor_formatter(NullFormatter())


def left_out(samples: Sequence[Sample]) -> str:
    """The words that a legend adds for trials which have no gap."""
    singular = sum(sample.singular for sample in samples)
    return f" ({counted(singular, 'singular run')} left out)" if singular else ""
