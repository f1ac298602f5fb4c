"""Read a Matrix Market file.

scipy's reader stops at the first character that it does not expect, so `1.5D+02` and `1,5` come
out as other numbers, and it crashes on a file cut short in an exponent. It fills a symmetric
file that is cut short with zeros. So it gets only checked text.
"""

import io
import re
from typing import Any

from scipy.io import mminfo, mmread

from sensorsel.inputs.tables.array_table import check_unpacked_size
from sensorsel.protocol.errors import InputError
from sensorsel.text.phrases import shorten

_BANNER = re.compile(r"%+[ \t]*MatrixMarket[ \t]+((?:matrix|vector)\b.*)", re.IGNORECASE)
_HEAD = re.compile(r"(?:[ \t]*(?:%.*)?\n)*.*\n")
_REAL = r"-?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_VALUES = {"integer": [r"-?\d+"], "pattern": [], "complex": [_REAL, _REAL]}


def read_matrix_market(text: str, source: str) -> Any:
    banner = _BANNER.search(text)
    if banner is None:
        raise ValueError("its first line is damaged.")
    skipped = text.count("\n", 0, banner.start())
    text = f"%%MatrixMarket {' '.join(banner[1].lower().split())}{text[banner.end() :]}\n"
    found = _HEAD.match(text)
    head = found[0] if found else text
    rows, columns, entries, layout, field, symmetry = mminfo(io.BytesIO(head.encode()))
    check_unpacked_size((rows, columns), source)
    if symmetry != "general" and rows != columns:
        raise InputError(f"{source} is {rows:,} × {columns:,}, so it cannot be {symmetry}.")
    if symmetry != "general" and layout == "array":
        entries = rows * (rows - 1 if symmetry == "skew-symmetric" else rows + 1) // 2

    body = text[len(head) :]
    clean = re.sub(r"(?<![^ \t\n])\+", "", body.lower().replace("d", "e"))
    cells = [r"\d+", r"\d+"] * (layout == "coordinate") + _VALUES.get(field, [_REAL])
    entry = r"[ \t]+".join(cells)
    if bad := re.search(rf"^(?![ \t]*(?:{entry}[ \t]*)?$)", clean, re.MULTILINE | re.ASCII):
        line = clean.count("\n", 0, bad.start())
        number, shown = skipped + head.count("\n") + line + 1, shorten(body.split("\n")[line])
        raise InputError(
            f"{source}, row {number}: {shown!r} is not an entry of a Matrix Market file of type "
            f"{layout} {field}."
        )
    count = sum(1 for _ in re.finditer(r"\S.*", clean))
    if count < entries:
        raise InputError(f"{source} is cut short: it has {count:,} of {entries:,} values.")
    if count > entries:
        raise InputError(f"{source} has {count:,} values, but its header says {entries:,}.")
    return mmread(io.BytesIO((head + clean).encode()))
