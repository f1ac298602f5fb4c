"""The names in a COMSOL header, which holds its separator within them and often unquoted."""

import csv
import re
from collections.abc import Iterator
from itertools import pairwise

from sensorsel.inputs.names import tidy

_EXPRESSION_AT_END = re.compile(r"[\s,;]((?:[^\s,;=(]|\([^\s=]*\))+(?: \(\S*\))?)$")
_AFTER_PROBE = re.compile(r"(Point: \([^()]*\)|(?:Point:|Probe|Expression) \d+)[ ,](?=\S)")
_AFTER_UNIT = re.compile(r"( \(\S*?\))(?: |,(?! ))(?=\S)")


def column_names(header: str, width: int) -> list[str] | None:
    """The first way of splitting the header that gives each column a name."""
    for names in _splittings(header.rstrip(" \t,;"), width):
        names = [tidy(name.lstrip(' %"')) for name in names]
        if len(names := list(filter(None, names))) == width and _are_whole(names):
            return names
    return None


def without_unit(name: str) -> tuple[str, str]:
    """`T (degC)` gives T and degC."""
    found = re.fullmatch(r"(.*\S) \((\S*)\)", name)
    return (found[1], found[2]) if found else (name, "")


def _splittings(header: str, width: int) -> Iterator[list[str]]:
    for separator in "\t;,":
        if separator in header:
            yield next(csv.reader([header], delimiter=separator, skipinitialspace=True))
    header = header.replace('"', "").lstrip(" %")
    yield re.split(r"\s{2,}", header)
    if "@" in header:
        yield _split_between_solutions(header.replace("\t", " "), width)
        return
    # A name that fills its column is followed by a single space.
    header = _AFTER_PROBE.sub(r"\1  ", header)
    yield re.split(r"\s{2,}", header)
    header = _AFTER_UNIT.sub(r"\1  ", header)
    yield re.split(r"\s{2,}", header)
    yield re.split(r"\s{2,}", re.sub(r"\b([xyzrXYZR]) (?!\()", r"\1  ", header))


def _are_whole(names: list[str]) -> bool:
    return all(name.count("@") < 2 and name.count("(") == name.count(")") for name in names)


def _split_between_solutions(header: str, width: int) -> list[str]:
    """Between two `@` stand one column's parameters and the next one's expression."""
    start, *pieces = [piece.strip() for piece in header.split("@")]
    *axes, first = re.split(r"[\s,;]+(?![\s(])", start, maxsplit=max(1, width - len(pieces)))
    columns = [(first, "")]
    for piece in pieces[:-1]:
        if piece.endswith((f" {first}", f",{first}")):
            expression = first
        elif "  " in piece:
            expression = piece.rpartition("  ")[2]
        elif found := _EXPRESSION_AT_END.search(piece[-200:]):
            expression = found[1]
        else:
            return [header]
        columns.append((expression, piece.removesuffix(expression).rstrip(" \t,;")))
    columns.append(("", pieces[-1]))
    return axes + [f"{name} @ {solution}" for (name, _), (_, solution) in pairwise(columns)]
