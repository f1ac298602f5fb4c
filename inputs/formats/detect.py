"""The one way in: a path or a Python object becomes a table."""

import re
import zipfile
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from sensorsel.inputs.formats.decoding import decode
from sensorsel.inputs.formats.delimited import split_text
from sensorsel.inputs.formats.in_memory import table_of
from sensorsel.inputs.formats.matlab_hdf5 import read_matlab_hdf5
from sensorsel.inputs.formats.numpy_files import read_npy, read_npz
from sensorsel.inputs.formats.octave import read_octave
from sensorsel.inputs.formats.parquet import read_parquet
from sensorsel.inputs.formats.uff import read_uff
from sensorsel.inputs.options import FileOptions
from sensorsel.inputs.tables.grid import Grid
from sensorsel.inputs.tables.layout import find_table
from sensorsel.inputs.tables.table import Kind, Table
from sensorsel.protocol.errors import InputError

# The content decides, not the extension: many a ".xls" export is plain text.
_SIGNATURES = {
    b"\x93NUMPY": ".npy",
    b"MATLAB 7.3": "MATLAB 7.3",
    b"MATLAB 5.0": "MATLAB",
    b"PAR1": "Parquet",
    b"Octave-1-": "Octave binary",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"PK\x03\x04": "zip",
    b"\x1f\x8b": "gzip",
    **{bytes([0x80, protocol]): "pickle" for protocol in range(2, 6)},
}
_COMMENTS = rb"(?:\s*+[#%].*+)*?\s*+"
_TEXT_FORMATS = {
    "Matrix Market": _COMMENTS + rb"%++[ \t]*(?i:MatrixMarket[ \t]+(?:matrix|vector)\b)",
    "Octave": _COMMENTS + rb"[#%] *name: *\S+\s+[#%] *type: *[\w ]*"
    rb"(?:matrix|scalar|struct|string|cell|bool|range|function handle)[ \t]*\n",
    # A column of numbers may begin with -1 too, but is not set in six characters.
    "UFF": rb"(?:\s*\n)?    -1[ \t]*\n+(?=[ \d]{6}[b\s]) +\d{2,4}(?:b|[ \t]*\n)",
}
_HEAD_BYTES = 4096
_WITH_VARIABLES = (".npz", "MATLAB", "MATLAB 4", "MATLAB 7.3", "Octave")


def is_path(data: object) -> bool:
    return isinstance(data, str | PathLike)


def read_table(data: Any, options: FileOptions, name: str, allow_vector: bool = False) -> Table:
    """Read a file, or wrap an object, which messages then call `name`."""
    if not is_path(data):
        return table_of(data, name, options, allow_vector)
    path, part = split_part(data)
    form = "text"
    try:
        piped = None if path.is_file() else _content(path)
        form = _format(path, piped)
        if part is not None:
            if form not in (*_WITH_VARIABLES, "workbook"):
                raise InputError(f"{path} has no sheets or variables, so {part!r} names nothing.")
            options = replace(options, sheet=part, variable=part)
        return _read(path, piped, form, options, allow_vector)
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


def head_of(path: Path) -> bytes:
    """The first bytes of a file, and none of a pipe, which can be read only once."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _format(path: Path, piped: bytes | None) -> str:
    head = head_of(path)
    form = next((form for mark, form in _SIGNATURES.items() if head.startswith(mark)), "text")
    if form == "Parquet" and not re.match(rb"PAR1[\0-\x08\x0e-\x1f]", head):
        form = "text"  # A first column may well be named PAR1.
    if form == "zip":
        try:
            with zipfile.ZipFile(path) as archive:
                members = archive.namelist()
        except zipfile.BadZipFile:
            raise InputError(f"{path} is damaged or cut short.") from None
        return ".npz" if any(member.endswith(".npy") for member in members) else "workbook"
    if form == "text" and path.suffix.lower() == ".mat" and b"\0\0" in head[:20]:
        return "MATLAB 4"  # It has no signature.
    if form != "text":
        return form
    # Without marks and zeros, the ASCII of every Unicode encoding looks the same.
    letters = (piped or head)[:_HEAD_BYTES].translate(None, b"\0\xc2\xef\xbb\xbf\xfe\xff")
    letters = re.sub(rb"\x1b\[[\d;]*m", b"", letters).replace(b"\r", b"\n").replace(b"\xa0", b" ")
    return next((form for form, start in _TEXT_FORMATS.items() if re.match(start, letters)), form)


def _read(
    path: Path, piped: bytes | None, form: str, options: FileOptions, allow_vector: bool
) -> Table:
    source = str(path)
    if form == "pickle":
        raise InputError(
            f"{path} is a pickle, which can run code and is never loaded. Save it as .npy or CSV."
        )
    if form == "gzip":
        raise InputError(f"{path} is compressed; unpack it first.")
    if form == "Octave binary":
        raise InputError(f"{path} is in Octave's binary format; save it with -text or -v7.")
    if form == "text":
        warnings: list[str] = []
        text = decode(
            path.read_bytes() if piped is None else piped, options.encoding, source, warnings
        )
        grid = split_text(text, options.separator_character, source)
        del text
        table: Table = find_table(grid, source, options)
        table.warnings += warnings
        return table
    if form == "workbook":
        from sensorsel.inputs.formats.workbook import read_workbook

        return read_workbook(path, options, zipped=head_of(path).startswith(b"PK"))
    if form == "Parquet":
        return _turned(read_parquet(path), options)
    if form == "UFF":
        return _turned(read_uff(_plain_text(path, piped, options), source), options)
    values, variable = _read_array(path, piped, form, options)
    return table_of(values, f"{path}:{variable}" if variable else source, options, allow_vector)


def _read_array(
    path: Path, piped: bytes | None, form: str, options: FileOptions
) -> tuple[Any, str | None]:
    """The numbers, and the name of their variable."""
    if form == ".npy":
        return read_npy(path), None
    if form == ".npz":
        return read_npz(path, options.variable)
    if form == "Octave":
        return read_octave(_plain_text(path, piped, options), path, options.variable)
    if form == "MATLAB 7.3":
        return read_matlab_hdf5(path, options.variable)
    if form == "Matrix Market":
        from sensorsel.inputs.formats.matrix_market import read_matrix_market

        return read_matrix_market(_plain_text(path, piped, options), str(path)), None
    from sensorsel.inputs.formats.matlab import read_matlab_4, read_matlab_5

    return (read_matlab_5 if form == "MATLAB" else read_matlab_4)(path, options.variable)


def _plain_text(path: Path, piped: bytes | None, options: FileOptions) -> str:
    """For formats in which only comments can be other than ASCII."""
    content = piped or path.read_bytes()
    wide = b"\0" in content[:4]
    text = decode(content, options.encoding or (None if wide else "latin-1"), str(path), [])
    # Text that was copied from a web page or a terminal has no-break spaces or colours.
    text = re.sub(r"\x1b\[[\d;]*m", "", text).replace("\xc2\xa0", " ").replace("\xa0", " ")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _turned(table: Table, options: FileOptions) -> Table:
    """A table of typed columns, transposed if that was asked for."""
    if not options.transpose:
        return table
    # Transposed, the row labels become the header, which must come first.
    kinds = table.kinds()
    labels = table.index_columns or [c for c, kind in enumerate(kinds) if kind is Kind.TEXT][:1]
    order = [*labels, *(column for column in range(table.width) if column not in labels)]
    lines = [[table.title(column), *table.texts(column)] for column in order]
    grid = Grid.of(enumerate(lines, start=1))
    return find_table(grid, table.source, FileOptions(header=bool(labels)))


def _content(path: Path) -> bytes:
    if path.is_char_device() and path.name != "stdin":
        raise InputError(f"{path} is a device, not a file.")
    return path.read_bytes()
