"""NetCDF 3 and 4 files, and xarray objects: a field over time, with a station for each cell."""

import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sensorsel.inputs.formats.extras import load_extra
from sensorsel.inputs.readings.exports.choices import refuse_options
from sensorsel.inputs.readings.exports.netcdf_length import is_whole
from sensorsel.inputs.readings.exports.netcdf_roles import choose_field, find_time
from sensorsel.inputs.readings.exports.netcdf_stations import cell_coordinates, cell_labels
from sensorsel.inputs.readings.exports.netcdf_variable import Variable
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.inputs.readings.series import Series
from sensorsel.inputs.references import Reference
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag

# In a MATLAB 7.3 file the mark of HDF5 comes only after MATLAB's own.
SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")
_FOR_TABLES = ("sheet", "transpose", "no_header", "separator", "decimal")


def is_xarray(data: object) -> bool:
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(data, xarray.DataArray | xarray.Dataset)


def read_netcdf(path: Path, part: str | None, options: ReadingOptions) -> Series:
    what = f"{path} is a NetCDF file"
    refuse_options(options, what, *_FOR_TABLES)
    wanted = _wanted(options, part)
    library = load_extra("netCDF4", "netcdf", what)
    with path.open("rb") as file:
        is_classic = file.read(3) == b"CDF"
    if is_classic and not is_whole(path):
        raise InputError(f"{path} is damaged or cut short: it ends before its data does.")
    try:
        # The library would fetch a name that looks like a URL; an absolute path never does.
        with library.Dataset(str(path.resolve())) as dataset:
            dataset.set_auto_maskandscale(False)
            dataset.set_auto_chartostring(False)
            groups = list(_groups(dataset))
            variables = [_stored(v, str(path)) for g in groups for v in g.variables.values()]
            unlimited = {n for g in groups for n, d in g.dimensions.items() if d.isunlimited()}
            field = choose_field(variables, wanted, unlimited, str(path))
            return _series(field, variables, unlimited, options, "NetCDF")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The library reports damage with many unrelated types.
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"{path} is not a readable NetCDF file; it may be damaged or cut short ({reason})."
        ) from error


def read_xarray(data: Any, options: ReadingOptions) -> Series:
    source = f"the {type(data).__name__}"
    refuse_options(options, f"{source} names its dimensions", *_FOR_TABLES)
    wanted = _wanted(options, None)
    variables = [_held(name, each.variable, source, True) for name, each in data.coords.items()]
    unlimited = set(map(str, data.encoding.get("unlimited_dims", ())))
    if hasattr(data, "data_vars"):
        variables += [_held(name, each.variable, source) for name, each in data.data_vars.items()]
        field = choose_field(variables, wanted, unlimited, source)
    else:
        field = _held("values" if data.name is None else data.name, data.variable, source)
        if not field.is_numeric:
            raise InputError(f"{source} holds {field.dtype}, and real numbers are needed.")
        choose_field([field], wanted or field.name, unlimited, source)
    return _series(field, variables, unlimited, options, "xarray")


def _wanted(options: ReadingOptions, part: str | None) -> Reference | None:
    names = {name for name in (part, options.variable, options.value_column) if name is not None}
    if len(names) > 1:
        raise InputError(
            f"{' and '.join(sorted(map(repr, names)))} are each given as the variable to read. "
            f"Give only one of {flag('--value-column')}, {flag('--variable')} and FILE:NAME."
        )
    name = next(iter(names), None)
    return name.lstrip("/") if isinstance(name, str) else name


def _groups(group: Any) -> Iterator[Any]:
    yield group
    for inner in group.groups.values():
        yield from _groups(inner)


def _stored(variable: Any, source: str) -> Variable:
    is_plain = isinstance(variable.datatype, np.dtype)
    dtype = variable.dtype if is_plain else np.dtype("U" if variable.dtype is str else "V")
    return Variable(
        name=f"{variable.group().path}/{variable.name}".lstrip("/"),
        source=source,
        sizes=_sizes(variable.dimensions, variable.shape, dtype),
        dtype=dtype,
        attributes={name: variable.getncattr(name) for name in variable.ncattrs()},
        fetch=partial(variable.__getitem__, ...),
        stored_shape=variable.shape,
        is_coordinate=variable.dimensions == (variable.name,),
        undone={"dtype": dtype},
    )


def _held(name: object, variable: Any, source: str, is_coordinate: bool = False) -> Variable:
    dtype = variable.dtype if isinstance(variable.dtype, np.dtype) else np.dtype(object)
    return Variable(
        name=str(name),
        source=source,
        sizes=_sizes(variable.dims, variable.shape, dtype),
        dtype=dtype,
        attributes=variable.attrs,
        fetch=lambda: variable.values,
        stored_shape=variable.shape,
        is_coordinate=is_coordinate,
        undone=variable.encoding,
    )


def _sizes(names: tuple[Any, ...], shape: tuple[int, ...], dtype: np.dtype[Any]) -> dict[str, int]:
    sizes = list(zip(map(str, names), shape, strict=True))
    return dict(sizes[:-1] if dtype == np.dtype("S1") else sizes)


def _series(
    field: Variable,
    variables: list[Variable],
    unlimited: set[str],
    options: ReadingOptions,
    form: str,
) -> Series:
    where = f"{field.source}, variable {field.name},"
    if 0 in field.stored_shape:
        raise InputError(f"{where} is empty.")
    if len(field.sizes) < len(field.stored_shape):
        raise InputError(f"{where} has the same dimension twice, so it is no field over time.")
    beside = _visible(field, variables)
    time, clock = find_time(field, beside, options.time_column, unlimited)
    space = {name: size for name, size in field.sizes.items() if name != time}
    values = field.numbers()
    if time is not None:
        values = np.moveaxis(values, list(field.sizes).index(time), 0)
    values = np.ascontiguousarray(values.reshape(-1, math.prod(space.values())))
    beside = [each for each in beside if each is not clock]
    coordinates = cell_coordinates(field, beside, space, time)
    stations = cell_labels(beside, space, coordinates, options) or [field.name]
    if (infinite := np.isinf(values)).any():
        row, column = divmod(int(infinite.argmax()), len(stations))
        raise InputError(f"{where} is infinite at {stations[column]}, time {row} counting from 0.")
    grid = " × ".join(f"{name} ({size:,})" for name, size in space.items() if size > 1)
    notes = [
        f"{form} variable {field.name}",
        f"time: {clock.name if clock else time}" if clock or time else "one snapshot",
        f"stations: {grid or 'one'}",
    ]
    return Series(
        source=field.source,
        stations=stations,
        values=values,
        times=clock.times() if clock else None,
        coordinates=coordinates,
        unit=field.attribute("units"),
        notes=notes + ([f"coordinates: {', '.join(coordinates)}"] if coordinates else []),
    )


def _visible(field: Variable, variables: list[Variable]) -> list[Variable]:
    """The others in the field's group and those above it, by their own names; the nearest wins."""
    visible = {}
    for each in variables:
        name = each.name.rpartition("/")[2]
        fits = all(field.sizes.get(d, size) == size for d, size in each.sizes.items())
        if each is not field and fits and field.name.startswith(each.name.removesuffix(name)):
            visible[name] = replace(each, name=name)
    return list(visible.values())
