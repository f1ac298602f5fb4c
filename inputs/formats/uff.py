"""Read mode shapes in Universal File Format: a row for each node and direction.

pyuff drops a dataset that is cut short, fails on padded lines, and takes any count of values at
a node but three for six. It reads complex values only in threes. So it gets only checked and
trimmed text, with each complex value as two real ones.
"""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.inputs.formats.extras import load_extra
from sensorsel.inputs.tables.array_table import ColumnTable, check_unpacked_size
from sensorsel.inputs.tables.table import Table
from sensorsel.protocol.errors import InputError
from sensorsel.text.phrases import counted, listing

_DELIMITER = re.compile(r"^ {0,4}-1[ \t]*$", re.MULTILINE)
_NODES, _DATA_AT_NODES = ("15", "2411"), "55"
_HEADER_LINES = 9
_FIELD = 13
_MODAL_ANALYSES = (2, 3, 7)
_TENSORS = (4, 5)
_DISPLACEMENT, _REAL, _COMPLEX = 8, 2, 5
_DIRECTIONS = {1: [""], 3: [":x", ":y", ":z"], 6: [":x", ":y", ":z", ":rx", ":ry", ":rz"]}

Lines = list[str]


def read_uff(text: str, source: str) -> Table:
    pyuff = load_extra("pyuff", "uff", f"{source} is a Universal File")
    datasets = _datasets(text, source)
    modes = _mode_shapes(datasets, source)
    size = (len(modes[0]) - _HEADER_LINES) // 2 * _definition(modes[0])[5]
    check_unpacked_size((size, len(modes)), source)
    geometry = [lines for lines in datasets if lines[0].strip() in _NODES]
    read = _parsed(pyuff, modes + geometry)
    nodes = [int(node) for node in read[0]["node_nums"]]
    shapes = [
        _shape(mode, nodes, f"{source}, mode {number},")
        for number, mode in enumerate(read[: len(modes)], start=1)
    ]
    if len({shape.shape for shape in shapes}) > 1:
        raise InputError(f"The modes in {source} differ in their number of directions.")
    directions = _DIRECTIONS[shapes[0].shape[1]]
    labels = np.array([f"{node}{way}" for node in nodes for way in directions], dtype=object)
    names = ["label", *(f"mode_{number + 1}" for number in range(len(shapes)))]
    table = ColumnTable(source, [labels, *(shape.ravel() for shape in shapes)], names)
    table.groups = [str(node) for node in nodes for _ in directions]
    table.notes.append(f"{counted(len(nodes), 'node')} × {counted(len(directions), 'direction')}")
    if others := sum(lines[0].strip() == _DATA_AT_NODES for lines in datasets) - len(modes):
        table.notes.append(f"skipped {counted(others, 'dataset')} of other results")
    places = {
        int(node): place
        for each in read[len(modes) :]
        for node, *place in zip(each["node_nums"], each["x"], each["y"], each["z"], strict=True)
    }
    unplaced = [str(node) for node in nodes if node not in places]
    if not unplaced:
        points = np.repeat([places[node] for node in nodes], len(directions), axis=0)
        table.coordinates = dict(zip("xyz", points.T, strict=True))
    elif places:
        table.warnings.append(
            f"{source} has no coordinates for node {listing(unplaced)}, so none are kept."
        )
    return table


def _datasets(text: str, source: str) -> list[Lines]:
    """Each dataset's lines, from its number on."""
    parts = _DELIMITER.split(text)
    if len(parts) % 2 == 0 or any(between.strip("\x1a\0 \t\n") for between in parts[::2]):
        raise InputError(f"{source} is damaged or cut short: a dataset lacks its line of -1.")
    return [[line.rstrip() for line in part.strip().split("\n")] for part in parts[1::2]]


def _definition(lines: Lines) -> list[int]:
    """The types of model, analysis, vector, quantity and number, and the values at a node."""
    fields = lines[6].split() if len(lines) > _HEADER_LINES else []
    if len(fields) != 6 or not all(map(str.isdecimal, fields)):
        raise ValueError("a dataset 55 has a damaged header, or no nodes.")
    return list(map(int, fields))


def _mode_shapes(datasets: list[Lines], source: str) -> list[Lines]:
    by_quantity: dict[int, list[Lines]] = {}
    for lines in datasets:
        if lines[0] == _DATA_AT_NODES:
            _, analysis, vector, quantity, _, _ = _definition(lines)
            if analysis in _MODAL_ANALYSES and vector not in _TENSORS:
                by_quantity.setdefault(quantity, []).append(lines)
    if not by_quantity:
        numbers = list(dict.fromkeys(lines[0].partition(" ")[0] for lines in datasets))
        raise InputError(
            f"{source} has no mode shapes in dataset 55; its datasets are {listing(numbers)}. "
            "Export the modes as dataset 55."
        )
    if len(by_quantity) > 1 and _DISPLACEMENT not in by_quantity:
        raise InputError(f"{source} has modes of several quantities; export one of them.")
    modes = by_quantity.get(_DISPLACEMENT) or next(iter(by_quantity.values()))
    for number, lines in enumerate(modes, start=1):
        *_, number_type, count = _definition(lines)
        place = f"{source}, mode {number},"
        width = _FIELD * count * (2 if number_type == _COMPLEX else 1)
        if number_type == _COMPLEX:
            lines[:] = _as_real(lines)
        body = lines[_HEADER_LINES:]
        if count not in _DIRECTIONS or len(body) % 2 or set(map(len, body[1::2])) != {width}:
            raise InputError(
                f"{place} does not give each node a line of 1, 3 or 6 values, as its header "
                f"says, of {_FIELD} characters each."
            )
    return modes


def _as_real(lines: Lines) -> Lines:
    """A line holds six numbers, so six complex values take two lines, which are joined."""
    *kinds, _, count = _definition(lines)
    head, body = lines[:_HEADER_LINES], lines[_HEADER_LINES:]
    head[6] = "".join(f"{field:10}" for field in (*kinds, _REAL, count))
    if count == 6 and len(body) % 3 == 0 and len(body[1]) == 6 * _FIELD:
        nodes = zip(body[::3], body[1::3], body[2::3], strict=True)
        body = [line for node, first, second in nodes for line in (node, first + second)]
    return head + body


def _parsed(pyuff: Any, datasets: list[Lines]) -> list[dict[str, Any]]:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "trimmed.uff"
        with path.open("w", encoding="ascii", errors="replace", newline="\n") as file:
            for number, *lines in datasets:
                # Titles could hold anything, even the delimiter.
                titles = 5 * (number == _DATA_AT_NODES)
                body = "NONE\n" * titles + "\n".join(lines[titles:]).upper().replace("D", "E")
                file.write(f"    -1\n{number:>6}\n{body}\n    -1\n")
        trimmed = pyuff.UFF(str(path))
        return [trimmed.read_sets(number) for number in range(len(datasets))]


def _shape(mode: dict[str, Any], nodes: list[int], source: str) -> NDArray[Any]:
    """nodes × directions, in the order of `nodes`."""
    own = {int(node): row for row, node in enumerate(mode["node_nums"])}
    if len(own) < len(mode["node_nums"]):
        raise InputError(f"{source} lists a node twice.")
    if differing := sorted(own.keys() ^ nodes):
        raise InputError(
            f"{source} has other nodes than mode 1: only one of them has "
            f"{listing([str(node) for node in differing])}."
        )
    # pyuff deals the values out in turn, to six lists even where a node has one.
    hands = [mode[f"r{number}"] for number in range(1, 7) if f"r{number}" in mode]
    values = np.empty(sum(map(len, hands)), hands[0].dtype)
    for turn, hand in enumerate(hands):
        values[turn :: len(hands)] = hand
    values = values.reshape(len(own), -1)[[own[node] for node in nodes]]
    return values if values.shape[1] == mode["n_data_per_node"] else values.view(complex)
