"""What one cell of text holds: a number in some notation, a gap, or a word."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

MISSING_MARKS = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "-nan", "mq", "null", "none", "nat", "<na>", "missing"}
    | {"-", "--", "---", "–", "—", "?", ".", "#n/a", "#nv", "#div/0!", "#value!", "#num!", "#ref!"}
)

_EXPONENT = r"(?:[eEdD][+-]?\d+)?"
_REAL = rf"(?:\d+(?:[.,]\d*)?|\.\d+){_EXPONENT}"
_COMPLEX = re.compile(rf"\(?[+-]?{_REAL} ?[+-] ?{_REAL} ?\*?(?:[ijI]|im)\)?|[+-]?\d+\.\d*[ij]")
# Wider than _COMPLEX: it also takes `2j` and `3+i`, which are numbers only among numbers.
_PARTS = re.compile(
    rf"(?:(?P<real>[+-]?{_REAL}) *(?P<sign>\+-|[+-]) *(?P<imag>{_REAL})? ?\*?(?:[ijIJ]|im)"
    rf"|(?P<alone>[+-]?{_REAL})[ij])"
)
_SPACED_SIGN = re.compile(rf"(?<=[\d.]) +([+-]) +(?={_REAL}\*?(?:[ijIJ]|im)\b)")
_DATE = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{1,4}\b|\d{1,2}:\d\d|\d{4}-\d\d\Z|\d{4}-\d\d-\d\dT")
# Fortran leaves the letter out of an exponent of three digits.
_BARE_EXPONENT = re.compile(r"([+-]?\d?\.\d{3,})([+-]\d{3})")


def _notation(point: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+)"
    fraction = r"\.\d*" if point == "." else r",\d+"
    return re.compile(rf"[+-]?(?:{whole}(?:{fraction})?|[{point}]\d+){_EXPONENT}", re.ASCII)


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}
_OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True)
class NumberStyle:
    decimal: str = "."
    grouped: bool = False
    """Whether the other mark is known to group thousands. Until it is, `1,234` is refused."""

    def parse(self, cell: str) -> float | None:
        other = _OTHER_MARK[self.decimal]
        if other not in cell and "_" not in cell:
            try:
                return float(cell.replace(",", "."))
            except ValueError:
                pass
        text = _standard_signs(cell)
        if not _NOTATIONS[self.decimal].fullmatch(text):
            return None
        if text.count(other) == 1 and self.decimal not in text and not self.grouped:
            return None
        digits = re.sub(rf"[{other} '’]", "", text).replace(",", ".")
        return float(digits.lower().replace("d", "e"))

    def parse_complex(self, cell: str) -> complex | None:
        real, imag = map(self.parse, complex_parts(cell) or ("", ""))
        return None if real is None or imag is None else complex(real, imag)


def complex_parts(cell: str) -> tuple[str, str] | None:
    """The real and the imaginary part as they are written, if the cell can be read so."""
    if (found := _PARTS.fullmatch(_standard_signs(cell))) is None:
        return None
    if found["alone"]:
        return "0", found["alone"]
    return found["real"], found["sign"][-1] + (found["imag"] or "1")


def with_signs_joined(text: str) -> str:
    """`1 + 2i` as `1+2i`, for text in which spaces part the cells."""
    return _SPACED_SIGN.sub(r"\1", text) if " + " in text or " - " in text else text


def detect_style(cells: Iterable[str], decimal: str | None) -> NumberStyle:
    """Take the decimal mark from the cells that only one notation can explain."""
    if decimal is not None:
        return NumberStyle(decimal, grouped=True)
    cells = [_standard_signs(cell) for cell in cells]
    if not any("," in cell for cell in cells):
        return NumberStyle()
    proof: dict[str, list[str]] = {".": [], ",": []}
    for cell in (part for whole in cells for part in _numbers_in(whole)):
        marks = [mark for mark, notation in _NOTATIONS.items() if notation.fullmatch(cell)]
        if len(marks) == 1:
            proof[marks[0]].append(cell)
    mark = "," if len(proof[","]) > len(proof["."]) else "."
    return NumberStyle(mark, grouped=any(_OTHER_MARK[mark] in cell for cell in proof[mark]))


def _numbers_in(cell: str) -> tuple[str, ...]:
    return (cell[-1:].isalpha() and complex_parts(cell)) or (cell,)


def is_number(cell: str) -> bool:
    """Whether the cell is a number in any notation, even one that is refused later."""
    if _NOTATIONS["."].fullmatch(cell):
        return True
    text = _standard_signs(cell)
    return (
        any(notation.fullmatch(text) for notation in _NOTATIONS.values())
        or text.lower().lstrip("+-") in ("inf", "infinity", "∞")
        or is_complex(text)
    )


def is_integer(cell: str) -> bool:
    return cell.removeprefix("-").isdecimal() and len(cell) < 100


def is_complex(cell: str) -> bool:
    return _COMPLEX.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.casefold() in MISSING_MARKS


def is_word(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def is_date(cell: str) -> bool:
    return _DATE.match(cell) is not None


def _standard_signs(cell: str) -> str:
    """Rewrite `−1`, `(1)`, `1-` and full-width digits as a program would write them."""
    text = cell.strip()
    if not text.isascii():
        # Only widths and spaces: full normalisation would turn 10² into 102.
        text = re.sub(
            "[\uff01-\uff5e\xa0\u2009\u202f]", lambda m: unicodedata.normalize("NFKC", m[0]), text
        )
        text = text.replace("−", "-").replace("–", "-")
    if text.startswith("(") and text.endswith(")"):
        # Python puts a complex number in brackets, whatever its sign.
        return text[1:-1] if text[-2] in "ijIJm" else "-" + text[1:-1]
    if text.endswith("-"):
        return "-" + text[:-1]
    bare = _BARE_EXPONENT.fullmatch(text)
    return f"{bare[1]}e{bare[2]}" if bare else text
