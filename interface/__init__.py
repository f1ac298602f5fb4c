"""Distributed sensor selection under a byte budget, with a proven bound on every answer."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sensorsel.api import compare, select
    from sensorsel.files.run_folder import load_run
    from sensorsel.nodes.method import Method
    from sensorsel.protocol.errors import InputError, RunError
    from sensorsel.result import Result, SelectionWarning

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Method",
    "Result",
    "RunError",
    "SelectionWarning",
    "compare",
    "load_run",
    "select",
]

# Every node process imports this package, so its names load only when they are used.
_HOMES = {
    "InputError": "protocol.errors",
    "Method": "nodes.method",
    "Result": "result",
    "RunError": "protocol.errors",
    "SelectionWarning": "result",
    "compare": "api",
    "load_run": "files.run_folder",
    "select": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sensorsel' has no attribute {name!r}")
    return getattr(importlib.import_module(f"sensorsel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
