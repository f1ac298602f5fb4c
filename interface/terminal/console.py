"""Results on standard output, and all else on standard error."""

import functools
import sys
from collections.abc import Callable
from contextvars import ContextVar
from typing import TextIO

from sensorsel.text.phrases import plain

_RESULTS = ContextVar[TextIO]("results")


def say(text: str) -> None:
    print("\n".join(plain(line) for line in text.split("\n")), file=sys.stderr, flush=True)


def show(text: str, end: str = "\n") -> None:
    print(text, end=end, file=results_stream(), flush=True)


def results_stream() -> TextIO:
    return _RESULTS.get(sys.stdout)


def with_prints_aside(command: Callable[..., None]) -> Callable[..., None]:
    """What a user's method prints is not a result. So once a command starts, `print` goes to
    standard error, and only `show` reaches standard output."""

    @functools.wraps(command)
    def aside(**options: object) -> None:
        _RESULTS.set(results_stream())
        sys.stdout = sys.stderr
        command(**options)

    return aside


def warn(text: str) -> None:
    say(f"warning: {text}")
