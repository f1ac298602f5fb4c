"""Give each sensor one checked price and one checked place."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sensorsel.inputs.matrix.candidates import Source
from sensorsel.inputs.matrix.constraints import Roster
from sensorsel.inputs.matrix.options import MOST_AXES
from sensorsel.inputs.names import loose, names_latitude, names_longitude, unit_in, words
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Floats, Mask
from sensorsel.text.options import flag
from sensorsel.text.phrases import listing

_LIMITS = {"latitude": 90, "longitude": 360}
_SAME_PLACE = 1e-9


@dataclass(frozen=True, eq=False)
class Places:
    points: Floats
    on_globe: bool
    description: str


def checked_prices(sources: Sequence[Source], roster: Roster, forbidden: list[int]) -> Floats:
    for source in sources:
        if source.prices is None:
            raise InputError(f"{source.name} has no prices; name the column with {flag('--cost')}.")
    prices = np.concatenate([np.asarray(source.prices) for source in sources])
    _refuse((prices < 0) | np.isinf(prices), roster, "The price of {} is negative or infinite.")
    remedy = "Write 0 for a sensor that is free"
    return _of_sensors(prices, roster, forbidden, "price", remedy, 0)


def checked_places(
    sources: Sequence[Source], roster: Roster, forbidden: list[int], asked: bool
) -> Places:
    chosen = [_axes_of(source, asked) for source in sources]
    names, on_globe = chosen[0]
    for source, (own, is_global) in zip(sources, chosen, strict=True):
        if (len(own), is_global) != (len(names), on_globe):
            raise InputError(
                f"{sources[0].name} and {source.name} have unlike coordinates: {listing(names)} "
                f"and {listing(own)}."
            )
    points = np.empty((roster.count, len(names)))
    for at, name in enumerate(names):
        parts = [_axis(x, own[at], on_globe) for x, (own, _) in zip(sources, chosen, strict=True)]
        values = np.concatenate(parts)
        values[np.isinf(values)] = np.nan
        what = "coordinate" if name.startswith("@") else f"coordinate {name}"
        points[:, at] = _of_sensors(values, roster, forbidden, what, "Fill it in", _SAME_PLACE)
    if not on_globe:
        which = "" if names[0].startswith("@") else f" ({listing(names)})"
        return Places(points, False, f"distances are in the coordinates' units{which}")
    for values, name, (what, most) in zip(points.T, names, _LIMITS.items(), strict=True):
        complaint = f"is not from -{most} to {most} degrees. Is {name} really the {what}?"
        _refuse(np.abs(values) > most, roster, f"The {what} of {{}} {complaint}")
    others = [name for name in sources[0].coordinates or () if name not in names]
    unused = f", without {listing(others)}" * bool(others)
    by = f"by {names[0]} and {names[1]}{unused}"
    return Places(points, True, f"distances are in km along the globe, {by}")


def _axes_of(source: Source, asked: bool) -> tuple[list[str], bool]:
    """The axes that distances go by, and whether they are latitude and longitude."""
    if source.coordinates_fault:
        raise InputError(source.coordinates_fault)
    if not (names := list(source.coordinates or ())):
        raise InputError(
            f"{flag('--min-distance')} needs to know where the sensors of {source.name} are; "
            f"name the columns with {flag('--coordinates')}."
        )
    north, east = list(filter(names_latitude, names)), list(filter(names_longitude, names))
    if len(north) == len(east) == 1 and north != east:
        return north + east, True
    if len(names) > MOST_AXES or (north and east and not asked):
        raise InputError(
            f"{source.name} has the coordinates {listing(names)}; name those that distances go by "
            f"with {flag('--coordinates')}, or leave the others out."
        )
    return names if asked else sorted(names, key=loose), False  # Files may differ in their order.


def _axis(source: Source, name: str, on_globe: bool) -> Floats:
    values = (source.coordinates or {})[name]
    in_radians = on_globe and {"rad", "radian", "radians"} & {*words(name), unit_in(name).lower()}
    return np.degrees(values) if in_radians else values


def _of_sensors(
    values: Floats, roster: Roster, forbidden: list[int], what: str, remedy: str, leeway: float
) -> Floats:
    """What one row of a group says holds for all. A forbidden sensor needs nothing, and gets 0."""
    values[forbidden] = 0
    if (groups := roster.groups) is not None:
        known, own = ~np.isnan(values), np.full(len(groups.names), np.nan)
        own[groups.codes[known]] = values[known]
        given, values = values, own[groups.codes]
        differ = np.abs(values - given) > leeway * np.abs(given)
        rule = "Write the whole sensor's in each of its rows, or in one with the others empty"
        _refuse(differ, roster, f"The rows of group {{}} differ in their {what}. {rule}.")
    complaint = f"The {what} of {{}} is missing. {remedy}, or use {flag('--forbid')}."
    _refuse(np.isnan(values), roster, complaint)
    return values


def _refuse(wrong: Mask, roster: Roster, complaint: str) -> None:
    if wrong.any():
        names = listing(roster.sensors(np.flatnonzero(wrong).tolist()))
        raise InputError(complaint.replace("{}", names, 1))
