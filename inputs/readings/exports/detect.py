"""Recognise a tool's export by its content, and read it."""

import csv
from pathlib import Path
from typing import Any

from sensorsel.inputs.formats.decoding import decode
from sensorsel.inputs.formats.detect import is_path, split_part
from sensorsel.inputs.readings.exports import comsol, influx, netcdf, openfoam, report
from sensorsel.inputs.readings.exports.choices import refuse_options
from sensorsel.inputs.readings.exports.export_text import ExportText
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.inputs.readings.series import Series
from sensorsel.inputs.tables.table import Table
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag

_HEAD_BYTES = 16_384
_TEXT_FORMATS = (
    (influx.recognises, influx.read_influx, "an InfluxDB export"),
    (openfoam.recognises, openfoam.read_probes, "an OpenFOAM probes file"),
    (comsol.recognises, comsol.read_comsol, "a COMSOL export"),
    (report.recognises, report.read_report, "a report with a block for each time"),
)


def read_export(data: Any, options: ReadingOptions) -> Series | Table | None:
    """None unless `data` is one of the exports known here."""
    if not is_path(data):
        return netcdf.read_xarray(data, options) if netcdf.is_xarray(data) else None
    path, part = split_part(data)
    head = _head(path)
    try:
        if head.startswith(netcdf.SIGNATURES):
            return netcdf.read_netcdf(path, part, options)
        return _read_text(path, part, head, options)
    except MemoryError:
        raise InputError(f"{path} does not fit in memory.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except csv.Error as error:
        raise InputError(f'{path} is not readable CSV ({error}). Is a quote (") open?') from None


def _head(path: Path) -> bytes:
    try:
        if path.is_file():
            with path.open("rb") as file:
                return file.read(_HEAD_BYTES)
    except OSError:
        pass  # The general reader says why.
    return b""


def _read_text(
    path: Path, part: str | None, head: bytes, options: ReadingOptions
) -> Series | Table | None:
    # The marks of every format are ASCII, so this finds them in UTF-16 and UTF-32 too.
    marks = head.replace(b"\0", b"").decode("ascii", errors="ignore").replace('"', "")
    marks = "\n".join(line.strip() for line in marks.splitlines() if line.strip(" \t,;"))
    for recognises, read, kind in _TEXT_FORMATS:
        if not recognises(marks):
            continue
        if part is not None:
            raise InputError(
                f"{path} has no sheets or variables, so {part!r} names nothing. "
                f"A quantity is chosen with {flag('--value-column')}."
            )
        refuse_options(options, f"{path} is {kind}", "sheet", "variable", "transpose", "no_header")
        warnings: list[str] = []
        text = decode(path.read_bytes(), options.encoding, str(path), warnings)
        export = ExportText.of(text, str(path), kind, options)
        del text
        readings = read(export)
        readings.warnings.extend(warnings)
        return readings
    return None
