"""The stations on a map, coloured by the error to expect."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from sensorsel.estimation.field.outlook import Outlook
from sensorsel.inputs.names import words
from sensorsel.results.pages.figures import new_figure
from sensorsel.results.pages.report import Picture
from sensorsel.selection.arrays import Floats
from sensorsel.text.phrases import counted, plain

CHOSEN = "#0072B2"
_LONGITUDE = {"lon", "long", "lng", "longitude"}
_LATITUDE = {"lat", "latitude"}
_NAMED, _GRID_FROM = 60, 200


def short(label: str, most: int = 18) -> str:
    text = plain(label)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def error_axis(what: str, outlook: Outlook) -> str:
    return f"{what} ({short(outlook.unit, 24)})" if outlook.unit else what


def draw_map(selected: list[int], outlook: Outlook) -> Picture | None:
    """None without coordinates that tell the stations apart."""
    places = {name: np.array(values, dtype=float) for name, values in outlook.coordinates.items()}
    if not (names := _plane(places)):
        return None
    errors = np.array(outlook.expected_errors, dtype=float)
    x = _unbroken(places[names[0]]) if _LONGITUDE & set(words(names[0])) else places[names[0]]
    y = places[names[1]] if len(names) > 1 else 0 * x
    shown = np.flatnonzero(~np.isnan(x + y + errors))
    if not len(shown):
        return None
    shown = shown[np.argsort(errors[shown], kind="stable")]  # the worst come out on top
    is_chosen = np.isin(shown, selected)
    chosen, others = shown[is_chosen], shown[~is_chosen]

    stretch = 1.0
    if _LATITUDE & set(words(names[-1])):
        stretch = 1 / max(np.cos(np.radians(y[shown].mean())), 0.2)
    shape = stretch * np.ptp(y[shown]) / (np.ptp(x[shown]) or 1)
    figure = new_figure(9, float(np.clip(1.2 + 7 * shape, 3, 6.4)))
    axes = figure.add_subplot()
    if 0.1 < shape < 10:
        axes.set_aspect(stretch, adjustable="datalim")
    colours = _paint(axes, x[others], y[others], errors[others])
    figure.colorbar(colours, label=error_axis("expected error", outlook), aspect=30)
    size = float(np.clip(4000 / max(len(chosen), 1), 20, 150))
    axes.scatter(x[chosen], y[chosen], size, CHOSEN, marker="^", edgecolors="white", label="chosen")
    figure.legend(loc="outside upper left", ncols=2)
    axes.margins(0.08)
    axes.set(xlabel=short(names[0], 40), ylabel=short(names[1], 40) if names[1:] else "")
    axes.yaxis.set_visible(len(names) > 1)
    named = [*chosen, *others[::-1]] if len(shown) <= _NAMED else chosen[:_NAMED].tolist()
    # A label that only repeats the coordinates says nothing here.
    named = [at for at in named if f"{names[0]}=" not in outlook.stations[at]]
    _label(axes, [(short(outlook.stations[at]), (x[at], y[at])) for at in named])
    caption = "The stations to keep, and the error to expect at the others."
    if absent := np.count_nonzero(~np.isnan(errors)) - len(shown):
        caption += f" Not shown, for lack of coordinates: {counted(int(absent), 'station')}."
    return Picture("map", caption, figure)


def _unbroken(longitudes: Floats) -> Floats:
    """A region across the date line, or across 0° of 360°, is drawn in one piece."""
    known = np.unique(longitudes[~np.isnan(longitudes)])
    gaps = np.diff(known)
    if not 0 <= 360 - np.ptp(known) < gaps.max(initial=0) / 2:
        return longitudes
    shifted = np.where(longitudes <= known[gaps.argmax()], longitudes + 360, longitudes)
    return np.asarray(shifted - 360 * (known[0] >= 0))


def _label(axes: Axes, labels: list[tuple[str, tuple[float, float]]]) -> None:
    """In their order, and none that would overlap an earlier one."""
    halo = [withStroke(linewidth=2, foreground="white")]
    look: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "fontsize": 8}
    texts = [axes.annotate(*each, (0, 9), path_effects=halo, **look) for each in labels]
    if texts:
        axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    taken: list[Bbox] = []
    for text in texts:
        if (box := text.get_window_extent()).count_overlaps(taken):
            text.remove()
        else:
            taken.append(box)


def _plane(places: dict[str, Floats]) -> list[str]:
    """The axes to draw: east and north, or else the first two that vary."""
    names = [name for name, x in places.items() if len(np.unique(x[~np.isnan(x)])) > 1]

    def rank(name: str) -> int:
        kinds = {*_LONGITUDE, "easting"}, {*_LATITUDE, "northing"}, {"x"}, {"y"}, {"z"}
        return next((at for at, kind in enumerate(kinds) if kind & set(words(name))), len(kinds))

    return sorted(names, key=rank)[:2]


def _paint(axes: Axes, x: Floats, y: Floats, errors: Floats) -> ScalarMappable:
    """As cells if the stations fill a grid, and otherwise as dots."""
    look: dict[str, Any] = {"cmap": "YlOrRd"}
    if not len(errors) or np.ptp(errors) < 0.05 * errors.max():  # or a trifle would look large
        look |= {"vmin": 0, "vmax": errors.max(initial=0) or 1}
    (across, column), (up, row) = (np.unique(each, return_inverse=True) for each in (x, y))
    if len(x) > _GRID_FROM and min(len(across), len(up)) > 1 and len(across) * len(up) < 5 * len(x):
        cells = np.full((len(up), len(across)), np.nan)
        np.fmax.at(cells, (row, column), errors)
        axes.grid(False)
        return axes.pcolormesh(across, up, cells, **look)
    size = float(np.clip(60_000 / max(len(x), 1), 3, 170))
    rim = {"edgecolors": "#555555", "linewidths": 0.5 * (len(x) < 1000)}
    return axes.scatter(x, y, size, errors, **look, **rim)  # type: ignore[arg-type]
