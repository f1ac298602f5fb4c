"""Distributed sensor selection under a byte budget, with a proven bound on every answer."""

import importlib
from typing import TYPE_CHECKING, Any

from sensorsel.protocol.release import RELEASE

if TYPE_CHECKING:
    from sensorsel.api import compare, select
    from sensorsel.estimation import Estimate
    from sensorsel.files.run_folder import load_run
    from sensorsel.modal import Modes, modes
    from sensorsel.nodes.method import Method
    from sensorsel.protocol.errors import InputError, RunError
    from sensorsel.result import Result, SelectionWarning
    from sensorsel.studies import study_budget, study_paper

__version__ = RELEASE
__all__ = [
    "Estimate",
    "InputError",
    "Method",
    "Modes",
    "Result",
    "RunError",
    "SelectionWarning",
    "compare",
    "load_run",
    "modes",
    "select",
    "study_budget",
    "study_paper",
]

# Every node process imports this package, so its names load only when they are used.
_HOMES = {
    "Estimate": "estimation",
    "InputError": "protocol.errors",
    "Method": "nodes.method",
    "Modes": "modal",
    "Result": "result",
    "RunError": "protocol.errors",
    "SelectionWarning": "result",
    "compare": "api",
    "load_run": "files.run_folder",
    "modes": "modal",
    "select": "api",
    "study_budget": "studies",
    "study_paper": "studies",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sensorsel' has no attribute {name!r}")
    return getattr(importlib.import_module(f"sensorsel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
