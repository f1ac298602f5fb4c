"""A study's findings as the output of a notebook's cell."""

from sensorsel.results.pages.figures import rendered
from sensorsel.results.pages.report import html_picture
from sensorsel.study.report.findings import Claim, Findings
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
    parts += [html_picture(each, rendered(each.figure, "png")) for each in findings.draw()]
    return html_block(findings.title, parts)
