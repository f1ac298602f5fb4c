"""What the options mean for a format that names its own times, stations and quantities."""

from collections.abc import Sequence

from sensorsel.inputs.names import matches, suggestion
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.inputs.references import Reference
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag, flag_of
from sensorsel.text.phrases import listing

_MOST_SHOWN = 20


def refuse_options(options: ReadingOptions, because: str, *keywords: str) -> None:
    """`because` is such as "p is an OpenFOAM probes file"."""
    for keyword in keywords:
        value = options.header is False if keyword == "no_header" else getattr(options, keyword)
        if value is not None and value is not False and value != ():
            name = flag(flag_of(keyword), True if value is True else None)
            raise InputError(f"{because}, so {name} does not apply. Leave it out.")


def choose_quantity(
    names: Sequence[str], wanted: Reference | None, source: str, short: Sequence[str] = ()
) -> int:
    """The quantity that was asked for, by its name or its `short` one, or else the only one."""
    if wanted is None:
        found = list(range(len(names)))
    else:
        found = matches(str(wanted), names) or matches(str(wanted), short)
    if len(found) == 1:
        return found[0]
    option = flag("--value-column", "NAME")
    if found:
        several = listing([names[place] for place in found], _MOST_SHOWN)
        raise InputError(f"{source} holds several quantities: {several}. Choose one with {option}.")
    raise InputError(
        f"{source} has no quantity {wanted!r}. Choose among {listing(names, _MOST_SHOWN)} with "
        f"{option}.{suggestion(str(wanted), names)}"
    )
