"""Read the text file that Octave's `save` writes by default."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.inputs.formats.variables import Shape, choose_variable
from sensorsel.protocol.errors import InputError
from sensorsel.text.phrases import counted, shorten

_START = re.compile(r"^ *[#%] *name: *(\S+)\s*[#%] *type: *(?:global )?(.*\S)", re.MULTILINE)
_FACT = re.compile(r"\s*[#%] *(\w+): *(\d+)")
_DIMENSIONS = re.compile(r"\s*(\d[\d \t]*)")
_NUMBERS = re.compile(r"(?!permutation|null).*(matrix|scalar|bool|complex)")


@dataclass(frozen=True)
class _Variable:
    name: str
    kind: str
    facts: dict[str, int]
    shape: Shape
    values: slice
    """Where they stand in the text."""


def read_octave(text: str, path: Path, variable: str | None) -> tuple[Any, str]:
    entries = _entries(text)
    found = {name: each for entry in entries for name, each in _within(entry, entries, entry.name)}
    contents = {
        name: each.shape if _NUMBERS.fullmatch(each.kind) else None for name, each in found.items()
    }
    name = choose_variable(contents, variable, path)
    return _matrix(found[name], text, f"{path}:{name}"), name


def _entries(text: str) -> Iterator[_Variable]:
    starts = list(_START.finditer(text))
    ends = [*(start.start() for start in starts[1:]), len(text)]
    for start, end in zip(starts, ends, strict=False):
        facts, position = {}, start.end()
        shape: Shape = (1, 1)
        while fact := _FACT.match(text, position, end):
            facts[fact[1]], position = int(fact[2]), fact.end()
            if fact[1] == "ndims" and (lengths := _DIMENSIONS.match(text, position, end)):
                shape, position = tuple(map(int, lengths[1].split())), lengths.end()
        if "rows" in facts:
            shape = (facts["rows"], facts.get("columns", 1))
        yield _Variable(start[1], start[2], facts, shape, slice(position, end))


def _within(
    entry: _Variable, following: Iterator[_Variable], name: str
) -> list[tuple[str, _Variable]]:
    """The entry, or a struct's fields. Only a count says which entries belong to a container."""
    if entry.kind.endswith("string"):
        return []
    count = math.prod(entry.shape) if entry.kind == "cell" else entry.facts.get("length", 0)
    members = []
    for _ in range(count):
        if (member := next(following, None)) is None:
            raise ValueError(f"it is cut short in {name}.")
        members += _within(member, following, f"{name}.{member.name}")
    return members if entry.kind == "scalar struct" else [(name, entry)]


def _matrix(entry: _Variable, text: str, source: str) -> NDArray[Any]:
    shape, sparse, diagonal = entry.shape, "sparse" in entry.kind, "diagonal" in entry.kind
    if 0 in shape:
        return np.zeros(shape)
    if sparse:
        height, width = entry.facts.get("nnz", 0), 3
    elif diagonal:
        height, width = min(shape), 1
    else:
        height, width = (math.prod(shape), 1) if "ndims" in entry.facts else (shape[0], shape[1])
    first = text.count("\n", 0, entry.values.start) + 1
    rows = [
        _row(line, width, "complex" in entry.kind, f"{source}, row {number}")
        for number, line in enumerate(text[entry.values].split("\n"), first)
        if line.strip() and not line.lstrip().startswith(("#", "%"))
    ]
    if len(rows) != height:
        raise InputError(
            f"{source} has {counted(len(rows), 'row')} of values, but its header says {height:,}."
        )
    values = np.array(rows).reshape(height, width)
    if not sparse and not diagonal:
        return values.reshape(shape, order="F")
    places = values[:, :2].real if sparse else np.indices((height, 2))[0] + 1
    if not ((places >= 1) & (places <= shape) & (places == places.round())).all():
        raise InputError(f"{source} has an entry outside its {shape[0]:,} × {shape[1]:,} cells.")
    matrix = np.zeros(shape, values.dtype)
    matrix[tuple(places.astype(int).T - 1)] = values[:, -1]
    return matrix


def _row(line: str, width: int, is_complex: bool, place: str) -> NDArray[Any]:
    cells = line.replace("NA", "NaN").split()
    if len(cells) != width:
        raise InputError(f"{place} has {counted(len(cells), 'value')}, and {width:,} are needed.")
    try:
        if is_complex:
            return np.array(
                [complex(*map(float, cell.strip("()").split(",", 1))) for cell in cells]
            )
        return np.array(cells, dtype=float)
    except ValueError:
        raise InputError(f"{place}: {shorten(line.strip())!r} is not a row of numbers.") from None
