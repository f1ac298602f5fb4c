"""The coordinates and labels of a field's cells, in C order of its dimensions."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.inputs.names import matches, names_labels
from sensorsel.inputs.readings.exports.labels import made_unique, place_labels
from sensorsel.inputs.readings.exports.netcdf_variable import Variable
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Floats
from sensorsel.text.options import flag
from sensorsel.text.phrases import listing

Sizes = dict[str, int]


def cell_coordinates(
    field: Variable, beside: list[Variable], space: Sizes, time: str | None
) -> dict[str, Floats]:
    declared = field.attribute("coordinates").split()
    coordinates: dict[str, Floats] = {}
    for each in sorted(beside, key=lambda each: each.name not in declared):
        sizes = {name: size for name, size in each.sizes.items() if name != time}
        is_grid_axis = list(sizes) == [each.name] and sum(n > 1 for n in space.values()) > 1
        axis = each.axis or (each.name if is_grid_axis and not _names_stations(each) else None)
        if not axis or axis in coordinates or not each.is_numeric or each.is_time:
            continue
        # Of a single level's height nothing is learnt; a lone station keeps its place.
        if not sizes.keys() <= space.keys() or (
            _cells(sizes) == 1 and _cells(space) > 1 and axis not in ("lat", "lon", "x", "y")
        ):
            continue
        if time in each.sizes and each.name not in declared:
            continue  # A quantity, such as the geopotential z.
        values = each.numbers()
        if time in each.sizes:
            values = np.moveaxis(values, list(each.sizes).index(str(time)), 0)
            if not np.allclose(values, values[:1], equal_nan=True):
                continue
            values = values[0]
        coordinates[axis] = _spread(values, sizes, space)
    return coordinates


def cell_labels(
    beside: list[Variable], space: Sizes, coordinates: dict[str, Floats], options: ReadingOptions
) -> list[str] | None:
    """None for a lone station that has neither a name nor a place."""
    within = [each for each in beside if each.sizes.keys() <= space.keys()]
    if options.station_column:
        parts = [_named(within, space, str(name), options) for name in options.station_column]
        labels = [" ".join(each) for each in zip(*parts, strict=True)]
        if len(set(labels)) < len(labels):
            raise InputError(
                f"{flag('--station-column', list(options.station_column))} does not tell the "
                f"stations of {within[0].source} apart."
            )
        return made_unique(labels)
    longer = [name for name, size in space.items() if size > 1]
    if not longer:
        names = [each for each in within if _names_stations(each)]
        return (
            made_unique(names[0].texts(options.encoding) if names else place_labels(coordinates))
            or None
        )
    along = [_labels_along(name, within, options) for name in longer]
    varying = {axis: values for axis, values in coordinates.items() if np.ptp(values) != 0}
    varying = {
        axis: coordinates[axis]
        for axis in ("lat", "lon")
        if axis in coordinates and len(longer) < 3
    } or varying
    if None in along and varying and all(np.isfinite(x).all() for x in varying.values()):
        labels = place_labels(varying)
        if len(set(labels)) == len(labels):
            return labels
    counted = [
        labels or [f"{name}={index}" for index in range(space[name])]
        for name, labels in zip(longer, along, strict=True)
    ]
    return made_unique(" ".join(each) for each in product(*counted))


def _names_stations(variable: Variable) -> bool:
    if variable.is_time:
        return False
    return "cf_role" in variable.attributes or names_labels(variable.name.rpartition("/")[2])


def _labels_along(
    dimension: str, variables: list[Variable], options: ReadingOptions
) -> list[str] | None:
    def rank(each: Variable) -> tuple[bool, ...]:
        is_text, is_own = each.dtype.kind in "SUO", each.name == dimension
        named = _names_stations(each)
        return (
            "cf_role" in each.attributes,
            is_text and is_own,
            is_text and named,
            named,
            is_own,
            is_text,
        )

    along = [each for each in variables if list(each.sizes) == [dimension] and any(rank(each))]
    for each in sorted(along, key=rank, reverse=True):
        texts = each.texts(options.encoding)
        if each.is_numeric and not _names_stations(each):
            return [f"{each.axis or dimension}={text}" for text in texts]
        if each.name == dimension or _names_stations(each) or len(set(texts)) == len(texts):
            return [text or f"{dimension}={index}" for index, text in enumerate(texts)]
    return None


def _named(
    variables: list[Variable], space: Sizes, name: str, options: ReadingOptions
) -> list[str]:
    names = [each.name for each in variables]
    for place in matches(name, names):
        each = variables[place]
        texts = np.array(each.texts(options.encoding), dtype=object)
        return list(_spread(texts.reshape(tuple(each.sizes.values())), each.sizes, space))
    if name in space:
        return [str(at) for at in _spread(np.arange(space[name]), {name: space[name]}, space)]
    raise InputError(
        f"{flag('--station-column')}: there is no variable {name!r} along the stations. "
        f"Choose among {listing(list(dict.fromkeys([*names, *space])))}."
    )


def _cells(sizes: Sizes) -> int:
    return int(np.prod(list(sizes.values())))


def _spread(values: NDArray[Any], sizes: Sizes, space: Sizes) -> NDArray[Any]:
    """A value for each cell, from values along some of the dimensions in any order."""
    values = values.transpose([list(sizes).index(name) for name in space if name in sizes])
    values = values.reshape([sizes.get(name, 1) for name in space])
    return np.broadcast_to(values, tuple(space.values())).flatten()
