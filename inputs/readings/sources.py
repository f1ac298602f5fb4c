"""What a user hands over as readings: files, folders and objects."""

import re
from pathlib import Path
from typing import Any

from sensorsel.inputs.formats.detect import is_path, read_table, split_part
from sensorsel.inputs.names import tidy
from sensorsel.inputs.readings.exports.detect import read_export
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.inputs.readings.series import Series
from sensorsel.inputs.tables.cells import complex_parts
from sensorsel.inputs.tables.table import Table
from sensorsel.protocol.errors import InputError
from sensorsel.text.phrases import listing

_NOT_READINGS = re.compile(
    r"(readme|licen[cs]e|copying|changelog)\b.*|thumbs\.db|desktop\.ini"
    r"|.*\.(md|rst|pdf|docx?|html?|png|jpe?g|svg|json|xml|ya?ml|py|ipynb|r|m|sh|bak)",
    re.IGNORECASE,
)


def listed(data: Any) -> tuple[list[Any], list[str]]:
    """Each file or object, and a note on the files of a folder that are passed over."""
    several = isinstance(data, list | tuple) and len(data) > 0 and all(map(_is_whole, data))
    items, skipped = [], []
    for item in data if several else [data]:
        if not (is_path(item) and "\0" not in str(item) and _is_folder(split_part(item)[0])):
            items.append(item)
            continue
        files = sorted(_files_in(Path(item)), key=_natural)
        skipped += [file.name for file in files if _NOT_READINGS.fullmatch(file.name)]
        if not (kept := [file for file in files if not _NOT_READINGS.fullmatch(file.name)]):
            raise InputError(f"The folder {item} holds no file of readings.")
        items += kept
    paths = [str(item) for item in items if is_path(item)]
    if len(set(paths)) < len(paths):
        raise InputError(f"{max(paths, key=paths.count)} is given twice.")
    return items, [f"passed over {listing(skipped, 3)}"] * bool(skipped)


def opened(item: Any, options: ReadingOptions, name: str) -> Series | Table:
    if (export := read_export(item, options)) is not None:
        return export
    return read_table(with_index_columns(item, options), options, name)


def with_index_columns(item: Any, options: ReadingOptions) -> Any:
    """A pandas index of several levels, or one that an option names, as columns."""
    levels = list(item.index.names) if hasattr(item, "iloc") else []
    named = set(levels) & {*options.time_column, *options.station_column}
    return item.reset_index(allow_duplicates=True) if len(levels) > 1 or named else item


def short_names(items: list[Any]) -> list[str]:
    """Each file's stem; with its folders, or its ending, where stems are alike."""
    if not all(map(is_path, items)):
        return [f"table_{number}" for number in range(len(items))]
    paths = [Path(item) for item in items]
    for name in (lambda path: path.stem, lambda path: path.parent.name, lambda path: path.name):
        if len(set(names := list(map(name, paths)))) == len(paths):
            break
    else:
        names = list(map(str, paths))
    return [tidy(name).encode(errors="replace").decode() for name in names]


def _is_whole(item: Any) -> bool:
    """Whether it is a whole source, and not a row of a matrix that is written as a list."""
    if is_path(item):
        is_cell = re.fullmatch(r"[-+.\d\s]*|nan", str(item).lower()) or complex_parts(str(item))
        return not is_cell or Path(item).exists()
    return hasattr(item, "columns") or hasattr(item, "coords")


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:
        return False


def _files_in(folder: Path) -> list[Path]:
    """Its files, or if it has none, those of the folders in it."""
    try:
        entries = [each for each in folder.iterdir() if not each.name.startswith((".", "~$"))]
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}.") from None
    files = [each for each in entries if each.is_file()]
    inner = [each for each in entries if each.is_dir() and not each.is_symlink()]
    if any(not _NOT_READINGS.fullmatch(file.name) for file in files):
        return files
    return files + [file for each in inner for file in _files_in(each)]


def _natural(path: Path) -> list[tuple[str, float]]:
    """load2 before load10, and 0.5 after 0.25."""
    pairs = re.findall(r"(\D*)(\d+(?:\.\d+)?)?", str(path))
    return [(text, float(number or 0)) for text, number in pairs]
