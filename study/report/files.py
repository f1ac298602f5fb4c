"""Save a study's figures, and the page that holds everything."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sensorsel.results.pages.figures import rendered
from sensorsel.results.pages.report import report_page
from sensorsel.study.report.findings import Findings


def report_files(
    findings: Findings, identity: Mapping[str, Any], command: str, warnings: Sequence[str]
) -> Iterator[tuple[str, bytes]]:
    """Yield each file's name and content, the page last."""
    drawn = []
    for picture in findings.draw():
        png = rendered(picture.figure, "png")
        yield f"{picture.name}.png", png
        yield f"{picture.name}.pdf", rendered(picture.figure, "pdf")
        drawn.append((picture, png))
    settings = {
        name: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        for name, value in identity.items()
        if value is not None and value != {}
    }
    yield (
        "report.html",
        report_page(
            __package__,
            drawn,
            findings=findings,
            settings=settings,
            command=command,
            warnings=warnings,
        ),
    )
