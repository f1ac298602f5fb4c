"""The rows that make one sensor, over all the sources of a problem."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.inputs.names import matches
from sensorsel.inputs.tables.cells import MISSING_MARKS, is_integer
from sensorsel.inputs.tables.factor import Factor, numbered
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Indices
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing


@dataclass(frozen=True, eq=False)
class Groups:
    codes: Indices
    """For each row, in order of first appearance."""
    names: NDArray[Any]
    """For each group, a whole number or a text."""

    @classmethod
    def of(cls, factor: Factor) -> "Groups":
        return cls(factor.codes, np.array(factor.names, dtype=object))

    @classmethod
    def of_numbers(cls, ids: Indices) -> "Groups":
        least, most = int(ids.min()), int(ids.max())
        if most - least > 4 * len(ids):
            codes, firsts = numbered(ids)
            return cls(codes, ids[firsts])
        # Close ids need no sorting.
        offsets, rows = ids - least, np.arange(len(ids))
        table = np.full(most - least + 1, len(ids))
        np.minimum.at(table, offsets, rows)
        names = ids[table[offsets] == rows]
        table[names - least] = np.arange(len(names))
        return cls(table[offsets], names)

    @cached_property
    def by_row(self) -> NDArray[Any]:
        return np.asarray(self.names[self.codes])

    def refuse_nameless(self, place: Callable[[int], str]) -> None:
        """Rows marked as missing would otherwise make one large sensor."""
        names = self.names.tolist() if self.names.dtype == object else []
        if not MISSING_MARKS.isdisjoint(map(str.casefold, names)):
            code = next(at for at, name in enumerate(names) if name.casefold() in MISSING_MARKS)
            what = f"{names[code]!r} marks a missing value" if names[code] else "the cell is empty"
            raise InputError(
                f"{place(self.first_row(code))}: {what}, so this row is in no group. Name the "
                "group in each of its rows, and give a row that stands alone a name of its own."
            )

    def first_row(self, code: int) -> int:
        return int((self.codes == code).argmax())

    def named(self, name: str) -> list[int]:
        """The first row of each group that this may mean."""
        if self.names.dtype == object:
            codes = matches(name, self.names.tolist())
        else:
            codes = np.flatnonzero(self.names == int(name)).tolist() if is_integer(name) else []
        return list(map(self.first_row, codes))

    def rows_with(self, rows: Sequence[int]) -> list[int]:
        """These rows, and all others of their groups."""
        if not rows:
            return []
        return np.flatnonzero(np.isin(self.codes, self.codes[list(rows)])).tolist()

    def names_at(self, rows: Sequence[int] | Indices) -> list[str]:
        return list(map(str, self.names[np.unique(self.codes[np.asarray(rows)])].tolist()))

    def refuse_divided(self, owners: Indices, names: Sequence[str], remedy: str) -> None:
        """`owners` numbers each row's leader among `names`."""
        owner = np.empty(len(self.names), np.int64)
        owner[self.codes[::-1]] = owners[::-1]
        if len(strays := np.flatnonzero(owner[self.codes] != owners)):
            divided, row = self.names_at(strays), strays[0]
            others = f" Divided in all: {listing(divided)}." * (len(divided) > 1)
            raise InputError(
                f"Group '{self.by_row[row]}' has rows in both {names[owner[self.codes[row]]]} and "
                f"{names[owners[row]]}, but a group stays with one leader.{others} {remedy}"
            )

    def describe(self, asked: bool) -> str:
        sizes = np.bincount(self.codes)
        least = f"{sizes.min():,} to " if sizes.min() < sizes.max() else ""
        line = f"{counted(len(sizes), 'group')} of {least}{counted(int(sizes.max()), 'row')}"
        if asked:
            return f"{line}, each chosen whole"
        return (
            f"the components form {line}, each chosen whole; {flag('--ungroup', True)} chooses "
            "single ones"
        )

    def warnings(self) -> list[str]:
        names = self.names.tolist() if self.names.dtype == object else []
        text = "".join(names)
        if text in (text.lower(), text.upper()) or len(set(map(str.casefold, names))) == len(names):
            return []
        spellings = {name.casefold(): name for name in names}
        name = next(name for name in names if spellings[name.casefold()] != name)
        other = spellings[name.casefold()]
        return [f"{name!r} and {other!r} are spelled differently, so they are two groups."]
