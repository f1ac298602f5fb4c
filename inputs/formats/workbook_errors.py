"""Find the cells that calamine gives as empty though they are not.

They hold an error, or a formula with no saved value. A row of them would vanish as blank.
"""

import re
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element, iterparse, parse
from zipfile import ZipFile

UNSAVED = "a formula with no saved value"

Cell = tuple[int, int, str]
"""Row and column from 0, and the error or UNSAVED."""

_SUSPECT = re.compile(rb"""t=["']e["']|[<:]f[ >/]|:formula=|["']error["']""")
_BLOCK = 1 << 22


def failed_cells(archive: ZipFile, sheet: str) -> Iterable[Cell] | None:
    """None if the format is a binary one, where they cannot be told from empty cells."""
    members = {name.lower(): name for name in archive.namelist()}
    if "content.xml" in members:
        suspect = _is_suspect(archive, members["content.xml"])
        return _in_ods(archive, members["content.xml"], sheet) if suspect else []
    if "xl/workbook.xml" not in members:
        return None

    def having(member: str, key: str, value: str) -> Element:
        with archive.open(members[member]) as file:
            return next(each for each in parse(file).iter() if each.get(key) == value)

    link = _attributes(having("xl/workbook.xml", "name", sheet))["id"]
    target = having("xl/_rels/workbook.xml.rels", "Id", link).attrib["Target"].lower()
    member = members[f"xl/{target.removeprefix('/').removeprefix('xl/')}"]
    return _in_xlsx(archive, member) if _is_suspect(archive, member) else []


def _is_suspect(archive: ZipFile, member: str) -> bool:
    """A search is many times quicker than parsing, and clears most sheets."""
    with archive.open(member) as file:
        block = b""
        while more := file.read(_BLOCK):
            if _SUSPECT.search(block := block[-16:] + more):
                return True
    return False


def _in_xlsx(archive: ZipFile, member: str) -> Iterator[Cell]:
    row = -1
    with archive.open(member) as file:
        for _, element in iterparse(file):
            if _local(element.tag) != "row":
                continue
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                column = _column(cell.attrib["r"]) if "r" in cell.attrib else column + 1
                parts = {_local(part.tag): part.text for part in cell}
                saved = parts.get("v") or "is" in parts or (cell.get("t") == "str" and "v" in parts)
                if cell.get("t") == "e":
                    yield row, column, parts.get("v") or "#N/A"
                elif "f" in parts and not saved:
                    yield row, column, UNSAVED
            element.clear()


def _in_ods(archive: ZipFile, member: str, sheet: str) -> Iterator[Cell]:
    row, name = 0, None
    with archive.open(member) as file:
        for event, element in iterparse(file, ("start", "end")):
            if event == "start" and _local(element.tag) == "table":
                row, name = 0, _attributes(element).get("name")
            if event == "start" or _local(element.tag) != "table-row":
                continue
            rows, column = int(_attributes(element).get("number-rows-repeated", 1)), 0
            for cell in element if name == sheet else ():
                facts, text = _attributes(cell), "".join(cell.itertext()).strip()
                columns = int(facts.get("number-columns-repeated", 1))
                untyped = "formula" in facts and "value-type" not in facts and not len(cell)
                if untyped or facts.get("value-type") == "error":
                    for down in range(row, row + rows):
                        for across in range(column, column + columns):
                            yield down, across, text or UNSAVED
                column += columns
            row += rows
            element.clear()


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def _column(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
