"""A run that `place` made, with the errors to expect, and its file plan.json."""

import json
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from sensorsel.estimation.field.outlook import Outlook, Trace
from sensorsel.estimation.field.validation import Validation
from sensorsel.protocol.errors import InputError
from sensorsel.results.pages.plan.page import plan_html
from sensorsel.results.pages.plan.wording import headline
from sensorsel.results.result import Result
from sensorsel.results.stored import conforms
from sensorsel.selection.arrays import Floats

FORMAT = 1
PLAN = "plan.json"


@dataclass(frozen=True, repr=False)
class Plan(Result):
    """Its positions count the input's stations, those that were left out too."""

    outlook: Outlook

    @classmethod
    def of(cls, result: Result, outlook: Outlook) -> "Plan":
        return cls(**{x.name: getattr(result, x.name) for x in fields(Result)}, outlook=outlook)

    @property
    def stations(self) -> list[str]:
        return self.outlook.stations

    @property
    def validation(self) -> Validation:
        return self.outlook.validation

    @property
    def expected_errors(self) -> Floats:
        """Each station's standard error: 0 if it is chosen, and NaN if it was left out."""
        return np.array(self.outlook.expected_errors, dtype=float)

    def __repr__(self) -> str:
        return f"<Plan: {headline(self, self.outlook)}>"

    def _repr_html_(self) -> str:
        return plan_html(self, self.outlook)


def outlook_json(outlook: Outlook) -> str:
    return json.dumps({"format": FORMAT, **asdict(outlook)}, allow_nan=False) + "\n"


def read_outlook(folder: Path) -> Outlook | None:
    """None for the folder of a plain run."""
    if not (path := folder / PLAN).is_file():
        return None
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] != FORMAT:
            raise ValueError(f"its format is {stored['format']!r}; this release reads {FORMAT}")
        if not conforms(stored, Outlook):
            raise ValueError("it is damaged")
    except (LookupError, TypeError):
        raise InputError(f"Cannot read {path}: it is not from `sensorsel place`.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {error}.") from None
    stored["validation"] = _made(Validation, stored["validation"])
    stored["traces"] = [_made(Trace, each) for each in stored["traces"]]
    outlook: Outlook = _made(Outlook, stored)
    return outlook


def _made(kind: Any, stored: dict[str, Any]) -> Any:
    """Keys that a later release adds are passed over."""
    return kind(**{field.name: stored[field.name] for field in fields(kind)})
