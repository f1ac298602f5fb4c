"""Arrays that a Python caller gives in place of columns, with a row for each candidate."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.inputs.formats.in_memory import index_names
from sensorsel.inputs.matrix.candidates import Source
from sensorsel.inputs.matrix.groups import Groups
from sensorsel.inputs.matrix.options import MOST_AXES, InputOptions
from sensorsel.inputs.names import difference, reordering
from sensorsel.inputs.tables.array_table import cell_text
from sensorsel.inputs.tables.factor import Factor, condensed
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Floats


class Arrays:
    """Each may also be a list, a pandas object, or a list of those with one for each leader."""

    def __init__(self, items: Sequence[Any], sources: list[Source], options: InputOptions) -> None:
        self._items, self.sources, self._options = items, sources, options
        edges = [0, *accumulate(len(source.rows) for source in sources)]
        self._parts, self._m = [slice(*pair) for pair in pairwise(edges)], edges[-1]
        self.warnings: list[str] = []

    def dealt(self) -> list[Source]:
        """The sources with their parts. Labels come first, since a Series may go by them."""
        given = self._options.arrays
        if "label_column" in given:
            self._deal("labels", self._texts("label_column"))
        self._complete_labels()
        if "split_by" in given:
            if "" in (zones := self._texts("split_by")):
                raise InputError(f"split_by[{zones.index('')}] is empty, so it names no leader.")
            self._deal("zones", zones)
        if "noise" in given:
            self._deal("noise", self._noise())
        if "cost" in given:
            self._deal("prices", self._numbers("cost", given["cost"], "a price"))
        if "coordinates" in given:
            axes = self._coordinates(given["coordinates"]).items()
            self.sources = [
                replace(source, coordinates={name: values[part] for name, values in axes})
                for source, part in zip(self.sources, self._parts, strict=True)
            ]
        return self.sources

    def groups(self) -> Groups:
        ids = self._vector("group_by", self._options.group_by, "names or numbers: a group")
        if ids.dtype.kind == "f" and (np.abs(ids) < 2**53).all() and (ids == ids.round()).all():
            ids = ids.astype(np.int64)
        if ids.dtype.kind in "iu" and ids.max() < 2**63:
            return Groups.of_numbers(ids.astype(np.int64, copy=False))
        groups = Groups.of(_factor("group_by", ids))
        groups.refuse_nameless("group_by[{}]".format)
        return groups

    def _deal(self, field: str, values: Any) -> None:
        pairs = zip(self.sources, self._parts, strict=True)
        self.sources = [replace(source, **{field: values[part]}) for source, part in pairs]

    def _complete_labels(self) -> None:
        """If any candidate has a label, those without one go by their position."""
        if any(source.labels is not None for source in self.sources):
            own = (x for each in self.sources for x in each.labels or [""] * len(each.rows))
            self._deal("labels", [label or f"@{at}" for at, label in enumerate(own)])

    def _texts(self, option: str) -> list[str]:
        factor = _factor(option, self._vector(option, self._options.arrays[option], "names: one"))
        return [factor.names[code] for code in factor.codes.tolist()]

    def _noise(self) -> Floats:
        noise = self._numbers("noise", self._options.noise, "a standard deviation")
        if len(bad := np.flatnonzero(~(np.isfinite(noise) & (noise > 0)))):
            raise InputError(
                f"noise[{bad[0]}] is {noise[bad[0]]:g}, and a standard deviation must be finite "
                "and above 0."
            )
        return noise

    def _coordinates(self, given: Any) -> dict[str, Floats]:
        axes = _axes(given, self._m)
        if not 0 < len(axes) <= MOST_AXES:
            raise InputError(
                f"coordinates must name one to three columns, or have a row of one to three "
                f"numbers for each of the {self._m:,} candidates. It has {len(axes):,} columns."
            )
        return {name: self._numbers("coordinates", x, "a place") for name, x in axes.items()}

    def _numbers(self, option: str, given: Any, what: str) -> Floats:
        """A gap becomes NaN."""
        values = self._vector(option, given, wanted := f"real numbers: {what}")
        if values.dtype == object and not any(isinstance(x, str | bytes) for x in values.flat):
            try:
                return values.astype(float)
            except (TypeError, ValueError):
                pass
        if values.dtype.kind not in "iuf":
            raise self._refusal(option, wanted, values)
        return values.astype(float)

    def _vector(self, option: str, given: Any, wanted: str) -> NDArray[Any]:
        try:
            if _is_nested(given, self._m):
                values = np.concatenate([_array(x) for x in self._aligned_parts(given)])
            else:
                values = _array(self._aligned(option, given))
        except InputError:
            raise
        except (ValueError, TypeError):
            values = np.asarray(None)
        if values.shape not in ((self._m,), (self._m, 1)):
            raise self._refusal(option, wanted, values)
        name = getattr(given, "name", None)
        if isinstance(name, str) and name in (self.sources[0].columns or ()):
            self.warnings.append(
                f"{option} is a Series named {name!r}, and the matrix's column {name!r} counts as "
                f"a parameter. If it is none, give {option} that column's name."
            )
        return values.reshape(self._m)

    def _refusal(self, option: str, wanted: str, values: NDArray[Any]) -> InputError:
        return InputError(
            f"{option} must be a column's name, or {self._m:,} {wanted} for each row of the "
            f"matrix. It has shape {values.shape} and type {values.dtype}."
        )

    def _aligned(self, option: str, given: Any) -> Any:
        """A Series goes by the labels, unless it has the matrix's own index."""
        if hasattr(given, "columns") and given.shape[1] == 1:
            given = given.iloc[:, 0]
        if self.sources[0].labels is None or (names := index_names(given)) is None:
            return given
        labels = [label for source in self.sources for label in source.labels or ()]
        if (order := reordering(labels, names)) is not None:
            return given.iloc[order]
        if hasattr(self._items[0], "iloc") and given.index.equals(self._items[0].index):
            return given
        raise InputError(f"{option} is not indexed like the sensors: {difference(labels, names)}.")

    def _aligned_parts(self, given: Sequence[Any]) -> list[Any]:
        parts = list(given)
        for at, source in enumerate(self.sources if len(parts) == len(self.sources) else ()):
            names = source.labels and index_names(parts[at])
            if order := names and reordering(source.labels or (), names):
                parts[at] = parts[at].iloc[order]
        return parts


def _is_nested(given: Any, m: int) -> bool:
    return isinstance(given, list | tuple) and 0 < len(given) != m and np.ndim(given[0]) > 0


def _array(given: Any) -> NDArray[Any]:
    if hasattr(given, "iloc") and not isinstance(getattr(given, "dtype", None), np.dtype):
        given = given.astype(object).where(given.notna(), None).to_numpy().tolist()
    if np.ma.is_masked(given):
        given = given.tolist()
    values = np.asarray(given)
    # Among words, numpy would spell NaN out.
    is_spelled = values.dtype.kind in "US" and isinstance(given, list | tuple)
    return np.array(given, dtype=object) if is_spelled else values


def _factor(option: str, values: NDArray[Any]) -> Factor:
    try:
        kept, places = condensed(values)
        factor = Factor.of(kept.tolist())
        if not _are_tidy(factor.names):
            factor = factor.renamed(cell_text(x) if x == x else "" for x in factor.names)
    except (TypeError, ValueError):
        raise InputError(f"{option} must hold a name or a number in each row.") from None
    return Factor(factor.codes[places], factor.names)


def _are_tidy(names: list[Any]) -> bool:
    """Much quicker than tidying each."""
    if set(map(type, names)) != {str}:
        return False
    text = "|".join(["", *names, ""])
    return text.isascii() and text.isprintable() and " |" not in text and "| " not in text


def _axes(given: Any, m: int) -> dict[str, Any]:
    """Each axis by name, in any form that a vector may have."""
    if isinstance(given, Mapping) or hasattr(given, "columns"):
        if len(axes := {str(name): values for name, values in given.items()}) < len(given.keys()):
            raise InputError("coordinates has two columns of one name.")
        return axes
    if hasattr(given, "iloc"):
        return {"@0": given}
    try:
        if not _is_nested(given, m):
            return {f"@{at}": x for at, x in enumerate(np.atleast_2d(_array(given).T))}
        if all(np.shape(part) == (m,) for part in given):  # as in (x, y)
            axes = {str(getattr(x, "name", None) or f"@{at}"): x for at, x in enumerate(given)}
            return axes if len(axes) == len(given) else {f"@{at}": x for at, x in enumerate(given)}
        if np.ndim(given[0]) == 1 and sum(map(len, given)) == m and len(given[0]) > MOST_AXES:
            return {"@0": given}
        parts = [_axes(x, len(x)) for x in given] if np.ndim(given[0]) == 2 else []
        if parts and all(part.keys() == parts[0].keys() for part in parts):
            return {name: [part[name] for part in parts] for name in parts[0]}
    except (ValueError, TypeError):
        pass
    raise InputError(
        f"coordinates must have a row of one to three numbers for each of the {m:,} candidates, "
        "with the same columns for every leader."
    )
