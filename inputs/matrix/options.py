"""The options that say how to read a problem. Importing this does not import numpy."""

from collections.abc import Mapping, Sized
from dataclasses import dataclass
from typing import Any

from sensorsel.inputs.options import FileOptions
from sensorsel.inputs.references import Reference, is_whole, reference, references
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.limits import MAX_LEADERS
from sensorsel.text.options import flag

MOST_AXES = 3
_ONE_COLUMN = ("split_by", "label_column", "group_by", "cost")


@dataclass(frozen=True, eq=False, kw_only=True)
class InputOptions(FileOptions):
    """Where a field names a column, it may also be an array with a row for each candidate."""

    split_by: Any = None
    leaders: int | None = None
    columns: tuple[Reference, ...] = ()
    ignore_columns: tuple[Reference, ...] = ()
    label_column: Any = None
    group_by: Any = None
    ungroup: bool = False
    """The components of a node or a probe are then single candidates."""
    cost: Any = None
    coordinates: Any = None
    require: tuple[Reference, ...] = ()
    forbid: tuple[Reference, ...] = ()
    noise: Any = None
    prior: Any = None
    """The parameters' prior covariance: a file, an array or a DataFrame."""
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        for field in ("columns", "ignore_columns", "require", "forbid"):
            object.__setattr__(self, field, references(getattr(self, field), field))
        for field in _ONE_COLUMN:
            if (value := getattr(self, field)) is not None and not _is_array(value):
                object.__setattr__(self, field, reference(value, field))
        object.__setattr__(self, "coordinates", _axes(self.coordinates))
        self._expect(bool, "True or False", "ungroup")
        if self.ungroup and self.group_by is not None:
            raise InputError(f"Give {flag('--group-by')} or {flag('--ungroup')}, not both.")
        if not is_whole(self.seed) or self.seed < 0:
            raise InputError(
                f"{flag('--seed')} must be a whole number from 0 up, not {self.seed!r}."
            )
        if self.leaders is None:
            return
        if not is_whole(self.leaders) or not 1 <= self.leaders <= MAX_LEADERS:
            raise InputError(
                f"{flag('--leaders')} must be a whole number from 1 to {MAX_LEADERS}, not "
                f"{self.leaders!r}."
            )
        if self.split_by is not None:
            raise InputError(
                f"{flag('--split-by')} and {flag('--leaders')} both say how to split; give one of "
                "them."
            )

    def named(self, field: str) -> tuple[Reference, ...]:
        """The columns that a field names; none if it is an array."""
        value = getattr(self, field)
        if isinstance(value, _Names):
            return value
        return (value,) if isinstance(value, str if field == "noise" else Reference) else ()

    @property
    def arrays(self) -> dict[str, Any]:
        given = {x: getattr(self, x) for x in (*_ONE_COLUMN, "noise", "coordinates")}
        return {x: value for x, value in given.items() if value is not None and not self.named(x)}


class _Names(tuple[Reference, ...]):
    """Columns, as opposed to a tuple of numbers with one for each candidate."""


def _is_array(value: object) -> bool:
    return isinstance(value, Sized) and not isinstance(value, str | bytes)


def _axes(given: Any) -> Any:
    if given is None or (isinstance(given, list | tuple) and not given):
        return None
    if isinstance(given, list | tuple):
        is_few = len(given) <= MOST_AXES and all(isinstance(x, str) or is_whole(x) for x in given)
        if not is_few and not all(isinstance(x, str) for x in given):
            return given
    elif _is_array(given):
        is_data = isinstance(given, Mapping) or hasattr(given, "iloc")
        if is_data or getattr(given, "ndim", 1) != 1 or not all(isinstance(x, str) for x in given):
            return given
    names = _Names(references(given, "coordinates"))
    if not 0 < len(names) <= MOST_AXES:
        raise InputError(f"{flag('--coordinates')} takes one to three columns, not {len(names)}.")
    return names
