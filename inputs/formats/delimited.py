"""Split text into cells, at whatever separates them."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from sensorsel.inputs.tables.cells import is_number, with_signs_joined
from sensorsel.inputs.tables.grid import Grid
from sensorsel.inputs.tables.lines import encoded, pieces_of
from sensorsel.protocol.errors import InputError

_SAMPLE_LINES = 40
_SAMPLE_CHARACTERS = 2_000
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[^\S\n]*$', re.IGNORECASE | re.MULTILINE)


def split_text(text: str, separator: str | None, source: str) -> Grid:
    """A space as `separator` stands for any run of spaces and tabs."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.removeprefix("\ufeff").rstrip("\x1a\0\n")
    if declared := _SEPARATOR_LINE.match(text):
        separator, text = separator or declared[1], text[declared.end() :]
    separator = separator or _detect_separator(text)
    if separator == " ":
        text = with_signs_joined(text)
    if '"' in text and not all(_has_idle_quotes(piece, separator) for piece in pieces_of(text)):
        return Grid.of(_quoted_rows(text.split("\n"), separator, source))
    return Grid.of_pieces(_with_tabs(piece, separator) for piece in pieces_of(text))


def _with_tabs(text: str, separator: str) -> bytes:
    """Tabs between the cells, and no quotes."""
    if separator == " ":
        return encoded("\n".join("\t".join(_tokens(line)) for line in text.split("\n")))
    if separator == "\t":
        return encoded(text)
    if len(mark := encoded(separator)) > 1:
        return encoded(text.replace("\t", " ").replace(separator, "\t"))
    quote = b'"' if '"' in text else b""
    return encoded(text).translate(bytes.maketrans(b"\t" + mark, b" \t"), quote)


def _has_idle_quotes(text: str, separator: str) -> bool:
    """Whether all quotes wrap whole cells that would not need them, as R and many loggers write."""
    if separator in " \t" or not separator.isascii():
        return False
    if separator == '"':
        return True
    data, ends = encoded(f"\n{text}"), encoded(f"{separator}\n")
    values = np.frombuffer(data, np.uint8)
    is_end, is_quote = (values == ord(separator)) | (values == ord("\n")), values == ord('"')
    opening = np.count_nonzero(is_end[:-1] & is_quote[1:])
    closing = np.count_nonzero(is_quote[:-1] & is_end[1:])
    # With all else deleted, the quotes of one cell are neighbours.
    pairs = data.translate(None, bytes(range(256)).translate(None, ends + b'"')).count(b'""')
    return bool(opening == closing == pairs and np.count_nonzero(is_quote) == 2 * pairs)


def _tokens(line: str) -> list[str]:
    # str.split would also cut at the no-break space inside a number.
    return line.split() if line.isascii() else re.findall(r"[^ \t]+", line)


def _reader(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip(" ") for line in lines)
    return csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)


def _quoted_rows(lines: list[str], separator: str, source: str) -> Iterator[tuple[int, list[str]]]:
    number = 1
    try:
        # The empty line at the end is swallowed only by a quote that is still open.
        for row in _reader([*lines, ""], separator):
            yield number, row
            following = number + 1 + "".join(row).count("\n")
            if following > len(lines) + 2:
                raise csv.Error
            number = following
    except csv.Error:
        raise InputError(f'{source}, row {number}: a quote (") is never closed.') from None


def _detect_separator(text: str) -> str:
    """Choose the separator that leaves the most digits in cells that are numbers."""
    lines = (found[0] for found in re.finditer(r"^.*", text, re.MULTILINE))
    filled = (line for line in lines if line.strip(" \t,;") and not line.startswith(("#", "%")))
    head = list(islice(filled, 3 * _SAMPLE_LINES)) or text.split("\n")[:_SAMPLE_LINES]
    # The later lines are the least likely to be titles.
    sample = [line[:_SAMPLE_CHARACTERS] for line in head[-_SAMPLE_LINES:]]
    sample = list(map(with_signs_joined, sample))
    splits = {mark: [next(_reader([line], mark)) for line in sample] for mark in "\t;|, "}
    splits = {mark: [[cell.strip() for cell in row] for row in splits[mark]] for mark in splits}
    marks = [mark for mark in "\t;|," if _usual_width(splits[mark]) > 1]
    if not marks:
        spaced = _usual_width(splits[" "]) > 1 and _digits(splits[" "]) > 0
        return " " if spaced else "\t"
    best = max(marks, key=lambda mark: _digits(splits[mark]))
    if best == "," and _has_decimal_commas(splits[","], splits[" "]):
        return " "
    if best == "\t" and _is_aligned_by_eye(splits["\t"], splits[" "]):
        return " "
    return best


def _usual_width(rows: list[list[str]]) -> int:
    widths = Counter(len(row) for row in rows)
    several = {width: count for width, count in widths.items() if width > 1}
    if 2 * sum(several.values()) < len(rows) and not any(map(is_number, rows[-1][1:])):
        return 1
    return max(several, key=lambda width: (several[width], width), default=1)


def _digits(rows: list[list[str]]) -> int:
    return sum(sum(map(str.isdigit, cell)) for row in rows for cell in row if is_number(cell))


def _has_decimal_commas(by_comma: list[list[str]], by_space: list[list[str]]) -> bool:
    """Tell `1,5 2,5` from `Room 1,5,2`."""
    width = _usual_width(by_comma)
    rows = [row for row, other in zip(by_space, by_comma, strict=True) if len(other) == width]
    tokens = [token for row in rows for token in row[:100] if "," in token]
    return _usual_width(by_space) > 1 and all(map(is_number, tokens))


def _is_aligned_by_eye(by_tab: list[list[str]], by_space: list[list[str]]) -> bool:
    """Whether tabs and spaces are mixed freely, so that one tab is not one column."""
    by_tab, by_space = by_tab[len(by_tab) // 2 :], by_space[len(by_space) // 2 :]
    if len({len(row) for row in by_space}) > 1:
        return False
    crowded = (cell for row in by_tab for cell in row if " " in cell and not is_number(cell))
    return len({len(row) for row in by_tab}) > 1 or any(
        all(map(is_number, cell.split())) for cell in crowded
    )
