"""What every public Python function does: check its keywords, speak of keywords, and warn."""

import difflib
import functools
import inspect
import warnings
from collections.abc import Callable, Iterable
from typing import Any, ParamSpec, TypeVar, get_args

from sensorsel.protocol.errors import InputError
from sensorsel.text.options import as_keywords

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


class SelectionWarning(UserWarning):
    """The result stands, but something about it or its input deserves a look."""


def public(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """For a function that ends in `**options: Unpack[SomeTypedDict]`. Its signature then lists
    those keywords, for `help` and for completion. An option that is None never reaches it."""
    signature = inspect.signature(function)
    *named, rest = signature.parameters.values()
    options = get_args(rest.annotation)[0].__annotations__
    listed = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in options.items()
    ]
    signature = signature.replace(parameters=[*named, *listed])

    @functools.wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        for name in sorted(keywords.keys() - signature.parameters.keys()):
            close = difflib.get_close_matches(name, signature.parameters, 1)
            guess = f" Is it '{close[0]}'?" if close else ""
            raise InputError(f"Unknown option '{name}'.{guess}")
        given: Any = {
            name: value
            for name, value in keywords.items()
            if value is not None or name not in options
        }
        with as_keywords():
            return function(*arguments, **given)

    call.__signature__ = signature  # type: ignore[attr-defined]
    return call


def warn(notes: Iterable[str], depth: int = 2) -> None:
    """The warnings point at the user's line, `depth` calls above the caller: by default past a
    `public` function and its wrapper."""
    for note in notes:
        warnings.warn(note, SelectionWarning, stacklevel=2 + depth)
