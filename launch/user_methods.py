"""Find the class behind --method."""

import hashlib
import inspect
import sys
from functools import lru_cache
from pathlib import Path
from types import ModuleType

from sensorsel.nodes.frames import described, trail
from sensorsel.nodes.method import Method
from sensorsel.nodes.methods import BUILT_IN
from sensorsel.protocol.errors import InputError


def load_method(method: str | type[Method]) -> type[Method]:
    if isinstance(method, str) and method in BUILT_IN:
        return BUILT_IN[method]
    found: object = method
    if isinstance(method, str):
        path, name = split_method(method)
        try:
            module = _load_file(path, path.read_bytes())
        except OSError as error:
            raise InputError(f"Cannot read the method's file {path}: {error.strerror}.") from None
        if not hasattr(module, name):
            raise InputError(f"{path} defines no class {name}.")
        found = getattr(module, name)
    if not (isinstance(found, type) and issubclass(found, Method)):
        raise InputError(f"The method {method!r} is not a subclass of sensorsel.Method.")
    if found.__name__ in BUILT_IN:
        raise InputError(f"Your method needs another name than the built-in '{found.__name__}'.")
    return found


def method_name(method: str | type[Method]) -> str:
    return (
        method if isinstance(method, str) and method in BUILT_IN else load_method(method).__name__
    )


def own_method(method: str | type[Method] | None) -> type[Method] | None:
    """The class if it is a user's, which a leader has to be handed."""
    return None if method is None or method in BUILT_IN else load_method(method)


def portable(method: str | type[Method]) -> str:
    """The method in words that another process, in another folder, can load it from."""
    if isinstance(method, str):
        return method if method in BUILT_IN else "{}:{}".format(*split_method(method))
    try:
        source = inspect.getsourcefile(method)
    except (TypeError, OSError):
        source = None
    local = method.__qualname__ != method.__name__ or method.__module__ == "__main__"
    if source is None or local or not Path(source).is_file():
        raise InputError(
            f"Other processes cannot load {method.__name__}. Define it at the top level of a "
            "file of its own, or keep to one process."
        )
    return f"{Path(source).resolve()}:{method.__name__}"


def split_method(method: str) -> tuple[Path, str]:
    path, _, name = method.rpartition(":")
    if not path.endswith(".py") or not name.isidentifier():
        raise InputError(
            f"Unknown method '{method}'. Choose from {', '.join(BUILT_IN)}, "
            "or give your own as FILE.py:CLASS."
        )
    return Path(path).expanduser().resolve(), name


@lru_cache(maxsize=32)
def _load_file(path: Path, source: bytes) -> ModuleType:
    """Keyed by the source too, so that an edited file is loaded afresh."""
    module = ModuleType(f"sensorsel_method_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # as for a script, it may import its neighbours
    try:
        exec(compile(source, path, "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        raise InputError(f"Cannot load {path}: {described(error)}{trail(error)}") from error
    return module
