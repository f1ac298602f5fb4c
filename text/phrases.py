"""Names, counts and figures within a sentence."""

import math
import unicodedata
from collections.abc import Sequence

_SHOWN = 6


def plain(text: object) -> str:
    """Spell out control characters, so that a name cannot move the cursor or forge a line."""
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cf", "Cs") else char
        for char in str(text)
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(names: Sequence[str], most: int = _SHOWN) -> str:
    """The names with commas between them, cut short if there are many."""
    shown = ", ".join(shorten(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def shorten(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."


def score_name(criterion: str) -> str:
    return "log det" if criterion == "D" else f"{criterion} score"


def guaranteed(efficiency: float) -> str:
    """Three digits, rounded down: a guarantee is never rounded up."""
    return f"{math.floor(efficiency * 1000 + 1e-3) / 1000:.3f}"


def figure(value: float | None, form: str, otherwise: str = "-") -> str:
    return otherwise if value is None else format(value, form)


def duration(seconds: float) -> str:
    """In seconds, and past a few minutes also in a larger unit."""
    text = f"{seconds:{',.0f' if seconds >= 100 else '#.3g'}} s".replace(". ", " ")
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 3 * length:
            return f"{text} ({seconds / length:,.1f} {unit})"
    return text
