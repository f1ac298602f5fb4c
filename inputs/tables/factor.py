"""A column as its distinct texts and a code for each row, which is quick on millions of rows."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.selection.arrays import Indices


@dataclass(frozen=True, eq=False)
class Factor:
    codes: Indices
    names: list[str]
    """In order of first appearance."""

    @classmethod
    def of(cls, cells: Iterable[Hashable], text: Callable[[Any], str] | None = None) -> "Factor":
        """Cells to which `text` gives one name are the same."""
        seen: defaultdict[Any, int] = defaultdict(count().__next__)
        factor = cls(np.fromiter(map(seen.__getitem__, cells), np.int64), list(seen))
        return factor if text is None else factor.renamed(map(text, factor.names))

    def renamed(self, names: Iterable[str]) -> "Factor":
        merged = Factor.of(names)
        same = len(merged.names) == len(self.names)
        return Factor(self.codes if same else merged.codes[self.codes], merged.names)

    def firsts(self) -> Indices:
        """The first row of each name."""
        return _firsts(self.codes, len(self.names))


def numbered(values: NDArray[Any]) -> tuple[Indices, Indices]:
    """A code for each value, in order of first appearance, and the first row of each code."""
    distinct, codes = np.unique(values, return_inverse=True)
    firsts = _firsts(codes, len(distinct))
    order = np.argsort(firsts)
    return np.argsort(order)[codes], firsts[order]


def condensed(cells: NDArray[Any]) -> tuple[NDArray[Any], Indices]:
    """`kept` and `codes` with `kept[codes] == cells`, in order, less the repeats that are cheap
    to find."""
    if cells.dtype.kind == "S" and cells.itemsize <= 8:
        keys = cells.astype("S8").view(np.uint64)
        if 4 * np.count_nonzero(np.diff(np.sort(keys))) < len(keys):
            codes, firsts = numbered(keys)
            return cells[firsts], codes
    changes = np.r_[True, cells[1:] != cells[:-1]]
    return cells[changes], changes.cumsum() - 1


def joined(factors: Sequence[Factor], name: Callable[[Sequence[str]], str] = " ".join) -> Factor:
    """A name for each combination that occurs."""
    if len(factors) == 1:
        return factors[0].renamed(name([each]) for each in factors[0].names)
    codes, firsts = numbered(_keys(factors)[0])
    parts = ([each.names[code] for code in each.codes[firsts].tolist()] for each in factors)
    names = [name(texts) for texts in zip(*parts, strict=True)]
    return Factor(codes, names).renamed(names)


def combinations(factors: Sequence[Factor]) -> int:
    keys, span = _keys(factors)
    if span <= 4 * len(keys):
        return int(np.count_nonzero(np.bincount(keys)))
    return 1 + int(np.count_nonzero(np.diff(np.sort(keys))))


def _keys(factors: Sequence[Factor]) -> tuple[Indices, int]:
    keys, span = factors[0].codes, len(factors[0].names)
    for factor in factors[1:]:
        if span * len(factor.names) > 2**62:
            keys, span = numbered(keys)[0], len(keys)
        keys, span = keys * len(factor.names) + factor.codes, span * len(factor.names)
    return keys, span


def _firsts(codes: Indices, size: int) -> Indices:
    firsts = np.full(size, len(codes))
    np.minimum.at(firsts, codes, np.arange(len(codes)))
    return firsts
