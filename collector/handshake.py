"""The leaders' hellos must describe one problem."""

from collections.abc import Sequence

from sensorsel.protocol.errors import InputError
from sensorsel.protocol.messages import Hello


def check_hellos(hellos: Sequence[Hello]) -> None:
    first = hellos[0]
    for hello in hellos:
        if hello.n != first.n:
            raise InputError(
                f"Leader '{hello.name}' has n = {hello.n} parameter columns, "
                f"and leader '{first.name}' has n = {first.n}."
            )
    named = [(hello.name, hello.columns) for hello in hellos if hello.columns is not None]
    for name, columns in named[1:]:
        reference, expected = named[0]
        for place, (own, other) in enumerate(zip(columns, expected, strict=True), start=1):
            if own.casefold() != other.casefold():
                raise InputError(
                    f"The column names differ: parameter {place} is '{own}' at leader '{name}' "
                    f"and '{other}' at leader '{reference}'. If only the order differs, give "
                    "both the same --columns."
                )
