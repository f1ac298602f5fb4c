"""A table of any origin, as the rest of the package sees it."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.inputs.names import matches, suggestion
from sensorsel.inputs.tables.cells import is_missing, is_number
from sensorsel.inputs.tables.factor import Factor
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Floats, Indices, Mask
from sensorsel.text.options import flag
from sensorsel.text.phrases import listing

_BLOCK_NUMBERS = 1 << 20


class Kind(Enum):
    NUMBERS = auto()
    TEXT = auto()
    EMPTY = auto()


class Table(ABC):
    """Columns are converted only on request, since `007` may turn out to be a label."""

    def __init__(self, source: str, height: int, width: int, names: Sequence[str] | None) -> None:
        if height == 0 or width == 0:
            raise InputError(f"{source} has no rows of data.")
        self.source = source
        self.height = height
        self.width = width
        self._factors: dict[int, Factor] = {}
        self.names = names
        self.notes: list[str] = []
        """What was skipped or chosen while reading, for the summary."""
        self.warnings: list[str] = []
        # What a format or an object knows beyond its cells:
        self.index_columns: Sequence[int] = ()
        """Those that name the rows, whatever they hold."""
        self.coordinates: dict[str, Floats] | None = None
        """For each axis, a value for each row."""
        self.groups: Sequence[str] | None = None
        """For each row, the node or probe of which it is a component."""
        self.left_out: dict[str, str] = {}
        """Stations that have no row, each with the reason."""
        self.cause_of_gaps = ""
        """A sentence to follow a complaint about a cell."""

    @abstractmethod
    def kinds(self) -> list[Kind]: ...

    @abstractmethod
    def texts(self, column: int, rows: int | None = None) -> list[str]:
        """The column's cells, or its first `rows`."""

    @abstractmethod
    def _convert(self, columns: Sequence[int], missing: Collection[str] | None) -> NDArray[Any]: ...

    @abstractmethod
    def _only(self, rows: Indices) -> "Table": ...

    def only(self, rows: Indices) -> "Table":
        """The same table with just these rows."""
        part = self._only(rows)
        part.notes, part.warnings = self.notes, self.warnings
        return part

    def factor(self, column: int) -> Factor:
        if column not in self._factors:
            self._factors[column] = self._factor(column)
        return self._factors[column]

    def _factor(self, column: int) -> Factor:
        return Factor.of(self.texts(column))

    def numbers(
        self,
        columns: Sequence[int],
        missing: Collection[str] | None = None,
        *,
        allow_complex: bool = False,
    ) -> NDArray[Any]:
        """The columns as finite numbers, not copied where that can be avoided.

        If `missing` is given, its words and the usual marks for a gap are allowed and become NaN,
        and so is infinity, which stays. Columns without an imaginary part are real.
        """
        values = self._convert(columns, missing)
        if missing is None and (cell := _first_not_finite(values)) is not None:
            raise InputError(
                f"{self.place(cell[0], columns[cell[1]])}: {values[cell]} is not a finite number."
            )
        if values.dtype.kind != "c":
            return values
        # The first rows nearly always tell, which spares a large file a second pass.
        if not (_has_imaginary(values[:100]).any() or _has_imaginary(values).any()):
            return values.real
        if not allow_complex:
            row, at = divmod(int(_has_imaginary(values).argmax()), len(columns))
            raise InputError(
                f"{self.place(row, columns[at])}: {values[row, at]:g} is complex, and a real "
                "number is needed here."
            )
        return values

    def refuse_complex(self, *columns: int | None) -> None:
        """For columns whose values name things. As text, `2i` is a name like any other."""
        for column in columns:
            if column is not None and self._is_stored_as_complex(column):
                self.numbers([column], missing=())

    def _is_stored_as_complex(self, column: int) -> bool:
        return False

    def place(self, row: int, column: int) -> str:
        name = f" ({self.names[column]})" if self.names and self.names[column] else ""
        return f"{self.source}, row {row}, column {column}{name}, counting from 0"

    def title(self, column: int) -> str:
        """What a user would type to name the column."""
        return (self.names[column] if self.names else "") or f"@{column}"

    def find(self, reference: str | int, option: str) -> int:
        """The column that the value of `option` names."""
        found = matches(reference, self.names or ()) if isinstance(reference, str) else []
        if len(found) > 1:
            choices = " or ".join(f"@{column}" for column in found)
            raise InputError(
                f"{flag(option)}: {self.source} has several columns {reference!r}; write {choices}."
            )
        position = found[0] if found else position_in(reference)
        if position is not None and 0 <= position < self.width:
            return position
        known = f"Its columns are @0 to @{self.width - 1}."
        if position is None and self.names:
            known = f"Its columns are {listing([self.title(c) for c in range(self.width)])}."
            known += suggestion(str(reference), self.names)
        raise InputError(f"{flag(option)}: {self.source} has no column {reference!r}. {known}")


def position_in(reference: str | int) -> int | None:
    """The 3 in `@3`."""
    if isinstance(reference, int):
        return reference
    digits = reference[1:]
    return int(digits) if reference[:1] == "@" and digits.isdecimal() and len(digits) < 30 else None


def kind_of(cells: Sequence[str]) -> Kind:
    """Numbers unless words outnumber them, so that a stray word is reported and not obeyed."""
    if not any(cells):
        return Kind.EMPTY
    filled = [cell for cell in cells if not is_missing(cell)]
    return Kind.NUMBERS if 2 * sum(map(is_number, filled)) >= len(filled) else Kind.TEXT


def with_room_for(part: NDArray[Any], values: NDArray[Any]) -> NDArray[Any]:
    """`values`, made complex if the part that is to go into them is."""
    return values.astype(complex, copy=False) if part.dtype.kind == "c" else values


def _has_imaginary(values: NDArray[Any]) -> Mask:
    """A gap has none."""
    return np.asarray((values.imag != 0) & ~np.isnan(values))


def _first_not_finite(values: NDArray[Any]) -> tuple[int, int] | None:
    if values.dtype.kind not in "fc":
        return None
    flipped = values.flags.f_contiguous and not values.flags.c_contiguous
    lines = values.T if flipped else values
    step = max(1, _BLOCK_NUMBERS // max(1, lines.shape[1]))
    for start in range(0, len(lines), step):
        block = lines[start : start + step]
        # One BLAS call clears a block. It can also overflow, so only the closer look accuses.
        with np.errstate(all="ignore"):
            total = np.vdot(block, block) if block.flags.c_contiguous else block.sum()
        if np.isfinite(total):
            continue
        bad = ~np.isfinite(block)
        if bad.any():
            line, offset = divmod(int(bad.argmax()), block.shape[1])
            return (offset, start + line) if flipped else (start + line, offset)
    return None
