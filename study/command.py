"""The words that repeat a study."""

import csv
import io
import os
import shlex
from collections.abc import Iterator, Mapping
from numbers import Integral, Real
from typing import Any

from sensorsel.inputs.matrix.options import MOST_AXES
from sensorsel.launch.user_methods import portable
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag_of

_TEXT = (str, os.PathLike)
_ONE_COLUMN = ("split_by", "label_column", "group_by", "cost")
_ARRAYS = ("noise", "prior", *_ONE_COLUMN)


def repeating_command(study: str, data: Any, options: Mapping[str, Any]) -> str:
    """A shell command; or a Python call, if the study was given what only Python can hold."""
    given = {name: value for name, value in options.items() if _says_something(name, value)}
    files = [] if data is None else data if isinstance(data, list | tuple) else [data]
    try:
        flags = [word for name, value in given.items() for word in _flag(name, value)]
        if all(isinstance(file, _TEXT) for file in files):
            paths = ["./" * os.fspath(file).startswith("-") + os.fspath(file) for file in files]
            return shlex.join(["sensorsel", "study", study, *paths, *flags])
    except InputError:
        pass
    arguments = [f"{name}={_literal(name, value)}" for name, value in given.items()]
    first = [] if data is None else [_literal("data", data)]
    return f"sensorsel.study_{study}({', '.join([*first, *arguments])})"


def _says_something(name: str, value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value)
    return value is not None and (value is not False or name == "header")


def _flag(name: str, value: Any) -> Iterator[str]:
    flag = flag_of(name)
    if isinstance(value, bool):
        yield flag if value else f"--no-{name}"
    elif name == "method":
        for method in value:
            yield from (flag, method if isinstance(method, str) else portable(method))
    elif isinstance(value, _TEXT):
        yield from (flag, os.fspath(value))
    elif name in _ONE_COLUMN and isinstance(value, Integral):
        yield from (flag, f"@{value}")
    elif isinstance(value, Real):
        yield from (flag, str(value))
    elif (
        name in _ARRAYS
        or _is_places(name, value)
        or not all(isinstance(item, str | Integral) for item in value)
    ):
        raise InputError("an array has no words")
    else:
        mark = (
            "" if name.endswith(("budgets", "quotas")) else "@"
        )  # a position among columns or sensors
        line = io.StringIO()
        items = (item if isinstance(item, str) else f"{mark}{item}" for item in value)
        csv.writer(line, lineterminator="").writerow(items)
        yield from (flag, line.getvalue())


def _is_places(name: str, value: Any) -> bool:
    """Whole numbers may be coordinates, and the items of a DataFrame are its columns' names."""
    return name == "coordinates" and not (isinstance(value, tuple) and len(value) <= MOST_AXES)


def _literal(name: str, value: Any) -> str:
    """The value as Python; an array is too long for that, and stands as its argument's name."""
    if isinstance(value, type):
        return value.__name__
    if isinstance(value, _TEXT):
        return repr(os.fspath(value))
    if isinstance(value, Real):
        return str(value)
    if isinstance(value, list | tuple) and name not in _ARRAYS and not _is_places(name, value):
        items = [_literal(name, item) for item in value[:1000]]
        if len(items) == len(value) and not any(x == name or x.startswith("[") for x in items):
            return f"[{', '.join(items)}]"
    return name
