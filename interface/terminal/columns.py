"""Aligned plain text: nothing is cut off or wrapped, so it reads the same in a pipe."""

import unicodedata
from collections.abc import Sequence

from sensorsel.text.phrases import plain


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
    )


def aligned(rows: Sequence[Sequence[object]], sides: str) -> list[str]:
    """`sides` has a '<' or a '>' for each column."""
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(_width(row[at]) for row in cells) for at in range(len(sides))]

    def pad(cell: str, width: int, side: str) -> str:
        space = " " * (width - _width(cell))
        return cell + space if side == "<" else space + cell

    return ["  ".join(map(pad, row, widths, sides)).rstrip() for row in cells]
