"""The one path from a request to a plan, for the command line and for Python."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from sensorsel.estimation.field.folds import BLOCKS, folds_of
from sensorsel.estimation.field.model import Model, Shape
from sensorsel.estimation.field.outlook import Numbers, Outlook, numbers, traces_of
from sensorsel.estimation.field.validation import Validation, calibration, validate
from sensorsel.estimation.modes_file import ModesFile
from sensorsel.launch.threads import one_blas_thread
from sensorsel.placing.request import Request
from sensorsel.placing.trials import Trials
from sensorsel.protocol.errors import InputError, RunError
from sensorsel.protocol.transports.memory import Observer
from sensorsel.results.job import Job
from sensorsel.results.pages.plan.page import REPORT_FILES, report_files
from sensorsel.results.plan import PLAN, Plan, outlook_json
from sensorsel.selection.arrays import Floats

MODEL = "model.csv"
FILES = (PLAN, MODEL, *REPORT_FILES)
_TRIAL_SHAPE = Shape(100, 0.01)
_DRIFT = 2
"""The last block draws a warning if its error is so many times that of any other."""

Item = TypeVar("Item")
Progress = Callable[[float, str], None]
"""Takes the share of the work that is done, and what is under way."""


def make_plan(
    request: Request,
    claim: Callable[[], Path | None],
    progress: Progress = lambda share, doing: None,
    watch: Callable[[Job], Observer | None] = lambda job: None,
) -> Plan:
    """`claim` gives the folder. It is called last, so that a refusal leaves none behind."""
    candidacy, sites, k = request.candidacy, request.sites, request.k
    series = candidacy.series
    unit = "standard deviations" if request.standardize else series.unit
    with one_blas_thread():
        fitted = folds_of(series.values, sites, request.standardize)
        whole, *folds = _counted(fitted, progress, 0, "fitting the model")
        trials = Trials(candidacy, sites, folds, lambda share, x: progress(0.25 + share / 4, x))
        if request.target_error is not None:
            k = trials.fewest(request.target_error, unit)
        count = k
        if count is None or "max_cost" in candidacy.options:
            rows = trials.run(whole.spectrum.model(_TRIAL_SHAPE), k)
            count = int(np.isin(sites.members, rows).any(axis=1).sum())
        tried = trials.of(count, k)
        validation = validate(_counted(tried, progress, 0.5, "trying other choices"), sites, count)
        shape = whole.tuner.best(count)
        model = whole.spectrum.model(shape)
        # One factor on both changes the standard errors, and neither the choice nor the estimate.
        factor = calibration(tried, shape)
        model = Model(model.means, factor * model.patterns, factor * model.noise)

    file = candidacy.file(model, whole.scales if request.standardize else None)
    job = candidacy.in_input(candidacy.job(file, k))
    job = replace(job, warnings=[*request.warnings, *_doubts(validation), *job.warnings])
    folder = claim()
    result = job.run(folder, watch(job), lambda doing: progress(0.75, doing))
    chosen = np.searchsorted(series.places, result.selected)
    errors = model.errors(chosen)

    def in_input(values: Floats) -> Numbers:
        spread = np.full(len(series.all_stations), np.nan)
        spread[series.places] = values
        return numbers(spread)

    last = folds[-1]
    outlook = Outlook(
        stations=list(series.all_stations),
        left_out=series.left_out,
        coordinates={axis: in_input(values) for axis, values in candidacy.coordinates.items()},
        expected_errors=in_input(errors),
        unit=unit,
        rank=model.patterns.shape[1],
        floor=shape.floor,
        target_error=request.target_error,
        validation=validation,
        traces=traces_of(last, last.spectrum.model(shape), chosen, errors, series.stations),
        description=[*request.description, *_of_the_run(job)],
    )
    plan = Plan.of(result, outlook)
    if folder is not None:
        _save(plan, file, folder, progress)
    return plan


def _counted(items: Iterable[Item], progress: Progress, start: float, doing: str) -> Iterator[Item]:
    """For a quarter of the work, in a step for each block."""
    for done, item in enumerate(items):
        progress(start + done / BLOCKS / 4, doing)
        yield item


def _of_the_run(job: Job) -> list[str]:
    """How the stations were split, required and forbidden."""
    return [line for line in job.problem.description[1:] if not line.startswith("prior")]


def _doubts(validation: Validation) -> list[str]:
    *earlier, last = validation.block_errors
    if last <= _DRIFT * max(earlier):
        return []
    return [
        f"The error in the last block of times is {last:.3g}, and at most {max(earlier):.3g} "
        "in the others. If the field is changing, expect the larger one."
    ]


def _save(plan: Plan, file: ModesFile, folder: Path, progress: Progress) -> None:
    try:
        (folder / PLAN).write_text(outlook_json(plan.outlook), encoding="ascii")
        progress(0.85, f"writing {MODEL}")
        file.save(folder / MODEL)
        progress(0.95, "drawing the report")
        for name, content in report_files(plan, plan.outlook):
            (folder / name).write_bytes(content)
    except (OSError, InputError) as error:
        cause = error.strerror if isinstance(error, OSError) else str(error).rstrip(".")
        raise RunError(f"Cannot save the plan in {folder}: {cause}.") from None
