"""Save a study's figures, and the page that holds everything."""

import base64
import json
from collections.abc import Iterator, Mapping, Sequence
from importlib import resources
from typing import Any

import jinja2

from sensorsel.study.report.findings import Findings
from sensorsel.study.report.style import rendered


def report_files(
    findings: Findings, identity: Mapping[str, Any], command: str, warnings: Sequence[str]
) -> Iterator[tuple[str, bytes]]:
    """Yield each file's name and content, the page last."""
    shown = []
    for picture in findings.draw():
        png = rendered(picture.figure, "png")
        yield f"{picture.name}.png", png
        yield f"{picture.name}.pdf", rendered(picture.figure, "pdf")
        wide = picture.figure.get_figwidth() > 7
        shown.append((picture.caption, base64.b64encode(png).decode(), wide))
    template = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    settings = {
        name: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        for name, value in identity.items()
        if value is not None and value != {}
    }
    page = environment.from_string(template).render(
        findings=findings, pictures=shown, settings=settings, command=command, warnings=warnings
    )
    yield "report.html", page.encode(errors="replace")  # a file's name need not be valid UTF-8
