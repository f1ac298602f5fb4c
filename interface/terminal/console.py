"""Messages on standard error."""

import sys
from contextlib import AbstractContextManager, redirect_stdout

from sensorsel.text.phrases import plain


def say(text: str) -> None:
    print("\n".join(plain(line) for line in text.split("\n")), file=sys.stderr, flush=True)


def prints_aside() -> AbstractContextManager[object]:
    """What a user's method prints is not a result, so it goes to standard error."""
    return redirect_stdout(sys.stderr)


def warn(text: str) -> None:
    say(f"warning: {text}")
