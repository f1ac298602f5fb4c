"""Read a Matrix Market file.

scipy's reader stops at the first character that it does not expect, so `1.5D+02` and `1,5` come
out as other numbers, and it crashes on a file cut short in an exponent. It gets only checked text.
"""

import io
import re
from pathlib import Path
from typing import Any

from scipy.io import mminfo, mmread

from sensorsel.inputs.formats.decoding import decode
from sensorsel.inputs.tables.array_table import check_unpacked_size
from sensorsel.protocol.errors import InputError
from sensorsel.text.phrases import shorten

_HEAD = re.compile(r"(?:[ \t]*(?:%.*)?\n)*.*\n")
_REAL = r"-?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_VALUES = {"integer": [r"-?\d+"], "pattern": [], "complex": [_REAL, _REAL]}


def read_matrix_market(path: Path, encoding: str | None) -> Any:
    text = decode(path.read_bytes(), encoding or "latin-1", str(path), [])
    text = text.replace("\r\n", "\n").replace("\r", "\n") + "\n"
    found = _HEAD.match(text)
    head = found[0] if found else text
    rows, columns, entries, layout, field, _ = mminfo(io.BytesIO(head.encode()))
    check_unpacked_size((rows, columns), str(path))
    check_unpacked_size((entries,), str(path))

    body = text[len(head) :]
    clean = re.sub(r"(?<![^ \t\n])\+", "", body.lower().replace("d", "e"))
    cells = [r"\d+", r"\d+"] * (layout == "coordinate") + _VALUES.get(field, [_REAL])
    entry = r"[ \t]+".join(cells)
    if bad := re.search(rf"^(?![ \t]*(?:{entry}[ \t]*)?$)", clean, re.MULTILINE | re.ASCII):
        line = clean.count("\n", 0, bad.start())
        number, shown = head.count("\n") + line + 1, shorten(body.split("\n")[line])
        raise InputError(
            f"{path}, row {number}: {shown!r} is not an entry of a Matrix Market file of type "
            f"{layout} {field}."
        )
    return mmread(io.BytesIO((head + clean).encode()))
