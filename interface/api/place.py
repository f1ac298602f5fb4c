"""`place`."""

from typing import Any, Unpack

from sensorsel.api.keywords import Out, References, RunKeywords
from sensorsel.inputs.readings.options import ReadingKeywords, ReadingOptions
from sensorsel.inputs.references import Reference
from sensorsel.placing.place import FILES, make_plan
from sensorsel.placing.request import read_placing
from sensorsel.results.calls import public, warn
from sensorsel.results.folder import claim_folder, refuse_taken
from sensorsel.results.plan import Plan
from sensorsel.text.phrases import counted, listing


class PlaceKeywords(ReadingKeywords, RunKeywords, total=False):
    target_error: float | None
    stations: Any
    require: References | None
    forbid: References | None
    split_by: Reference | None
    leaders: int | None
    ungroup: bool | None
    max_missing: float | None
    standardize: bool | None
    seed: int | None


@public
def place(
    past: Any, k: int | None = None, *, out: Out = None, **options: Unpack[PlaceKeywords]
) -> Plan:
    """Choose the k stations from which the whole field is reconstructed best.

    Args:
        past: Past readings, as for `modes`: an array of times × stations, a DataFrame, an xarray
            object, a file, a folder, or a list of files. Gaps are filled.
        k: How many stations to keep.
        target_error: In place of k, the validated RMS error to reach with the fewest stations.
        stations: A file or table with each station's label, coordinates, zone and price.
        out: A folder for the run, model.csv and report.html. By default nothing is written.
        **options: How to read, as for `modes`, and the options of the run, as for `select`.

    Raises:
        InputError: The data or an option cannot be used, or no stations reach the target.
    """
    if out is not None:
        refuse_taken(out, FILES)
    given: dict[str, Any] = {"k": k, **options}
    reading = {name: given.pop(name) for name in ReadingKeywords.__annotations__ if name in given}
    request = read_placing(past, ReadingOptions.of(reading), given)
    plan = make_plan(request, lambda: None if out is None else claim_folder(out, ""))
    notes = list(plan.warnings)
    if left_out := list(plan.outlook.left_out):
        notes.append(
            f"Left out {counted(len(left_out), 'station')}, at which the field will be NaN: "
            f"{listing(left_out)}. The plan's outlook.left_out says why."
        )
    warn(notes)
    return plan
