"""Write CSV in which text stays text, and undo that protection when reading."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from sensorsel.protocol.errors import InputError

# Apostrophes already in front count too, so that removing one always restores the text.
_FORMULA = re.compile(r"'*(?![+-]\d+(\.\d*)?([eE][+-]?\d+)?\Z)\s*[=+\-@]")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')


def write_csv(
    path: str | PathLike[str],
    header: Sequence[str],
    rows: Iterable[Iterable[object]],
    *,
    overwrite: bool = False,
) -> None:
    """Write numbers in full, None as an empty cell, and text in quotes.

    Text that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerow(map(_cell, header))
    body = csv.writer(buffer, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    body.writerows(map(_cell, row) for row in rows)
    text = buffer.getvalue()
    # Without a byte-order mark Excel reads UTF-8 as the local code page.
    content = text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        with Path(path).open("wb" if overwrite else "xb") as file:
            file.write(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def unprotect(text: str) -> str:
    """The text behind `'=1+1`, and behind `="007"`, which other exporters write."""
    if text.startswith("'") and _FORMULA.match(text):
        return text[1:]
    if text.startswith("=") and (formula := _TEXT_FORMULA.fullmatch(text)):
        return formula[1]
    return text


def _cell(value: Any) -> object:
    if type(value) is float:  # nearly every cell of a large table
        return value
    if isinstance(value, str):
        return "'" + value if _FORMULA.match(value) else value
    return value.item() if hasattr(value, "item") else value
