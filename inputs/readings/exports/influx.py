"""InfluxDB's CSV, annotated or not, as a plain long table."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from operator import itemgetter

import numpy as np

from sensorsel.inputs.names import matches, names_coordinate, tidy
from sensorsel.inputs.readings.exports.export_text import ExportText
from sensorsel.inputs.tables.cells import is_word
from sensorsel.inputs.tables.grid import Grid
from sensorsel.inputs.tables.table import Kind, Table, kind_of
from sensorsel.inputs.tables.text_table import TextTable
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing, shorten

_MARKS = re.compile(
    r"^#(datatype[ ,;\t|]+(string|measurement|tag|dateTime|long|double)|group[,;\t| ]+(true|false))"
    r"|^[,;|]? ?result[,;\t|] ?table[,;\t|].*\b_(time|value|start)\b"
    r"|^(?=.*\b_time\b)(?=.*\b_value\b).*\b(table|_measurement)\b"
    r"|^name[,;\t]tags[,;\t]time[,;\t]"
    r"|^name,time,.*\n[^,\n]*,\d{19},",
    re.MULTILINE,
)
_ANNOTATION = re.compile(r'\s*"?#(datatype|group|default)\b')
_HEADER = re.compile(r"(^|\W)(_time(\W|$)|result\W+table\W)|^\W*name\W+(tags\W+)?time\W")
_BOOKKEEPING = ("", "result", "table", "_start", "_stop")
_NUMERIC_TYPES = ("double", "long", "unsignedLong", "field")
_SAMPLE_ROWS = 200

Tags = dict[str, str]


@dataclass
class _Section:
    """The rows under one header."""

    names: list[str]
    annotations: dict[str, list[str]]
    start: int
    stop: int

    def annotation(self, kind: str) -> dict[str, str]:
        return dict(zip(self.names, self.annotations.get(kind, ()), strict=False))


@dataclass
class _Rows:
    series: list[Tags] = field(default_factory=list)
    numeric: set[int] = field(default_factory=set)
    """The series that hold more than words."""
    owners: list[int] = field(default_factory=list)
    times: list[str] = field(default_factory=list)
    values: list[str] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)


def recognises(head: str) -> bool:
    return _MARKS.search(head) is not None


def read_influx(text: ExportText) -> Table:
    separator = text.options.separator_character or _separator(text.lines)
    sections = _sections(text, separator)
    time, fields = _time_and_fields(text, sections, separator)
    rows = _Rows()
    for section in sections:
        _read_section(text, section, separator, time, fields, rows)
    if not rows.numeric:
        raise InputError(f"{text.what} with no rows of numbers.")
    kept = {place: rows.series[place] for place in sorted(rows.numeric)}
    columns, notes = _naming_columns(list(kept.values()), text)
    naming = {
        place: "".join(f"{column[row]}\t" for column in columns.values())
        for row, place in enumerate(kept)
    }
    cells = zip(_calendar(rows.times), rows.owners, rows.values, strict=True)
    lines = [f"{when}\t{naming.get(owner)}{values}" for when, owner, values in cells]
    body = Grid.of_text("\n".join(lines), rows.numbers)
    if len(kept) < len(rows.series):
        body = body.without([row for row, owner in enumerate(rows.owners) if owner not in kept])
        notes.append(f"skipped {counted(len(lines) - len(body), 'row')} whose values are text")
    names = [time, *columns, *fields]
    table = TextTable(text.source, body, len(names), names, text.options.decimal)
    table.notes += ["InfluxDB export", *notes]
    return table


def _separator(lines: list[str]) -> str:
    line = next((line for line in lines if _ANNOTATION.match(line) or _HEADER.search(line)), "")
    return max(",;\t|", key=line.count)


def _sections(text: ExportText, separator: str) -> list[_Section]:
    sections: list[_Section] = []
    annotations: dict[str, list[str]] = {}
    for row, line in enumerate(text.lines):
        if not (annotations or "#" in line or "time" in line or "table" in line):
            continue
        annotation = _ANNOTATION.match(line)
        if not annotation and not (annotations or _HEADER.search(line)):
            continue
        cells = [tidy(cell) for cell in next(_reader([line], separator), [])]
        if not any(cells) or (not annotation and cells[0].startswith("#")):
            continue
        if not (annotation or annotations or {"_time", "time", "table"} & set(cells)):
            continue
        if sections:
            sections[-1].stop = min(sections[-1].stop, row)
        if annotation:
            # In the form that `influx write` takes, the first column shares the mark's cell.
            annotations[annotation[1]] = [cells[0].partition(" ")[2], *cells[1:]]
            continue
        while not cells[-1]:
            cells.pop()
        if cells[-2:] == ["error", "reference"]:
            said = shorten(" ".join(text.lines[row + 1 : row + 2]).strip(", "))
            raise InputError(f"{text.source}, row {row + 2}: InfluxDB's query failed: {said!r}.")
        sections.append(_Section(cells, annotations, row + 1, len(text.lines)))
        annotations = {}
    if not sections:
        raise InputError(f"{text.what} with no rows of data.")
    return sections


def _reader(lines: list[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _time_and_fields(
    text: ExportText, sections: list[_Section], separator: str
) -> tuple[str, list[str]]:
    """The column of times, and those of numbers. All the others are tags."""
    types = {name: kind for each in sections for name, kind in each.annotation("datatype").items()}
    names = list(dict.fromkeys(name for section in sections for name in section.names))
    useful = [name for name in names if name not in _BOOKKEEPING]
    times = [names[at] for name in text.options.time_column for at in matches(str(name), names)]
    times += [name for name in ("_time", "time") if name in names]
    times += [name for name in useful if types.get(name, "").startswith("dateTime")]
    if not times:
        raise InputError(
            f"{text.what} with no column _time. Keep it in the query, or name another of "
            f"{listing(list(filter(None, names)))} with {flag('--time-column')}."
        )
    fields: dict[str, None] = {}
    for section in sections:
        lines = text.lines[section.start : min(section.stop, section.start + _SAMPLE_ROWS)]
        sample = [row for row in _reader(lines, separator) if len(row) >= len(section.names)]
        grouped = section.annotation("group")
        for column, name in enumerate(section.names):
            if name in (*_BOOKKEEPING, times[0], "tags", "name", "_field", "_measurement"):
                continue
            if "_value" in names:
                numeric = name == "_value"
            elif name in types:
                numeric = types[name] in _NUMERIC_TYPES and grouped.get(name, "").lower() != "true"
            else:
                numeric = kind_of([row[column] for row in sample]) is not Kind.TEXT
            if numeric:
                fields[name] = None
    if not fields:
        raise InputError(f"{text.what} with no column of numbers among {listing(useful)}.")
    return times[0], list(fields)


def _read_section(
    text: ExportText, section: _Section, separator: str, time: str, fields: list[str], rows: _Rows
) -> None:
    names, width = section.names, len(section.names)
    if time not in names:
        raise InputError(f"{text.source}, row {section.start}: this table has no column {time}.")
    types = section.annotation("datatype")
    tags = [name for name in names if name not in (*_BOOKKEEPING, time, *fields)]
    tags = [name for name in tags if not types.get(name, "").startswith(("dateTime", "ignore"))]
    defaults = [
        (names.index(name), value)
        for name, value in section.annotation("default").items()
        if value and name not in _BOOKKEEPING
    ]
    # Each row gains an empty last cell: for absent fields, and so that a getter gives a tuple.
    tags_of = itemgetter(*map(names.index, tags), -1, -1)
    values_of = itemgetter(*(names.index(name) if name in names else -1 for name in fields), -1)
    clock, gaps = names.index(time), text.options.gaps.words
    known: dict[tuple[str, ...], int] = {}
    lines = text.lines[section.start : section.stop]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for cells in reader:
        number = section.start + reader.line_num
        if len(cells) != width or not cells[clock]:
            if not "".join(cells).strip() or cells[0].startswith("#"):
                continue
            if len(cells) < width or "".join(cells[width:]).strip():
                raise InputError(
                    f"{text.source}, row {number} has {counted(len(cells), 'cell')}, but its "
                    f"header has {width}. The file is damaged or cut short."
                )
        for column, default in defaults:
            cells[column] = cells[column] or default
        cells.append("")
        if (owner := known.get(key := tags_of(cells))) is None:
            owner = known[key] = len(rows.series)
            rows.series.append(_unpacked(dict(zip(tags, map(tidy, key), strict=False))))
        values = "\t".join(values_of(cells))[:-1]
        if owner not in rows.numeric and (
            fields != ["_value"] or not is_word(values) or values.casefold() in gaps
        ):
            rows.numeric.add(owner)
        rows.owners.append(owner)
        rows.times.append(cells[clock])
        rows.values.append(values)
        rows.numbers.append(number)


def _unpacked(tags: Tags) -> Tags:
    """InfluxDB 1 writes all the tags in one cell, as `host=a,room=b`."""
    pairs = [pair.partition("=") for pair in re.split(r"(?<!\\),", tags.get("tags", ""))]
    if not all(equals for _, equals, _ in pairs):
        return tags
    unpacked = {key: re.sub(r"\\([ ,=])", r"\1", value) for key, _, value in pairs}
    rest = {("_measurement" if key == "name" else key): tags[key] for key in tags if key != "tags"}
    return rest | unpacked


def _naming_columns(series: list[Tags], text: ExportText) -> tuple[dict[str, list[str]], list[str]]:
    """The columns between the time and the numbers, with a cell for each series; and notes."""
    options = text.options
    names = list(dict.fromkeys(name for tags in series for name in tags))
    columns = {name: [tags.get(name, "") for tags in series] for name in names}
    varying = [name for name in names if len(set(columns[name])) > 1]
    asked = [names[at] for name in options.station_column for at in matches(str(name), names)]
    own = [name for name in ("_measurement", "_field") if name in names and name not in asked]
    others = [name for name in names if name not in own]
    places = [
        name for name in others if names_coordinate(name) and not any(map(is_word, columns[name]))
    ]
    tags = [name for name in varying if name in others and name not in places]
    quantities = [name for name in own if name in varying]
    settled = options.station_column or options.value_column is not None
    if quantities and not settled and not set(varying) & set(others):
        raise InputError(
            f"{text.source} has several of {quantities[-1]} "
            f"({listing(list(dict.fromkeys(columns[quantities[-1]])))}) and no tag that tells "
            f"stations apart. If they are the stations, give "
            f"{flag('--station-column', quantities[-1])}; or pick one with "
            f"{flag('--value-column')}."
        )
    kept, notes = {}, []
    if asked or options.station_column not in ((), ("station",)):
        kept = {name: columns[name] for name in others if name in asked or not asked}
    elif tags:
        # One column, so that no tag is taken for a reading because it holds digits.
        parts = zip(*(columns[name] for name in tags), strict=True)
        kept["station"] = [" ".join(filter(None, each)) for each in parts]
        notes.append(f"station: the {'tags' if tags[1:] else 'tag'} {listing(tags)}")
    kept |= {name: columns[name] for name in places}
    if "_measurement" in quantities and "_field" in quantities:
        pairs = list(zip(columns["_measurement"], columns["_field"], strict=True))
        if len(set(pairs)) > len(set(columns["_field"])):
            columns["_field"] = [".".join(pair) for pair in pairs]
    if quantities or "_field" in own:
        kept["_field"] = columns[(quantities or own)[-1]]
    return kept, notes


def _calendar(times: list[str]) -> list[str]:
    """Whole numbers count from 1970, in the unit that puts them in our era."""
    if not all(time.isdecimal() and 9 <= len(time) <= 19 for time in times):
        return times
    counts = np.array(times, dtype=np.uint64)
    steps = (len(str(counts.max())) - 8) // 3
    moments = counts.astype(np.int64).astype(f"datetime64[{('s', 'ms', 'us', 'ns')[steps]}]")
    distinct, places = np.unique(moments, return_inverse=True)
    if (distinct == (seconds := distinct.astype("datetime64[s]"))).all():
        distinct = seconds
    texts = np.datetime_as_string(distinct, timezone="UTC").tolist()
    return [texts[place] for place in places.tolist()]
