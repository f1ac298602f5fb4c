"""One look for every figure."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

_STYLE: dict[str, Any] = {
    "font.size": 9.5,
    "text.parse_math": False,  # a name is text, whatever it holds
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "savefig.dpi": 170,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "grid.color": "#ebebeb",
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
}


@contextmanager
def styled() -> Iterator[None]:
    """Figures are made and saved within this, whatever the user's own matplotlib settings."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def rendered(figure: Figure, kind: str) -> bytes:
    content = io.BytesIO()
    undated = {"CreationDate": None} if kind == "pdf" else None  # so that a study repeats exactly
    with styled():
        figure.draw_without_rendering()  # the layout changes the ticks, and they the layout
        figure.savefig(content, format=kind, metadata=undated)
    return content.getvalue()


class _NotebookFigure(Figure):
    """A notebook shows a plain Figure only once pyplot has been used."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return rendered(self, "png"), {"width": round(100 * self.get_figwidth())}


def new_figure(width: float = 5.6, height: float = 3.8) -> Figure:
    return _NotebookFigure(figsize=(width, height), layout="constrained")
