"""The parts of a report: tables and pictures, on a page of their own or in a notebook's cell."""

import base64
from collections.abc import Sequence
from html import escape
from importlib import resources
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    sides: str
    """'<' for each column of words, and '>' for each of numbers."""
    note: str = ""


class Picture(NamedTuple):
    name: str
    caption: str
    figure: "Figure"


def report_page(package: str, drawn: Sequence[tuple[Picture, bytes]], **values: Any) -> bytes:
    """Fill in the package's report.html. Each picture comes with its PNG file."""
    import jinja2

    templates = {
        name: resources.files(home).joinpath("report.html").read_text(encoding="utf-8")
        for name, home in (("shared", __package__), ("own", package))
    }
    environment = jinja2.Environment(
        loader=jinja2.DictLoader(templates),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pictures = [
        (picture.caption, base64.b64encode(png).decode(), picture.figure.get_figwidth() > 7)
        for picture, png in drawn
    ]
    page = environment.get_template("own").render(pictures=pictures, **values)
    return page.encode(errors="replace")  # a file's name need not be valid UTF-8


def html_picture(picture: Picture, png: bytes) -> str:
    width = round(90 * picture.figure.get_figwidth())
    return (
        f'<img alt="{escape(picture.caption)}" width="{width}" style="max-width: 100%" '
        f'src="data:image/png;base64,{base64.b64encode(png).decode()}">'
    )
