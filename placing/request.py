"""Read and check all that `place` is given."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from sensorsel.estimation.past import read_past
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.inputs.readings.stations import Stations, read_stations
from sensorsel.inputs.references import reference
from sensorsel.launch.settings import whole_number
from sensorsel.placing.candidacy import Candidacy
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.limits import MAX_SELECTED
from sensorsel.selection.least_variance import Sites
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted

_FEWEST_TIMES, _FEW_TIMES = 4, 30


@dataclass(frozen=True, eq=False)
class Request:
    candidacy: Candidacy
    sites: Sites
    k: int | None
    target_error: float | None
    standardize: bool
    description: list[str]
    warnings: list[str]


def read_placing(data: Any, reading: ReadingOptions, given: Mapping[str, Any]) -> Request:
    """`given` holds the options of `place` and of its run. None means the default."""
    options = {name: value for name, value in given.items() if value is not None}
    target, k = options.pop("target_error", None), options.get("k")
    table, split_by = options.pop("stations", None), options.pop("split_by", None)
    standardize, max_missing = options.pop("standardize", False), options.pop("max_missing", None)
    _check_options(options, target, table, split_by)
    past = read_past(data, reading, max_missing, True, standardize)
    series, times = past.series, len(past.series.values)
    if times < _FEWEST_TIMES or len(series.stations) < 2:
        raise InputError(
            f"{series.source} gives {past.size}. A plan needs at least 2 stations and "
            f"{_FEWEST_TIMES} times, since it is judged on times that are left out of it."
        )
    if not (np.nanmax(series.values, axis=0) > np.nanmin(series.values, axis=0)).any():
        raise InputError(f"The readings in {series.source} never change, so no station is needed.")
    stations = Stations()
    if table is not None:
        column = None if split_by is None else reference(split_by, "split_by")
        stations = read_stations(table, series, reading, column, "leaders" not in options)
    candidacy = Candidacy(series, stations, options)
    sites = candidacy.sites()
    if k is not None:
        _check_k(whole_number(k, "-k", 1, MAX_SELECTED), sites, "max_cost" in options)
    elif not sites.allowed.any():
        raise InputError(f"{flag('--forbid')} leaves no station to choose.")
    description = [*past.description, *stations.description]
    if gaps := int(np.isnan(series.values).sum()):
        share = gaps / series.values.size
        description.append(f"filled {counted(gaps, 'gap')} ({share:.1%} of the readings)")
    description += ["each station scaled by its standard deviation"] * bool(standardize)
    warnings = [*series.warnings, *stations.warnings]
    if times < _FEW_TIMES:
        warnings.append(f"With only {counted(times, 'time')}, the errors are rough estimates.")
    return Request(
        candidacy, sites, k, target and float(target), standardize, description, warnings
    )


def _check_options(options: Mapping[str, Any], target: Any, table: Any, split_by: Any) -> None:
    k, wanted = flag("-k"), flag("--target-error")
    if target is None and not options.keys() & {"k", "max_cost"}:
        raise InputError(
            f"Say how many stations to keep, with {k}, or the error to reach, with {wanted}."
        )
    if target is not None:
        if (
            isinstance(target, bool)
            or not isinstance(target, Real)
            or not 0 < float(target) < np.inf
        ):
            raise InputError(f"{wanted} must be a finite number above 0, not {target!r}.")
        for option in (x for x in ("-k", "--quotas") if x.lstrip("-") in options):
            raise InputError(f"{wanted} finds the number of stations, so leave out {flag(option)}.")
    if split_by is not None and table is None:
        raise InputError(f"{flag('--split-by')} names a column of {flag('--stations')}; give that.")
    if split_by is not None and "leaders" in options:
        raise InputError(
            f"{flag('--split-by')} and {flag('--leaders')} both say how to split; give one of them."
        )
    if options.get("repeats", 1) != 1:
        raise InputError(f"{flag('--repeats')} cannot be used: a chosen station is read exactly.")


def _check_k(k: int, sites: Sites, is_limit: bool) -> None:
    allowed, required = int(sites.allowed.sum()), int(sites.required.sum())
    if k > allowed and not is_limit:
        raise InputError(f"k = {k} is more than the {counted(allowed, 'station')} to choose from.")
    if k < required:
        raise InputError(
            f"k = {k} is less than the {required} required stations, which count toward k."
        )
