"""A study's findings as the output of a notebook's cell."""

import base64
from html import escape

from sensorsel.study.report.findings import Claim, Findings
from sensorsel.study.report.style import rendered
from sensorsel.text.markup import html_block, html_table, html_text


def findings_html(findings: Findings) -> str:
    parts = [html_text(line) for line in (*findings.description, findings.answer)]
    for table in findings.tables:
        parts += [
            html_table(table.rows, table.sides, table.header, table.title),
            html_text(table.note),
        ]
    if findings.claims:
        parts.append(html_table(findings.claims, "<<<", Claim._fields, "The paper's claims"))
    for picture in findings.draw():
        png = base64.b64encode(rendered(picture.figure, "png")).decode()
        width = round(90 * picture.figure.get_figwidth())
        parts.append(
            f'<img alt="{escape(picture.caption)}" width="{width}" style="max-width: 100%" '
            f'src="data:image/png;base64,{png}">'
        )
    return html_block(findings.title, parts)
