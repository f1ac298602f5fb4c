"""Which variable holds the readings, and which of its dimensions is time."""

import math
import re

from sensorsel.inputs.names import matches, names_labels, names_time, words
from sensorsel.inputs.readings.exports.choices import choose_quantity
from sensorsel.inputs.readings.exports.netcdf_variable import Variable
from sensorsel.inputs.references import Reference
from sensorsel.inputs.tables.table import position_in
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag
from sensorsel.text.phrases import listing

_REFERRING = (
    "bounds",
    "climatology",
    "coordinates",
    "grid_mapping",
    "ancillary_variables",
    "cell_measures",
    "formula_terms",
)
_NOT_READINGS = {"flag_values", "flag_masks", "cf_role", "sample_dimension", "instance_dimension"}
_BOUNDS = re.compile(r".*_?(bnds|bounds)")
_PLACES = re.compile(r"n?(station|site|sensor|node|cell|point|location|lat|lon|[xyz]$)", re.I)


def choose_field(
    variables: list[Variable], wanted: Reference | None, unlimited: set[str], source: str
) -> Variable:
    numeric = [each for each in variables if each.is_numeric and each.sizes]
    short = [each.name.rpartition("/")[2] for each in numeric]
    names = [each.name for each in numeric]
    if wanted is not None and (matches(str(wanted), names) or matches(str(wanted), short)):
        return numeric[choose_quantity(names, wanted, source, short)]
    referred = {word for v in variables for key in _REFERRING for word in v.attribute(key).split()}
    fields = [
        each
        for each, name in zip(numeric, short, strict=True)
        if not (each.is_coordinate or each.is_time or name in referred or _BOUNDS.fullmatch(name))
        and not _NOT_READINGS & each.attributes.keys()
    ]
    timed = {each for each in fields if _time_dimensions(each, variables, unlimited)}
    # Each test is passed over if nothing meets it.
    for test in (
        lambda each: each in timed,
        lambda each: len(each.sizes) > (each in timed),
        lambda each: each in timed or not (each.axis or names_labels(each.name)),
    ):
        fields = list(filter(test, fields)) or fields
    if not fields:
        raise InputError(f"{source} holds no variable of real numbers besides its coordinates.")
    return fields[choose_quantity([each.name for each in fields], wanted, source)]


def find_time(
    field: Variable, beside: list[Variable], wanted: tuple[Reference, ...], unlimited: set[str]
) -> tuple[str | None, Variable | None]:
    """The dimension of time, unless the field is one snapshot, and the variable with the times."""
    dimensions = list(field.sizes)
    shown = f"{field.source}, variable {field.name} ({listing(dimensions)})"
    if any({"sample_dimension", "instance_dimension"} & each.attributes.keys() for each in beside):
        raise InputError(_own_clocks(shown))
    if wanted:
        return _named_time(field, beside, wanted, shown)
    found = _time_dimensions(field, beside, unlimited)
    if len(found) > 1:
        raise InputError(
            f"{shown}: {' and '.join(found)} could each be the time. "
            f"Name one with {flag('--time-column')}."
        )
    dimension = found[0] if found else None
    clock = _clock(beside, found)
    if clock is None and any(
        each.is_time and len(each.sizes) > 1 and each.sizes.keys() <= field.sizes.keys()
        for each in beside
    ):
        raise InputError(_own_clocks(shown))
    moving = (v for v in beside if v.axis in ("lat", "lon") and list(v.sizes) == found)
    if found == dimensions and any(len(set(each.texts())) > 1 for each in moving):
        raise InputError(_own_clocks(shown))
    located = {name for each in beside if each.axis for name in each.sizes}
    unknown = [d for d in dimensions if field.sizes[d] > 1 and d not in located]
    if dimension is None and clock is None and not all(map(_PLACES.match, unknown)):
        raise InputError(
            f"{shown}: no dimension is marked as time. Name it with {flag('--time-column')}."
        )
    return dimension, clock


def _own_clocks(shown: str) -> str:
    return (
        f"{shown}: each station has times of its own, which is not read from NetCDF. Save it with "
        "one dimension of times, or as a table with a row for each time and station."
    )


def _time_dimensions(field: Variable, variables: list[Variable], unlimited: set[str]) -> list[str]:
    """Those with the best evidence. A station's date of founding does not make it a time."""
    along = [each for each in variables if len(each.sizes) == 1]
    marked = [each for each in along if each.sizes.keys() <= field.sizes.keys() and each.is_time]
    own = {each.name.rpartition("/")[2] for each in marked}
    named = [name for name in field.sizes if name in own or _names_clock(name)]
    places = {name for each in along if each.axis or not each.is_numeric for name in each.sizes}
    unplaced = [d for d in field.sizes if not _PLACES.match(d)]
    found = (
        named
        or [d for d in unplaced if any(d in each.sizes for each in marked)]
        or [d for d in unplaced if d in unlimited and d not in places]
    )
    return [name for name in found if field.sizes[name] > 1] or found[:1]


def _names_clock(name: str) -> bool:
    return names_time(name) or words(name) in (["times"], ["nt"], ["ntime"], ["timestep"])


def _clock(beside: list[Variable], dimensions: list[str]) -> Variable | None:
    def rank(each: Variable) -> tuple[bool, ...]:
        name = each.name.rpartition("/")[2]
        return each.is_time, name in dimensions, name in ("time", "valid_time"), _names_clock(name)

    fitting = [
        each
        for each in beside
        if list(each.sizes) == dimensions
        or (not dimensions and math.prod(each.sizes.values()) == 1)
    ]
    return max((each for each in fitting if any(rank(each))), key=rank, default=None)


def _named_time(
    field: Variable, beside: list[Variable], wanted: tuple[Reference, ...], shown: str
) -> tuple[str | None, Variable | None]:
    dimensions = list(field.sizes)
    clocks = [v for v in beside if len(v.sizes) < 2 and v.sizes.keys() <= field.sizes.keys()]
    if len(wanted) == 1:
        for place in matches(str(wanted[0]), [each.name for each in clocks]):
            return next(iter(clocks[place].sizes), None), clocks[place]
        for at in [*matches(str(wanted[0]), dimensions), position_in(wanted[0])]:
            if at is not None and 0 <= at < len(dimensions):
                return dimensions[at], _clock(beside, [dimensions[at]])
    raise InputError(
        f"{shown}: {flag('--time-column')} must name one of its dimensions, or a variable along "
        f"one, not {listing([str(name) for name in wanted])}."
    )
