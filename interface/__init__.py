"""Distributed sensor selection under a byte budget, with a proven bound on every answer."""

import importlib
from typing import TYPE_CHECKING, Any

from sensorsel.protocol.release import RELEASE

if TYPE_CHECKING:
    from sensorsel.api.modes import modes
    from sensorsel.api.place import place
    from sensorsel.api.selecting import compare, select
    from sensorsel.api.studies import study_budget, study_paper
    from sensorsel.estimation.estimate import Estimate
    from sensorsel.estimation.modes import Modes
    from sensorsel.nodes.leader import Leader
    from sensorsel.nodes.method import Method
    from sensorsel.protocol.errors import InputError, RunError
    from sensorsel.results.calls import SelectionWarning
    from sensorsel.results.folder import load_run
    from sensorsel.results.plan import Plan
    from sensorsel.results.result import Result

__version__ = RELEASE
__all__ = [
    "Estimate",
    "InputError",
    "Leader",
    "Method",
    "Modes",
    "Plan",
    "Result",
    "RunError",
    "SelectionWarning",
    "compare",
    "load_run",
    "modes",
    "place",
    "select",
    "study_budget",
    "study_paper",
]

# Every node process imports this package, so its names load only when they are used.
_HOMES = {
    "Estimate": "estimation.estimate",
    "InputError": "protocol.errors",
    "Leader": "nodes.leader",
    "Method": "nodes.method",
    "Modes": "estimation.modes",
    "Plan": "results.plan",
    "Result": "results.result",
    "RunError": "protocol.errors",
    "SelectionWarning": "results.calls",
    "compare": "api.selecting",
    "load_run": "results.folder",
    "modes": "api.modes",
    "place": "api.place",
    "select": "api.selecting",
    "study_budget": "api.studies",
    "study_paper": "api.studies",
}


if not TYPE_CHECKING:  # or a type checker would take any misspelt name for one of ours

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'sensorsel' has no attribute {name!r}")
        return getattr(importlib.import_module(f"sensorsel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
