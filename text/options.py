"""An option's name in a message: a flag for the command line, a keyword for Python.

It is spelled where the message is written. Rewriting a finished message would also rewrite a file
name or a label that looks like a flag.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_IN_PYTHON = ContextVar("in_python", default=False)


@contextmanager
def as_keywords() -> Iterator[None]:
    token = _IN_PYTHON.set(True)
    try:
        yield
    finally:
        _IN_PYTHON.reset(token)


def flag(name: str, value: object = None) -> str:
    """`name` is the flag, such as "--split-by". `value` is True for a switch that is given."""
    if not _IN_PYTHON.get():
        if value is None or value is True:
            return name
        return f"{name} {','.join(map(str, value)) if isinstance(value, list) else _word(value)}"
    keyword = name.lstrip("-").replace("-", "_")
    if value is True and keyword.startswith("no_"):
        keyword, value = keyword.removeprefix("no_"), False
    return f"`{keyword}`" if value is None else f"{keyword}={_literal(value)}"


def flag_of(keyword: str) -> str:
    return "-" * min(len(keyword), 2) + keyword.replace("_", "-")


def flags(**options: object) -> str:
    """Several options, as they would be given. Those that are None are left out."""
    given = (flag(flag_of(name), value) for name, value in options.items() if value is not None)
    return (", " if _IN_PYTHON.get() else " ").join(given)


def _word(value: object) -> str:
    if isinstance(value, str):
        return value if value.replace("@", "").isalnum() else repr(value)
    return _literal(value)


def _literal(value: object) -> str:
    if isinstance(value, str):
        return repr(str(value))
    return f"{value:g}" if isinstance(value, float) else str(value)
