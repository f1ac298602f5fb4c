"""Choose among the arrays of one file. A struct's field goes by `model.shapes`."""

from collections.abc import Mapping
from pathlib import Path

from sensorsel.inputs.names import loose, matches
from sensorsel.inputs.tables.array_table import check_unpacked_size
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag
from sensorsel.text.phrases import listing

Shape = tuple[int, ...]
Contents = Mapping[str, Shape | None]
"""The arrays of numbers; None stands for a cell, struct array or object, which stays closed."""


def choose_variable(contents: Contents, variable: str | None, path: Path) -> str:
    """The variable that was asked for, or else the only matrix, if its size is within the limit."""
    shapes = {name: shape for name, shape in contents.items() if shape is not None}
    closed = [name for name in contents if name not in shapes]
    names = list(shapes)
    found = [] if variable is None else [names[place] for place in matches(variable, names)]
    if not found:
        prefix = "" if variable is None else f"{loose(variable)}."
        within = [name for name in names if loose(name).startswith(prefix)]
        found = (
            [name for name in within if len(shapes[name]) == 2 and min(shapes[name]) > 1]
            or [name for name in within if max(shapes[name], default=0) > 1]
            or ([] if closed else within)  # A scalar beside a cell is not what was meant.
        )
    if len(found) == 1:
        check_unpacked_size(shapes[found[0]], f"{path}, variable {found[0]},")
        return found[0]
    if found:
        message = f"{path} has several arrays."
    else:
        message = f"{path} has no array of numbers{f' named {variable!r}' if variable else ''}."
    if offered := found or (names if variable else []):
        known = listing([f"{name} ({' × '.join(map(str, shapes[name]))})" for name in offered])
        message += f" Choose among {known} with {flag('--variable', 'NAME')}, or as {path}:NAME."
    if closed and not found:
        message += (
            f" A matrix inside a cell, struct array or table ({listing(closed)}) must be saved as "
            "a variable of its own."
        )
    raise InputError(message)
