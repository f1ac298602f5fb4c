"""Messages on standard error, and users' text made safe for a terminal."""

import sys
import unicodedata
from contextlib import AbstractContextManager, redirect_stdout


def plain(text: object) -> str:
    """Spell out control characters, so that a name cannot move the cursor or forge a line."""
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cf", "Cs") else char
        for char in str(text)
    )


def say(text: str) -> None:
    print("\n".join(plain(line) for line in text.split("\n")), file=sys.stderr, flush=True)


def prints_aside() -> AbstractContextManager[object]:
    """What a user's method prints is not a result, so it goes to standard error."""
    return redirect_stdout(sys.stderr)


def warn(text: str) -> None:
    say(f"warning: {text}")
