"""The one way in: a path or a Python object becomes a table."""

import zipfile
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from sensorsel.inputs.formats import array_files
from sensorsel.inputs.formats.decoding import decode
from sensorsel.inputs.formats.delimited import split_text
from sensorsel.inputs.formats.in_memory import table_of
from sensorsel.inputs.options import FileOptions
from sensorsel.inputs.tables.layout import find_table
from sensorsel.inputs.tables.table import Table
from sensorsel.protocol.errors import InputError

# The content decides, not the extension: many a ".xls" export is plain text.
_SIGNATURES = {
    b"\x93NUMPY": ".npy",
    b"MATLAB 7.3": "MATLAB 7.3",
    b"MATLAB 5.0": "MATLAB",
    **{
        f"{mark}%%Matrix".encode(encoding): "Matrix Market"
        for mark, encoding in (("", "ascii"), ("\ufeff", "utf-8"), ("\ufeff", "utf-16-le"))
    },
    b"\xd0\xcf\x11\xe0": "workbook",
    b"PK\x03\x04": "zip",
    b"\x1f\x8b": "gzip",
    **{bytes([0x80, protocol]): "pickle" for protocol in range(2, 6)},
}
_WITH_VARIABLES = (".npz", "MATLAB", "MATLAB 7.3")


def is_path(data: object) -> bool:
    return isinstance(data, str | PathLike)


def read_table(data: Any, options: FileOptions, name: str, allow_vector: bool = False) -> Table:
    """Read a file, or wrap an object, which messages then call `name`."""
    if not is_path(data):
        return table_of(data, name, options, allow_vector)
    path, part = split_part(data)
    form = "text"
    try:
        form = _format(path)
        if part is not None:
            if form not in (*_WITH_VARIABLES, "workbook"):
                raise InputError(f"{path} has no sheets or variables, so {part!r} names nothing.")
            options = replace(options, sheet=part, variable=part)
        return _read(path, form, options, allow_vector)
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{path} does not fit in memory; a .npy file need not.") from None
    except Exception as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        if form == "text":
            raise
        # The libraries report a damaged file with a dozen unrelated exception types.
        raise InputError(f"{path} is not a readable {form} file: {error}") from error


def split_part(data: str | PathLike[str]) -> tuple[Path, str | None]:
    """`model.mat:Phi` names a variable or a sheet, unless a file has that very name."""
    path = Path(data)
    file, colon, part = str(data).rpartition(":")
    try:
        if "\0" in str(data):
            raise InputError(f"{str(data)!r} is not a file name.")
        if colon and not path.exists() and Path(file).is_file():
            return Path(file), part
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    return path, None


def _format(path: Path) -> str:
    if not path.is_file():
        return "text"  # A pipe can be read only once; anything else fails when it is opened.
    with path.open("rb") as file:
        head = file.read(20)
    form = next((form for mark, form in _SIGNATURES.items() if head.startswith(mark)), "text")
    if form == "zip":
        try:
            with zipfile.ZipFile(path) as archive:
                members = archive.namelist()
        except zipfile.BadZipFile:
            raise InputError(f"{path} is damaged or cut short.") from None
        return ".npz" if any(member.endswith(".npy") for member in members) else "workbook"
    if form == "text" and path.suffix.lower() == ".mat" and b"\0" in head:
        return "MATLAB"  # Format 4 has no signature.
    return form


def _read(path: Path, form: str, options: FileOptions, allow_vector: bool) -> Table:
    source = str(path)
    if form == "pickle":
        raise InputError(
            f"{path} is a pickle, which can run code and is never loaded. Save it as .npy or CSV."
        )
    if form == "gzip":
        raise InputError(f"{path} is compressed; unpack it first.")
    if form == "text":
        warnings: list[str] = []
        text = decode(_content(path), options.encoding, source, warnings)
        grid = split_text(text, options.separator_character, source)
        del text
        table: Table = find_table(grid, source, options)
        table.warnings += warnings
        return table
    if form == "workbook":
        from sensorsel.inputs.formats.workbook import read_sheet

        grid, sheet = read_sheet(path, options.sheet, options.decimal)
        return find_table(grid, f"{path}:{sheet}", options)
    variable = None
    if form == ".npy":
        values = array_files.read_npy(path)
    elif form == ".npz":
        values, variable = array_files.read_npz(path, options.variable)
    elif form == "MATLAB":
        values, variable = array_files.read_mat(path, options.variable)
    elif form == "MATLAB 7.3":
        values, variable = array_files.read_mat_hdf5(path, options.variable)
    else:
        from sensorsel.inputs.formats.matrix_market import read_matrix_market

        values = read_matrix_market(path, options.encoding)
    return table_of(values, f"{path}:{variable}" if variable else source, options, allow_vector)


def _content(path: Path) -> bytes:
    if path.is_char_device() and path.name != "stdin":
        raise InputError(f"{path} is a device, not a file.")
    return path.read_bytes()
