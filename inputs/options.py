"""What settles a file that could be read in more than one way."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypedDict

from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag

SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class FileKeywords(TypedDict, total=False):
    """FileOptions, as the public Python functions take them."""

    header: bool | None
    sheet: str | None
    variable: str | None
    transpose: bool | None
    encoding: str | None
    separator: str | None
    decimal: str | None


@dataclass(frozen=True, eq=False, kw_only=True)
class FileOptions:
    header: bool | None = None
    sheet: str | None = None
    variable: str | None = None
    transpose: bool = False
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    needs_numbers: ClassVar[bool] = True
    """Otherwise a table may be all text, under its header."""

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Self:
        return cls(**keywords)

    def __post_init__(self) -> None:
        self._expect(bool, "True or False", "header", "transpose")
        self._expect(str, "text", "sheet", "variable", "encoding", "separator", "decimal")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"{flag('--decimal')} must be '.' or ',', not {self.decimal!r}.")
        mark = self.separator_character
        if mark is not None and (len(mark) != 1 or mark.isalnum() or mark in '"\r\n.+-'):
            raise InputError(
                f"{flag('--separator')} must be one character such as ';', or the word tab or "
                f"space, not {self.separator!r}."
            )
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                raise InputError(
                    f"{flag('--encoding', self.encoding)} is unknown; try utf-8, cp1252 or utf-16."
                ) from None

    @property
    def separator_character(self) -> str | None:
        if self.separator is None:
            return None
        return SEPARATOR_NAMES.get(self.separator.lower(), self.separator)

    def for_side_file(self) -> "FileOptions":
        """The part that also holds for a second, smaller file, such as a prior."""
        return FileOptions(encoding=self.encoding, decimal=self.decimal)

    def _expect(self, kind: type, wording: str, *fields: str) -> None:
        for field in fields:
            value = getattr(self, field)
            if value is not None and not isinstance(value, kind):
                raise InputError(f"{field} must be {wording}, not {value!r}.")
