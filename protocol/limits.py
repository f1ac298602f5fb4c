"""The largest problem and message. Anything larger is refused before memory is allocated."""

from sensorsel.protocol.errors import InputError

MAX_LEADERS = 64
MAX_CANDIDATES = 100_000_000
MAX_PARAMETERS = 2_000
MAX_SELECTED = 10_000
MAX_SELECTED_NUMBERS = 4_000_000
MAX_MESSAGE_BYTES = 64 * 2**20


def check_shape(candidates: int, parameters: int, source: str) -> None:
    """Refuse a matrix past the limits; `source` names it in the message."""
    if candidates > MAX_CANDIDATES:
        raise InputError(
            f"{source} has {candidates:,} candidates; the limit is {MAX_CANDIDATES:,}."
        )
    if parameters > MAX_PARAMETERS:
        hint = " If a row is a parameter, use --transpose." if candidates < parameters else ""
        raise InputError(
            f"{source} has {parameters:,} parameters; the limit is {MAX_PARAMETERS:,}.{hint}"
        )
