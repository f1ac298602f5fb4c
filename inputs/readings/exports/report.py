"""A report with a table for each time, such as EPANET's."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sensorsel.inputs.readings.exports.choices import choose_quantity, refuse_options
from sensorsel.inputs.readings.exports.export_text import ExportText
from sensorsel.inputs.readings.series import Series
from sensorsel.inputs.tables.cells import is_number, is_word
from sensorsel.inputs.tables.grid import Grid
from sensorsel.protocol.errors import InputError
from sensorsel.text.phrases import counted

_TITLE = re.compile(
    r"(?P<kind>[a-z][a-z ]{0,40}?)(?: results)? at (?:(?:time|t) ?[=:]? ?)?"
    r"(?P<time>\d{1,9}(?::\d\d){1,2}|\d+(?:\.\d+)?) ?[a-z]{0,7}:?(?: ?\(continued\))?",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=]{4}[-= ]*")
_PAGE = re.compile(r"Page \d+( .*)?")
_EPANET_TITLE = re.compile(r"^(Node|Link)[\s,;]+Results[\s,;]+at[\s,;]+\d+:\d\d", re.MULTILINE)
# EPANET writes these names of columns with a space inside, or with none between them.
_SPELLINGS = {"Unit Headloss": " Headloss", "% from": "Trace"}


@dataclass(frozen=True)
class _Block:
    kind: str
    time: str
    units: dict[str, str]
    """For each column after the first, in order."""
    header: list[int]
    rows: range


def recognises(head: str) -> bool:
    if "E P A N E T" in head or _EPANET_TITLE.search(head):
        return True
    lines = head.split("\n")
    ruled = (lines[row - 1] for row, line in enumerate(lines) if row and _RULE.fullmatch(line))
    return sum(_TITLE.fullmatch(title) is not None for title in ruled) > 1


def read_report(text: ExportText) -> Series:
    options = text.options
    refuse_options(options, text.what, "time_column", "station_column")
    marks = re.compile(f'[\\s;"{re.escape(options.separator_character or "")}]+')
    lines = [marks.sub(" ", line).strip(" ,") for line in text.lines]
    blocks = list(_blocks(lines, text.source))
    _refuse_untitled(lines, blocks, text.source)
    found = dict.fromkeys(
        (block.kind, name)
        for block in blocks
        for name, cell in zip(block.units, _cells(lines[block.rows[0]])[1:], strict=False)
        if not is_word(cell) or cell.casefold() in options.gaps.words
    )
    if not found:
        raise InputError(
            f"{text.source} is a report with no tables such as 'Node Results at 1:00 hrs'. In "
            "EPANET, put NODES ALL under [REPORT] and run over a period; keep the file as written."
        )
    short = [name for _, name in found]
    several_kinds = len({kind for kind, _ in found}) > 1
    names = [f"{kind} {name}" for kind, name in found] if several_kinds else short
    kind, name = list(found)[choose_quantity(names, options.value_column, text.source, short)]
    blocks = [block for block in blocks if block.kind == kind and name in block.units]

    stations: dict[str, int] = {}
    times: list[str] = []
    seen: set[str] = set()
    cells, numbers, at_times, at_stations = [], [], [], []
    for block in blocks:
        column = 1 + list(block.units).index(name)
        # A page break goes on with the same time; a second run repeats its stations.
        if times[-1:] != [block.time] or _cells(lines[block.rows[0]])[0] in seen:
            times.append(block.time)
            seen = set()
        filled = sum(map(is_number, _cells(lines[block.rows[0]])[1:]))
        for row in block.rows:
            label, *rest = _cells(lines[row])
            if len(rest) < max(column, filled) or label in seen:
                problem = f"repeats {label!r}" if label in seen else "lacks a value"
                raise InputError(
                    f"{text.source}, row {row + 1} {problem}. The report is damaged or cut short."
                )
            seen.add(label)
            cells.append("\t" * column + rest[column - 1])
            numbers.append(row + 1)
            at_times.append(len(times) - 1)
            at_stations.append(stations.setdefault(label, len(stations)))
    if len({list(block.units).index(name) for block in blocks}) > 1:
        raise InputError(f"{text.source} joins reports with different columns. Keep one in a file.")
    table = text.table(Grid.of_text("\n".join(cells), numbers), [*[""] * column, name])
    values = np.full((len(times), len(stations)), np.nan)
    values[at_times, at_stations] = table.numbers([column], options.gaps.words)[:, 0]
    return Series(
        source=text.source,
        stations=list(stations),
        values=values,
        times=[_seconds(time) for time in times],
        unit=blocks[0].units[name],
        notes=[
            "a report with a block for each time",
            f"time: the titles of {counted(len(times), 'block')}"
            + (", in seconds" if ":" in times[0] else ""),
            f"stations: the first column of the {kind} tables",
            f"readings: {name}",
        ],
    )


def _blocks(lines: list[str], source: str) -> Iterator[_Block]:
    titles = [(row, found) for row, line in enumerate(lines) if (found := _TITLE.fullmatch(line))]
    ends = [row for row, _ in titles[1:]] + [len(lines)]
    for (top, title), end in zip(titles, ends, strict=False):
        filled = [row for row in range(top + 1, min(end, top + 12)) if lines[row]]
        rules = [row for row in filled if _RULE.fullmatch(lines[row])]
        if not rules or (rules[0] != filled[0] and "results" not in title[0].lower()):
            continue  # A line of the log, such as "Balanced at 1:00 hrs".
        below = (row for row in filled if any(map(is_number, lines[row].split()[1:2])))
        start = next(below, None)
        if rules[0] == filled[0] and len(rules) > 1 and rules[1] <= filled[:4][-1]:
            start = next((row for row in filled if row > rules[1]), None)
        if start is None or _PAGE.fullmatch(lines[start]):
            lines[top : start or end] = [""] * ((start or end) - top)  # A heading with no rows.
            continue
        header = [row for row in filled if row < start and row not in rules]
        if not 0 < len(header) < 3:
            raise InputError(f"{source}, row {top + 1}: the table has no row of column names.")
        stop = next((row for row in range(start, end) if _ends_table(lines[row])), end)
        if stray := [row for row in range(stop, end)[:3] if _is_like(lines[row], lines[start])]:
            raise InputError(f"{source}, row {stray[0] + 1} stands apart from its table.")
        if stop > start:
            units = _units([lines[row] for row in header], title["kind"], _cells(lines[start]))
            yield _Block(title["kind"], title["time"], units, header, range(start, stop))


def _refuse_untitled(lines: list[str], blocks: list[_Block], source: str) -> None:
    titled = {block.header[0] for block in blocks}
    headers = {lines[row] for row in titled}
    for row, line in enumerate(lines):
        if line in headers and row not in titled:
            raise InputError(f"{source}, row {row + 1}: no title above this table gives its time.")


def _ends_table(line: str) -> bool:
    return not line or bool(_RULE.fullmatch(line) or _PAGE.fullmatch(line))


def _is_like(line: str, row: str) -> bool:
    numeric = [is_number(cell) for cell in _cells(line)[1:4]]
    return any(numeric) and not _ends_table(line) and numeric == [*map(is_number, _cells(row)[1:4])]


def _units(header: list[str], kind: str, first_row: list[str]) -> dict[str, str]:
    """The first column's name stands in the upper row, the lower one, or both."""
    upper = header[0]
    for written, meant in _SPELLINGS.items():
        upper = upper.replace(written, meant)
    names, units = upper.split(), header[1].split() if header[1:] else []
    if not units or names[0].casefold() == kind.casefold() or len(names) >= len(first_row):
        names = names[1:]
    if units and units[0][0] in "([":
        units = ["", *units]
    units = [unit.strip("()[]") for unit in units[1:]]
    if len(units) != len(names) and not (len(units) + 1 == len(names) and names[-1] == "Status"):
        units = []  # Some column has none, and which is not known.
    return dict(zip(names, units + [""] * len(names), strict=False))


def _cells(line: str) -> list[str]:
    """A negative number that fills its column touches the one before it."""
    label, _, rest = line.partition(" ")
    return [label, *(re.sub(r"(?<=\d)-", " -", rest) if "-" in rest else rest).split()]


def _seconds(time: str) -> str:
    if ":" not in time:
        return time
    return str(
        sum(int(part) * unit for part, unit in zip(time.split(":"), (3600, 60, 1), strict=False))
    )
