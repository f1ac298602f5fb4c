"""The stations, what is known and asked of them, and the run that chooses among them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sensorsel.estimation.field.model import Model
from sensorsel.estimation.modes_file import ModesFile, model_columns, station_columns
from sensorsel.estimation.sensors import with_positions
from sensorsel.inputs.matrix.columns import PRICE_COLUMN, ZONE_COLUMN
from sensorsel.inputs.readings.series import Series
from sensorsel.inputs.readings.stations import Stations
from sensorsel.inputs.references import Reference, references
from sensorsel.inputs.tables.table import position_in
from sensorsel.launch.problem import Problem
from sensorsel.nodes.grouping import group_codes
from sensorsel.protocol.errors import InputError
from sensorsel.results.job import Job, read_request
from sensorsel.selection.arrays import Floats, Mask
from sensorsel.selection.least_variance import Sites
from sensorsel.text.options import flag

_DIGITS = 4
"""Of a station's patterns, below the first of its noise. More would only swell model.csv."""


@dataclass(frozen=True, eq=False)
class Candidacy:
    series: Series
    stations: Stations
    options: Mapping[str, Any]
    """Of the run."""

    @property
    def coordinates(self) -> dict[str, Floats]:
        return self.stations.coordinates or self.series.coordinates

    def file(self, model: Model, scales: Floats | None = None) -> ModesFile:
        series, stations = self.series, self.stations
        columns = station_columns(series.stations, series.groups, self.coordinates)
        if stations.zones is not None:
            columns[ZONE_COLUMN] = np.array(stations.zones, dtype=object)
        if stations.prices is not None:
            columns[PRICE_COLUMN] = stations.prices
        steps = 10.0 ** (_DIGITS - np.floor(np.log10(model.noise)))[:, None]
        patterns, sizes = np.round(model.patterns * steps) / steps, 1 if scales is None else scales
        columns |= model_columns(model.means * sizes, scales, patterns, model.noise * sizes)
        return ModesFile("the model", columns, series.left_out)

    def job(self, file: ModesFile, k: int | None, **changes: Any) -> Job:
        """Its positions count the model's rows."""
        return Job.checked(*read_request(file, self._run_options() | {"k": k} | changes))

    def in_input(self, job: Job) -> Job:
        """The same, with positions that count the input's stations."""
        if len(self.series.stations) == len(self.series.all_stations):
            return job
        leaders = tuple(
            replace(leader, positions=self.series.places[own])
            for leader, own in with_positions(job.problem)
        )
        return replace(job, problem=replace(job.problem, leaders=leaders))

    def sites(self) -> Sites:
        """Reading the request also refuses what is wrong with it, before any long work."""
        ones = np.ones(len(self.series.stations))
        file = self.file(Model(ones, ones[:, None], ones))
        options = self._run_options()
        problem = read_request(file, options | {"k": options.get("k") or 1})[0]
        groups = None if options.get("ungroup") else self.series.groups
        codes = group_codes(groups or np.arange(problem.m))
        return Sites.of(codes, _marked(problem, "required"), _marked(problem, "forbidden"))

    def _run_options(self) -> dict[str, Any]:
        options: dict[str, Any] = {"criterion": "I"} | dict(self.options)
        for name in ("require", "forbid"):
            options[name] = [self._in_model(x, name) for x in references(options.get(name), name)]
        if "max_cost" in options:
            _needed(self.stations.prices is not None, "--max-cost", PRICE_COLUMN)
        if "min_distance" in options:
            _needed(bool(self.coordinates), "--min-distance", "coordinates")
        return options

    def _in_model(self, reference: Reference, option: str) -> Reference:
        """A position counts the input's stations, of which the model may lack some."""
        position, everyone = position_in(reference), self.series.all_stations
        if position is None or len(everyone) == len(self.series.stations):
            return reference
        if not 0 <= position < len(everyone):
            raise InputError(
                f"{flag(f'--{option}')}: there is no station @{position}; positions run from @0 "
                f"to @{len(everyone) - 1}."
            )
        return everyone[position]


def _needed(known: bool, option: str, what: str) -> None:
    if not known:
        raise InputError(f"{flag(option)} needs each station's {what}, from {flag('--stations')}.")


def _marked(problem: Problem, kind: str) -> Mask:
    marks = np.zeros(problem.m, dtype=bool)
    for leader, positions in with_positions(problem):
        marks[positions[getattr(leader, kind)]] = True
    return marks
