"""Share a set of flags among commands, each of which receives them as one object."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

Command = Callable[..., Any]


def option_group(name: str, build: Callable[..., object]) -> Callable[[Command], Command]:
    """Return a decorator that replaces a command's parameter `name` with the parameters of `build`.

    `build` is a dataclass or a function whose parameters are annotated for typer. It is called with
    the flags' values, and the command gets what it returns. Such decorators can be stacked.
    """
    flags = inspect.signature(build, eval_str=True).parameters

    def decorate(command: Command) -> Command:
        own = inspect.signature(command, eval_str=True).parameters
        if name not in own:
            raise TypeError(f"{command.__name__} has no parameter {name!r}")
        # Keyword-only parameters may stand in any order, with or without defaults.
        parameters = [
            parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for original in own.values()
            for parameter in (flags.values() if original.name == name else [original])
        ]

        @functools.wraps(command)
        def expanded(**values: Any) -> Any:
            group = build(**{flag: values.pop(flag) for flag in flags if flag in values})
            return command(**values, **{name: group})

        expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        expanded.__annotations__ = {each.name: each.annotation for each in parameters}
        return expanded

    return decorate
