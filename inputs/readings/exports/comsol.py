"""COMSOL's exports: a spreadsheet, where a row is a place, and a table, where it is a time."""

import re
from collections.abc import Sequence

import numpy as np

from sensorsel.inputs.names import names_time
from sensorsel.inputs.readings.exports.choices import choose_quantity, refuse_options
from sensorsel.inputs.readings.exports.comsol_header import column_names, without_unit
from sensorsel.inputs.readings.exports.export_text import ExportText, row_width
from sensorsel.inputs.readings.exports.labels import made_unique, place_labels
from sensorsel.inputs.readings.series import Series
from sensorsel.inputs.tables.table import Table
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing, shorten

_MARKS = re.compile(
    r"^%[ \t,;]*(Model\W.*\.mph|Version\W+COMSOL|Expressions[:,;\s]+\d|.*, Point: [(\d])"
    r"|^%?[ \t,;]*[xyzrXYZR][ \t,;].*\W@\W(\d+:\W)?[\w.]+=",
    re.MULTILINE,
)
_COUNT = re.compile(r"\W*(Dimension|Nodes|Expressions)\W+(\d+)\W*")
_SECTION = re.compile(r"\W*(Grid|Coordinates|Data|Elements \(.*)\W*")
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_POINT = re.compile(rf"\(({_NUMBER}(?:[,;] ?{_NUMBER}){{0,2}})\)$")
_PROBE = re.compile(r"(.*?\(\S*\)|.*?(?=, Point)), (.+)")
_AXES = ("x", "y", "z", "r")


def recognises(head: str) -> bool:
    return _MARKS.search(head) is not None


def read_comsol(text: ExportText) -> Series:
    refuse_options(text.options, text.what, "station_column")
    if not text.comments("%"):  # Someone has taken off the comments, and the header's mark.
        row = next((row for row, line in enumerate(text.lines) if "@" in line), 0)
        text.lines[row] = "%" + text.lines[row]
    comments = text.comments("%")
    if any(map(_SECTION.fullmatch, comments)):
        raise InputError(f"{text.what} in sections. Export it with the data format Spreadsheet.")
    counts = {found[1]: int(found[2]) for line in comments if (found := _COUNT.fullmatch(line))}
    body = text.body("%")
    above = [line.strip() for line in text.lines[: body.numbers[0] - 1] if "%" in line]
    header, width = above[-1], max(map(row_width, body.between(0, 20).lines))
    if len(later := set(comments[len(above) :]) - set(above)):
        raise InputError(
            f"{text.source} has another header among its rows ({shorten(min(later))!r}). "
            "Keep one export in each file."
        )
    names = column_names(header, width)
    if names is None:
        raise InputError(
            f"{text.what}, but its header ({shorten(' '.join(header.split()))!r}) does not split "
            f"into a name for each of its {counted(width, 'column')}. Export it as CSV, with the "
            "header and all its rows."
        )
    table = text.table(body, names)
    axes = next((place for place, name in enumerate(names) if "@" in name), 0)
    if not axes and without_unit(names[0])[0].lower() in _AXES:
        named = (without_unit(name)[0].lower() in _AXES for name in names[: min(3, width - 1)])
        axes = [*named, False].index(False)
    elif not axes and "Expressions" in counts and not names_time(names[0]):
        axes = width - counts["Expressions"]
    if not 0 < axes < width:
        return _a_row_a_time(table, names, text)
    series = _a_row_a_place(table, names, axes, text)
    if table.height < counts.get("Nodes", 0):
        series.warnings.append(
            f"{text.source} announces {counted(counts['Nodes'], 'node')} but has "
            f"{counted(table.height, 'row')}; it may be cut short."
        )
    return series


def _a_row_a_place(table: Table, names: list[str], axes: int, text: ExportText) -> Series:
    refuse_options(text.options, f"{text.what} with a row for each place", "time_column")
    parts = {column: names[column].partition("@") for column in range(axes, table.width)}
    quantity, columns = _chosen({c: part[0].strip() for c, part in parts.items()}, text)
    values = table.numbers(columns, text.options.gaps.words)
    axis_names = [without_unit(name)[0] for name in names[:axes]]
    axis_names = made_unique(name.lower() if name.lower() in _AXES else name for name in axis_names)
    points = table.numbers(range(axes))
    labels = place_labels(dict(zip(axis_names, points.T, strict=True)))
    times, meaning = _times([parts[column][2].strip() for column in columns])
    notes = [
        "COMSOL export, a row for each place",
        f"coordinates: {', '.join(axis_names)}",
        f"readings: {quantity}",
        meaning,
    ]
    # A node on a boundary is written once for each domain that it touches.
    first: dict[str, int] = {}
    kept = [
        row
        for row, label in enumerate(labels)
        if first.setdefault(label, row) == row
        or not np.allclose(values[row], values[first[label]], rtol=1e-9, atol=0, equal_nan=True)
    ]
    if len(kept) < len(labels):
        notes.append(f"skipped {counted(len(labels) - len(kept), 'repeat')} of a place")
    differing = [labels[row] for row in kept if first[labels[row]] != row]
    warning = (
        f"{text.source} has different values for the same place ({listing(differing, 3)}), as on "
        "the two sides of a boundary. Each is a station; the later ones end in #2, #3 and so on."
    )
    return Series(
        source=text.source,
        stations=made_unique(labels[row] for row in kept),
        values=np.ascontiguousarray(values[kept].T),
        times=times,
        coordinates=dict(zip(axis_names, points[kept].T, strict=True)),
        unit=without_unit(quantity)[1],
        notes=notes,
        warnings=[warning] if differing else [],
    )


def _times(solutions: list[str]) -> tuple[list[str] | None, str]:
    """From such as `t=0` or `2: t=0, p=1`. A sweep over other parameters has no one clock."""
    settings = [dict(re.findall(rf"([\w.]+) ?= ?({_NUMBER})", each)) for each in solutions]
    keys = list(dict.fromkeys(key for setting in settings for key in setting))
    varying = [key for key in keys if len({setting.get(key) for setting in settings}) > 1]
    if len(solutions) == 1:
        varying = [key for key in keys if names_time(key)]
    if len(varying) == 1 and all(varying[0] in setting for setting in settings):
        return [setting[varying[0]] for setting in settings], f"time: {varying[0]} in the header"
    return None, _snapshots(len(solutions), varying)


def _a_row_a_time(table: Table, names: list[str], text: ExportText) -> Series:
    probes = [_PROBE.fullmatch(name) for name in names]
    # Parameters and the time come before the first probe.
    start = next((column for column, probe in enumerate(probes) if probe), 0)
    clock = [table.find(name, "--time-column") for name in text.options.time_column]
    clock = clock or [c for c in range(start or table.width) if names_time(names[c])][:1]
    start = max([start, *(column + 1 for column in clock)])
    if not 0 < start < table.width or len(clock) > 1:
        raise InputError(
            f"{text.what} with the columns {listing(names)}. Give {flag('--time-column')} the one "
            "that tells its rows apart; the stations must follow it."
        )
    rest = {c: found[1] if (found := probes[c]) else names[c] for c in range(start, table.width)}
    if any(probes):
        quantity, columns = _chosen(rest, text)
    else:
        refuse_options(text.options, f"{text.what} with a column for each station", "value_column")
        quantity, columns = "", list(rest)
    places = [found[2] if (found := probes[c]) else names[c] for c in columns]
    points = [re.findall(_NUMBER, at[1]) if (at := _POINT.search(p)) else [] for p in places]
    coordinates = {}
    if points[0] and len({len(point) for point in points}) == 1:
        coordinates = dict(zip("xyz", np.array(points, dtype=float).T, strict=False))
    varying = [column for column in range(start) if len(set(table.texts(column))) > 1]
    if len(axis := sorted({*varying, *clock})) == 1:
        times = [repr(time).removesuffix(".0") for time in table.numbers(axis)[:, 0].tolist()]
        meaning = f"time: {names[axis[0]]}"
    else:
        times, meaning = None, _snapshots(table.height, [names[column] for column in axis])
    units = {without_unit(rest[column])[1] for column in columns}
    notes = ["COMSOL table, a row for each time", meaning]
    notes.append(
        f"stations: {counted(len(columns), 'column')} {quantity and 'of '}{quantity}".strip()
    )
    return Series(
        source=text.source,
        stations=made_unique(place_labels(coordinates) or places),
        values=table.numbers(columns, text.options.gaps.words),
        times=times,
        coordinates=coordinates,
        unit=units.pop() if len(units) == 1 else "",
        left_out={names[c]: "a parameter" for c in range(start) if [c] != axis},
        notes=notes + ([f"coordinates: {', '.join(coordinates)}"] if coordinates else []),
    )


def _chosen(quantity_of: dict[int, str], text: ExportText) -> tuple[str, list[int]]:
    """The quantity to read, and its columns."""
    names = list(dict.fromkeys(quantity_of.values()))
    short = [without_unit(name)[0] for name in names]
    chosen = names[choose_quantity(names, text.options.value_column, text.source, short)]
    return chosen, [column for column, name in quantity_of.items() if name == chosen]


def _snapshots(count: int, parameters: Sequence[str]) -> str:
    return counted(count, "snapshot") + (f" over {listing(parameters)}" if parameters else "")
