"""OpenFOAM's probes: a row for each time, under comments that say where each probe is."""

import re

import numpy as np

from sensorsel.inputs.readings.exports.choices import choose_quantity, refuse_options
from sensorsel.inputs.readings.exports.export_text import ExportText, row_width
from sensorsel.inputs.readings.exports.labels import made_unique
from sensorsel.inputs.readings.series import Series
from sensorsel.inputs.tables.cells import NumberStyle, is_number
from sensorsel.protocol.errors import InputError
from sensorsel.text.phrases import counted, listing

_MARKS = re.compile(
    r"^#[ \t,;]*Probe[ \t,;]+\d+[ \t,;]*\("
    r"|^#[ \t,;]*Probe[ \t,;]+\d.*\n#[ \t,;]*Time\b"
    r"|^#\s*Time[ \t]+0([ \t]+\d+)*$"
    r"|^#[ \t,;]*x[ \t,;]+-?\d.*\n#[ \t,;]*y[ \t,;]+-?\d",
    re.MULTILINE,
)
_COMPONENTS = {
    1: [""],
    2: ["x", "y"],
    3: ["x", "y", "z"],
    6: ["xx", "xy", "xz", "yy", "yz", "zz"],
    9: [first + second for first in "xyz" for second in "xyz"],
}
_NO_VALUE = (-1e300, -1e37)  # In double and in single precision.

Places = dict[str, list[float]]


def recognises(head: str) -> bool:
    return _MARKS.search(head) is not None


def read_probes(text: ExportText) -> Series:
    options = text.options
    refuse_options(options, text.what, "station_column")
    if [str(name).casefold() for name in options.time_column] not in (["time"], ["@0"], ["0"]):
        refuse_options(options, f"{text.what}, whose first column is the time", "time_column")
    has_vectors = any("(" in line and "#" not in line for line in text.lines)
    # Spaces part the components, whatever parts the probes.
    body = text.body("#", without='()\t;"' if has_vectors else "")
    first = text.lines[body.numbers[0] - 1]
    readings = row_width(body.lines[0]) - 1
    size = readings // first.count("(") if "(" in first else 1
    if size not in _COMPONENTS or not readings:
        raise InputError(
            f"{text.source}, {body.place(0)} holds no scalars, vectors or tensors after its time."
        )
    probes, places, outside = _header(text, readings // size)
    parts = _COMPONENTS[size] * len(probes)
    owners = [probe for probe in probes for _ in range(size)]
    labels = [f"{probe}:{part}".rstrip(":") for probe, part in zip(owners, parts, strict=True)]

    warnings = []
    last = text.lines[body.numbers[-1] - 1]
    ending = f"{text.source}, {body.place(len(body) - 1)}"
    unfinished = body.numbers[-1] == len(text.lines)
    if len(body) > 1 and (
        row_width(body.lines[-1]) <= len(labels)
        or last.count("(") > last.count(")")
        or (unfinished and not is_number(body.lines[-1].split()[-1]))
    ):
        warnings.append(f"{ending} is cut short, as by a running solver, and was left out.")
        body = body.between(0, -1)
    elif unfinished and not has_vectors:
        warnings.append(f"{ending} has no line end; a running solver may have cut its last number.")

    table = text.table(body, ["Time", *labels])
    times = table.numbers([0])[:, 0]
    values = table.numbers(range(1, table.width), options.gaps.words)
    values[np.isin(values, _NO_VALUE)] = np.nan
    values[:, [probe in outside for probe in owners]] = np.nan
    kept = list(range(len(labels)))
    notes = [
        "OpenFOAM probes",
        "time: the first column",
        f"stations: {counted(len(probes), 'probe')}",
    ]
    if size == 1:
        refuse_options(options, f"{text.what} of one scalar", "value_column")
    elif options.value_column is None:
        notes[-1] += f" with the components {', '.join(_COMPONENTS[size])}"
    else:
        kept = kept[choose_quantity(_COMPONENTS[size], options.value_column, text.source) :: size]
        notes[-1] += f", component {parts[kept[0]]}"
    if outside:
        notes.append(f"outside the mesh: probe {listing(outside)}")
    coordinates = {}
    if all(probe in places for probe in probes):
        axes = np.array([places[owners[place]] for place in kept]).T
        coordinates = dict(zip("xyz", axes, strict=False))
        notes.append(f"coordinates: {', '.join(coordinates)}")
    return Series(
        source=text.source,
        stations=made_unique(labels[place] for place in kept),
        values=values[:, kept],
        times=[repr(time).removesuffix(".0") for time in times.tolist()],
        coordinates=coordinates,
        groups=owners if len(kept) > len(probes) else None,
        notes=notes,
        warnings=warnings,
    )


def _header(text: ExportText, count: int) -> tuple[list[str], Places, list[str]]:
    """The probes that have columns, where each probe is, and those outside the mesh."""
    places: Places = {}
    listed: list[str] = []
    outside: dict[str, None] = {}
    axes: Places = {}
    for line in text.comments("#"):
        name, *words = _words(line) or [""]
        point = _numbers(words[1:4]) if "(" in line else None
        if name == "Probe" and point and len(point) == 3:
            if places.setdefault(words[0], point) != point:
                raise InputError(f"{text.source} gives two different places for probe {words[0]}.")
            if "Found" in words:
                outside[words[0]] = None
        elif name in ("Probe", "Time") and words and all(map(str.isdecimal, words)):
            listed = words
        elif name in ("x", "y", "z") and (axis := _numbers(words)):
            axes[name] = axis
    if not places and len({len(axis) for axis in axes.values()}) == 1:
        points = zip(*axes.values(), strict=True)
        places = {str(probe): list(point) for probe, point in enumerate(points)}
    # A solver may be told to write no column for a probe that it did not find.
    found = [probe for probe in places if probe not in outside]
    for probes in (listed, list(places), found):
        if len(probes) == count:
            return probes, places, list(outside)
    raise InputError(
        f"{text.source} lists {counted(len(listed or places), 'probe')}, but its first row of "
        f"data has values for {count:,}. The file is damaged or cut short."
    )


def _words(comment: str) -> list[str]:
    """Also after a spreadsheet has put in its separators, or decimal commas."""
    comment = comment.strip(',;"')
    if "." not in comment and re.search(r"\d[ \t;]+-?\d", comment):
        comment = comment.replace(",", ".")
    return re.findall(r'[^\s,;"#()]+', comment)


def _numbers(words: list[str]) -> list[float] | None:
    numbers = [number for word in words if (number := NumberStyle().parse(word)) is not None]
    return numbers if len(numbers) == len(words) else None
