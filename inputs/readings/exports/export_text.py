"""The lines of a text export, and the rows of numbers among them."""

import re
from dataclasses import dataclass

from sensorsel.inputs.formats.delimited import split_text
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.inputs.tables.grid import Grid
from sensorsel.inputs.tables.text_table import TextTable
from sensorsel.protocol.errors import InputError
from sensorsel.text.phrases import counted

_BLANK = ' \t,;"\f'


@dataclass(frozen=True)
class ExportText:
    lines: list[str]
    source: str
    kind: str
    options: ReadingOptions

    @classmethod
    def of(cls, text: str, source: str, kind: str, options: ReadingOptions) -> "ExportText":
        if "\r" in text:
            text = re.sub(r"\r+\n|\r", "\n", text)
        return cls(text.removeprefix("\ufeff").rstrip("\x1a\0").split("\n"), source, kind, options)

    @property
    def what(self) -> str:
        return f"{self.source} is {self.kind}"

    def comments(self, mark: str) -> list[str]:
        return [line.strip() for line in self.lines if line.lstrip(_BLANK).startswith(mark)]

    def body(self, mark: str, without: str = "") -> Grid:
        """The rows from the first comment on that are not comments, less some characters."""
        lines, begun = [], False
        for line in self.lines:
            bare = line.lstrip(_BLANK)
            begun = begun or bare.startswith(mark)
            for character in without:
                line = line.replace(character, " ")
            lines.append(line if begun and bare and not bare.startswith(mark) else "")
        if not any(lines):
            raise InputError(f"{self.what} with no rows of data.")
        grid = split_text("\n".join(lines), self.options.separator_character, self.source)
        return grid.without([row for row, line in enumerate(grid.lines) if not line.strip()])

    def table(self, body: Grid, names: list[str]) -> TextTable:
        for row, line in enumerate(body.lines):
            if line.count("\t") < len(names) - 1 or row_width(line) > len(names):
                raise InputError(
                    f"{self.source}, {body.place(row)} has {counted(row_width(line), 'value')}, "
                    f"but the header calls for {len(names):,}. The file is damaged or cut short."
                )
        return TextTable(self.source, body, len(names), names, self.options.decimal)


def row_width(line: str) -> int:
    """The cells of a grid's line, less the empty ones that a spreadsheet pads it with."""
    return line.rstrip().count("\t") + 1
