"""From a file's bytes to its text."""

import codecs
import re

from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gbk", "cp949", "big5"]
_HEAD = 4096


def decode(content: bytes, encoding: str | None, source: str, warnings: list[str]) -> str:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(content[:_HEAD])
    if not known and _is_binary(content[:_HEAD]):
        raise InputError(
            f"{source} is not a table in a known format. The formats are text (CSV, TSV), "
            ".xlsx, .xls, .ods, .npy, .npz, .mat, Matrix Market, Parquet, Universal Files and, "
            "for readings, NetCDF."
        )
    try:
        return content.decode(known or "utf-8")
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
    guess = None if known else _guess_code_page(content)
    if guess is None:
        raise InputError(
            f"{source}, row {line}: the text is not valid {known or 'UTF-8'}. "
            f"Name its encoding with {flag('--encoding')}, or save it as UTF-8."
        )
    text = content.decode(guess, errors="replace")
    example = re.search(r"\w{0,12}[^\0-\x7f]\w{0,12}", text)
    warnings.append(
        f"{source} is not UTF-8 and was read as {guess}, which gives "
        f"{example[0] if example else ''!r}. If names look wrong, give {flag('--encoding')}."
    )
    return text


def _unmarked_utf16(head: bytes) -> str | None:
    for name, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[high::2].count(0) > len(head) / 3 and head[low::2].count(0) <= len(head) / 50:
            return name
    return None


def _is_binary(head: bytes) -> bool:
    controls = len(re.findall(rb"[\x01-\x08\x0e-\x19]", head))
    return controls > 1 + len(head) / 200 or head.count(0) > len(head) / 2


def _guess_code_page(content: bytes) -> str | None:
    from charset_normalizer import from_bytes

    # Digits say nothing about a code page and would drown the few names that do.
    pieces = dict.fromkeys(re.split(rb"[,;\t\r\n]", content[:1_000_000]))
    evidence = b" ".join(piece for piece in pieces if not piece.isascii())
    utf8_accents = len(re.findall(rb"\xc3[\x80-\xbf]", evidence))
    if utf8_accents >= evidence.decode(errors="replace").count("\ufffd") > 0:
        return None  # UTF-8 with a few stray bytes, which no one code page reads rightly.
    if not re.search(rb"[\x80-\xff]{3}", evidence):
        return "cp1252"  # Lone accents: too little to tell the Latin pages apart.
    best = from_bytes(evidence, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else None
