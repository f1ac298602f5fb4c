"""How an option names columns and candidates."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

from sensorsel.protocol.errors import InputError

Reference = str | int
"""A column or a candidate: its name, or its 0-based position as "@3" or 3."""


def references(values: object, field: str) -> tuple[Reference, ...]:
    """One reference, or any collection of them, as a tuple."""
    if values is None:
        return ()
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        return (reference(values, field),)
    return tuple(reference(value, field) for value in values)


def reference(value: Any, field: str) -> Reference:
    if isinstance(value, str):
        return str(value)
    if is_whole(value):
        return int(value)
    raise InputError(f"{field} takes names or whole-number positions, not {value!r}.")


def is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)
