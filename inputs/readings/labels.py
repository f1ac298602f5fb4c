"""When two files name the same station."""

from sensorsel.inputs.names import loose
from sensorsel.inputs.tables.array_table import cell_text
from sensorsel.inputs.tables.cells import NumberStyle, is_integer


def label_key(name: str) -> str:
    """A spreadsheet turns the id 007 into 7, and a float column into 7.0."""
    if is_integer(name):
        return str(int(name))
    value = NumberStyle().parse(name) if "." in name else None
    return loose(name) if value is None else cell_text(value)
