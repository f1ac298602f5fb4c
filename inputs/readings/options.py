"""The options that say how to read readings. Importing this does not import numpy."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import timedelta
from functools import cached_property
from typing import Any, Self

from sensorsel.inputs.options import FileKeywords, FileOptions
from sensorsel.inputs.references import Reference, reference, references
from sensorsel.inputs.tables.cells import NumberStyle
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag

Marks = float | str | Iterable[float | str]

_SECONDS = {
    **dict.fromkeys(("ms",), 1e-3),
    **dict.fromkeys(("", "s", "sec", "second"), 1.0),
    **dict.fromkeys(("min", "minute"), 60.0),
    **dict.fromkeys(("h", "hr", "hour"), 3600.0),
    **dict.fromkeys(("d", "day"), 86_400.0),
    **dict.fromkeys(("w", "week"), 604_800.0),
}


class ReadingKeywords(FileKeywords, total=False):
    """ReadingOptions, as the public Python functions take them."""

    missing: Marks | None
    time_column: Reference | Iterable[Reference] | None
    station_column: Reference | Iterable[Reference] | None
    value_column: Reference | None
    columns: Reference | Iterable[Reference] | None
    ignore_columns: Reference | Iterable[Reference] | None
    every: str | float | timedelta | None


@dataclass(frozen=True)
class Missing:
    """What the user said marks a gap."""

    words: frozenset[str]
    numbers: tuple[float, ...]


@dataclass(frozen=True)
class Copies:
    """The labels that have several readings at one time, each as its `label_key`."""

    keys: frozenset[str] = frozenset()
    of_groups: frozenset[str] = frozenset()
    """Those among them that the different rows of a group share, so that the order matters."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ReadingOptions(FileOptions):
    missing: Any = None
    time_column: tuple[Reference, ...] = ()
    station_column: tuple[Reference, ...] = ()
    value_column: Reference | None = None
    columns: tuple[Reference, ...] = ()
    """The only stations to keep."""
    ignore_columns: tuple[Reference, ...] = ()
    every: Any = None
    # Not options: only an estimate changes them, through SelectionOptions.
    allow_complex = False
    copies = Copies()

    def __post_init__(self) -> None:
        super().__post_init__()
        for field in ("time_column", "station_column", "columns", "ignore_columns"):
            object.__setattr__(self, field, references(getattr(self, field), field))
        if self.value_column is not None:
            object.__setattr__(self, "value_column", reference(self.value_column, "value_column"))
        if self.every is not None and not 1e-6 <= (self.interval or 0) <= 1e10:
            raise InputError(
                f"{flag('--every')} must be a length of time such as 10s, 15min, 1h or 1d, "
                f"not {self.every!r}."
            )

    @cached_property
    def gaps(self) -> Missing:
        marks = self.missing
        if isinstance(marks, str) or not isinstance(marks, Iterable):
            marks = () if marks is None else (marks,)
        texts = [str(mark).strip() for mark in marks]
        values = [NumberStyle().parse(text.replace(",", ".")) for text in texts]
        numbers = tuple(value for value in values if value is not None)
        return Missing(frozenset(text.casefold() for text in texts), numbers)

    @cached_property
    def interval(self) -> float | None:
        """`every` in seconds, which is also the unit of a clock of plain numbers."""
        if isinstance(self.every, timedelta):
            return self.every.total_seconds()
        found = re.fullmatch(r"(\d*\.?\d+(?:e-?\d+)?)? ?([a-z]*)", str(self.every).strip().lower())
        if not found or not found[0]:
            return None
        unit = _SECONDS.get(found[2]) or _SECONDS.get(found[2].removesuffix("s"))
        return unit and unit * float(found[1] or 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class SelectionOptions(ReadingOptions):
    """With what a selection allows of its readings."""

    allow_complex: bool = False
    copies: Copies = ReadingOptions.copies

    @classmethod
    def beside(cls, options: ReadingOptions, allow_complex: bool, copies: Copies) -> Self:
        given = {each.name: getattr(options, each.name) for each in fields(ReadingOptions)}
        return cls(**given, allow_complex=allow_complex, copies=copies)
