"""A plan's report, as files and as the output of a notebook's cell."""

from collections.abc import Iterator

from sensorsel.estimation.field.outlook import Outlook
from sensorsel.protocol.release import RELEASE
from sensorsel.results.answer import Answer
from sensorsel.results.pages.plan.wording import (
    errors_table,
    headline,
    model_line,
    rule_facts,
    run_line,
)
from sensorsel.results.pages.report import Picture, Table, html_picture, report_page
from sensorsel.text.markup import html_block, html_facts, html_table, html_text
from sensorsel.text.phrases import counted, figure, listing, plain

REPORT_FILES = ("map.png", "stations.png", "errors.png", "readings.png", "report.html")
_LISTED = 60


def report_files(result: Answer, outlook: Outlook) -> Iterator[tuple[str, bytes]]:
    drawn = _drawn(result, outlook)
    yield from ((f"{picture.name}.png", png) for picture, png in drawn)
    page = report_page(
        __package__,
        drawn,
        answer=f"{headline(result, outlook)}.",
        warnings=map(plain, result.warnings),
        errors=errors_table(outlook),
        chosen=_chosen_table(result, outlook),
        details=[table for table in _details(outlook) if table.rows],
        facts=_facts(result, outlook),
        release=RELEASE,
    )
    yield REPORT_FILES[-1], page


def plan_html(result: Answer, outlook: Outlook) -> str:
    errors = errors_table(outlook)
    facts = {
        "chosen": listing(result.labels or [], _LISTED),
        "left out": listing(list(outlook.left_out)),
        "model": model_line(outlook),
        "run": run_line(result),
        **rule_facts(result),
        "warnings": " ".join(result.warnings),
    }
    parts = [html_table(errors.rows, errors.sides, errors.header, errors.title)]
    parts += [html_text(errors.note), html_facts(facts)]
    parts += [html_picture(picture, png) for picture, png in _drawn(result, outlook)]
    return html_block(headline(result, outlook), parts)


def _drawn(result: Answer, outlook: Outlook) -> list[tuple[Picture, bytes]]:
    # matplotlib takes longer to load than a small plan to make.
    from sensorsel.results.pages.figures import rendered
    from sensorsel.results.pages.plan.figures import draw

    return [(picture, rendered(picture.figure, "png")) for picture in draw(result, outlook)]


def _facts(result: Answer, outlook: Outlook) -> list[tuple[str, str]]:
    facts = [("input", plain(line)) for line in outlook.description]
    facts += rule_facts(result).items()
    return [*facts, ("model", model_line(outlook)), ("run", plain(run_line(result)))]


def _chosen_table(result: Answer, outlook: Outlook) -> Table:
    owners = {sensor: each["name"] for each in result.leaders for sensor in each["sensors"]}
    axes = outlook.coordinates
    rows = [
        [plain(outlook.stations[at]), plain(owners[at])]
        + [figure(values[at], ".7g") for values in axes.values()]
        for at in result.selected
    ]
    header = ["station", "leader", *map(plain, axes)]
    return Table("Stations to keep", header, rows, "<<" + ">" * len(axes))


def _details(outlook: Outlook) -> Iterator[Table]:
    def cut(title: str, header: list[str], rows: list[list[str]], sides: str) -> Table:
        note = f"And {len(rows) - _LISTED:,} more, which plan.json lists." * (len(rows) > _LISTED)
        return Table(title, header, [list(map(plain, x)) for x in rows[:_LISTED]], sides, note)

    named = zip(outlook.expected_errors, outlook.stations, strict=True)
    others = sorted(((error, name) for error, name in named if error), reverse=True)
    rows = [[name, outlook.amount(error)] for error, name in others]
    yield cut("The other stations, worst first", ["station", "expected error"], rows, "<>")
    found = outlook.validation
    curves = zip(found.counts, found.errors, found.random_errors, strict=True)
    rows = [[f"{count:,}", *map(outlook.amount, errors)] for count, *errors in curves]
    yield cut("Error against the number of stations", ["stations", "greedy", "random"], rows, ">>>")
    rows = [list(each) for each in outlook.left_out.items()]
    yield cut(f"Left out: {counted(len(rows), 'station')}", ["name", "reason"], rows, "<<")
