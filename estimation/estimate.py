"""The parameters, and the field, from the chosen sensors' readings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.estimation.least_squares import Fit, least_squares, most_probable
from sensorsel.estimation.reconstruction import (
    compare,
    field_errors,
    is_plan_model,
    keep_readings,
    reconstruct,
)
from sensorsel.estimation.sensors import chosen_groups, chosen_sensors, is_complex, times_by_gaps
from sensorsel.inputs.formats.detect import is_path
from sensorsel.inputs.matrix.prior import read_prior_mean
from sensorsel.inputs.readings.chosen import Chosen
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.inputs.readings.selected import read_readings
from sensorsel.launch.problem import Problem
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.text.markup import ROWS_SHOWN, html_block, html_table, html_text
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing


@dataclass(frozen=True, eq=False)
class Estimate:
    """Arrays have a row for each time, unless the readings were a single vector.

    With a complex matrix or complex readings, `parameters` are complex and `covariance` is
    Hermitian. σ and the standard errors stay real: each is the root of the mean of |error|².
    """

    parameters: NDArray[Any]
    """n, or times × n. NaN at a time with too many readings missing."""
    standard_errors: Floats | None
    """Shaped like `parameters`; larger at a time that lacks a reading. None if σ is unknown."""
    covariance: NDArray[Any] | None
    """n × n, for a time at which all chosen sensors have a reading. None if σ is unknown."""
    sigma: float | None
    """The noise's standard deviation; where each sensor has its own, the factor on it."""
    field: Floats | None
    """m, or times × m: the reconstruction at every candidate, for a matrix from `modes` or `place`.
    NaN at a station that `place` left out."""
    names: tuple[str, ...]
    """Of the parameters."""
    labels: tuple[str, ...] | None
    """Of the field's candidates."""
    times: tuple[str, ...] | None
    description: tuple[str, ...]
    warnings: tuple[str, ...]
    field_errors: Floats | None = None
    """The standard error of `field`, as a prediction of a reading there. None if σ is unknown."""
    real_error: float | None = None
    """The RMS error of `field` at all stations with readings, if others than the chosen have."""

    def __repr__(self) -> str:
        return f"<Estimate: {self._gist()}>"

    def _repr_html_(self) -> str:
        arrays = {"estimate": self.parameters, "standard error": self.standard_errors}
        columns = {
            title: [f"{value:.6g}" for value in np.atleast_2d(array)[-1, :ROWS_SHOWN]]
            for title, array in arrays.items()
            if array is not None
        }
        rows = zip(self.names, *columns.values(), strict=False)
        which = (
            f"the first {ROWS_SHOWN} parameters" if len(self.names) > ROWS_SHOWN else "parameters"
        )
        when = f" at {self.times[-1] if self.times else 'the last time'}" * (
            self.parameters.ndim > 1
        )
        caption = which.capitalize() + when
        table = html_table(rows, "<" + ">" * len(columns), ["parameter", *columns], caption)
        return html_block(f"Estimate: {self._gist()}", [*map(html_text, self.description), table])

    def _gist(self) -> str:
        times = counted(len(np.atleast_2d(self.parameters)), "time")
        field = "" if self.field is None else f", the field at {self.field.shape[-1]:,} candidates"
        return f"{counted(len(self.names), 'parameter')} at {times}{field}"


def estimate_from(
    problem: Problem,
    labels: list[str] | None,
    selected: Sequence[int] | Indices,
    y: Any,
    sigma: float | None,
    prior_mean: Any,
    options: ReadingOptions,
) -> Estimate:
    _check_options(problem, sigma, prior_mean)
    positions = np.asarray(selected, dtype=np.int64)
    columns = problem.leaders[0].columns
    width, has_field = len(labels) if labels else problem.m, problem.leaders[0].means is not None
    everyone = labels or [f"@{position}" for position in range(width)] if has_field else None
    chosen = Chosen(positions.tolist(), labels, width, everyone, chosen_groups(problem, positions))
    # The means of `modes` and `place` are those of real readings.
    readings = read_readings(y, chosen, options, is_complex(problem) or not has_field)
    positions = positions[readings.entries]
    rows, means, noise = chosen_sensors(problem, positions)
    number = np.result_type(rows, readings.values)
    rows, values = rows / noise[:, None], (readings.values - means) / noise
    doubts = list(readings.warnings)

    groups = times_by_gaps(values)
    plain_fits = [least_squares(rows[have], values[np.ix_(times, have)]) for have, times in groups]
    sigma, origin = _noise_level(problem, sigma, plain_fits, doubts)
    fits, complete = plain_fits, least_squares(rows, values[:0])
    if problem.prior is not None and sigma is not None:
        centre = np.zeros(problem.n)
        if prior_mean is not None:
            centre = read_prior_mean(prior_mean, problem.n, columns, options, number.kind == "c")
        prior = sigma, problem.prior, centre
        fits = [most_probable(rows[h], values[np.ix_(t, h)], *prior) for h, t in groups]
        complete = most_probable(rows, values[:0], *prior)
    if complete is None:
        raise InputError(
            f"The {len(rows)} chosen sensors cannot determine all {problem.n} parameters, so "
            "there is no estimate. Select again with a larger k, another method or a prior."
        )

    parameters = np.full((len(values), problem.n), np.nan, number)
    unit_errors = np.full(parameters.shape, np.nan)
    for (_, times), fit in zip(groups, fits, strict=True):
        if fit is not None:
            parameters[times] = fit.parameters
            unit_errors[times] = np.sqrt(np.diag(fit.unit_covariance).real)
    names = [chosen.names[entry] for entry in readings.entries]
    doubts += _report_gaps(values, parameters, names, readings.times)
    field = reconstruct(problem, parameters, width) if has_field else None
    errors = None
    if field is not None and sigma is not None:
        errors = np.full(field.shape, np.nan)
        for (_, times), fit in zip(groups, fits, strict=True):
            if fit is not None:
                errors[times] = sigma * field_errors(problem, fit.unit_covariance, width)
    kind = "maximum likelihood" if problem.prior is None else "maximum a posteriori"
    weighted = ", weighted by each sensor's noise" * (problem.leaders[0].noise is not None)
    description = [readings.description, f"{kind}{weighted}; {origin}"]
    if field is not None and errors is not None and is_plan_model(problem):
        keep_readings(field, errors, positions, readings.values)
        scaled = f"; {origin}" * (sigma != 1)
        description[1] = f"the conditional mean; chosen stations keep their readings{scaled}"
    if chosen.copies.of_groups:
        description.append("readings that share a group's label are in the order of `selected`")
    real_error = None
    if field is not None and readings.truth is not None:
        real_error, lines = compare(field, errors, readings.truth, positions, everyone or [])
        description += lines
    found = Estimate(
        parameters=parameters,
        standard_errors=None if sigma is None else sigma * unit_errors,
        covariance=None if sigma is None else sigma**2 * complete.unit_covariance.astype(number),
        sigma=sigma,
        field=field,
        names=columns or tuple(f"@{column}" for column in range(problem.n)),
        labels=tuple(labels) if labels and field is not None else None,
        times=tuple(readings.times) if readings.times else None,
        description=tuple(description),
        warnings=tuple(doubts),
        field_errors=errors,
        real_error=real_error,
    )
    return _first_time(found) if readings.single and not is_path(y) else found


def _check_options(problem: Problem, sigma: Any, prior_mean: Any) -> None:
    is_real = isinstance(sigma, Real) and not isinstance(sigma, bool)
    if sigma is not None and not (is_real and 1e-150 < sigma < 1e150):
        raise InputError(f"{flag('--sigma')} must be a finite number above 0, not {sigma!r}.")
    if prior_mean is not None and problem.prior is None:
        raise InputError(
            f"{flag('--prior-mean')} needs a selection that was made with {flag('--prior')}."
        )


def _noise_level(
    problem: Problem, given: float | None, fits: list[Fit | None], doubts: list[str]
) -> tuple[float | None, str]:
    """σ, and where it came from."""
    weighted = problem.leaders[0].noise is not None
    if given is not None:
        return float(given), f"noise scaled by {given:g}" if weighted else f"σ = {given:g}, given"
    if weighted:
        return 1.0, "noise as given"
    if freedom := sum(fit.freedom for fit in fits if fit):
        sigma = math.sqrt(sum(fit.misfit for fit in fits if fit) / freedom)
        return (
            sigma,
            f"σ = {sigma:.4g} from the residuals ({counted(freedom, 'degree')} of freedom)",
        )
    lack = "No sensor is spare, so the residuals cannot tell σ"
    if problem.prior is not None:
        doubts.append(
            f"{lack}; it is taken as 1, as in the selection. Give {flag('--sigma')} to set it."
        )
        return 1.0, "σ = 1, assumed"
    doubts.append(f"{lack}. Give {flag('--sigma')} to get standard errors.")
    return None, "σ unknown"


def _report_gaps(
    values: Floats, parameters: Floats, sensors: list[str], times: list[str] | None
) -> list[str]:
    gaps = np.isnan(values)
    silent = listing([sensors[column] for column in np.flatnonzero(gaps.any(axis=0))])
    lost = np.flatnonzero(np.isnan(parameters[:, 0]))
    if len(lost) == len(values) or gaps.all():
        raise InputError(
            f"Readings of {silent} are missing, and the rest cannot determine all parameters."
        )
    doubts = []
    if partial := int(gaps.any(axis=1).sum()) - len(lost):
        doubts.append(
            f"Readings of {silent} are missing; the estimate rests on the other sensors at "
            f"{counted(partial, 'time')}."
        )
    if len(lost):
        when = listing([times[row] if times else f"@{row}" for row in lost])
        doubts.append(f"Too many readings are missing, so there is no estimate at {when}.")
    return doubts


def _first_time(found: Estimate) -> Estimate:
    names = "parameters", "standard_errors", "field", "field_errors"
    arrays = {name: getattr(found, name) for name in names}
    return replace(found, **{name: x[0] for name, x in arrays.items() if x is not None})
