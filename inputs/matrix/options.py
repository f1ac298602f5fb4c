"""The options that say how to read a problem. Importing this does not import numpy."""

from dataclasses import dataclass
from typing import Any

from sensorsel.inputs.options import FileOptions
from sensorsel.inputs.references import Reference, is_whole, reference, references
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.limits import MAX_LEADERS
from sensorsel.text.options import flag


@dataclass(frozen=True, eq=False, kw_only=True)
class InputOptions(FileOptions):
    split_by: Reference | None = None
    leaders: int | None = None
    columns: tuple[Reference, ...] = ()
    ignore_columns: tuple[Reference, ...] = ()
    label_column: Reference | None = None
    require: tuple[Reference, ...] = ()
    forbid: tuple[Reference, ...] = ()
    noise: Any = None
    """A column's name, or an array with a standard deviation for each candidate."""
    prior: Any = None
    """The parameters' prior covariance: a file, an array or a DataFrame."""
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        for field in ("columns", "ignore_columns", "require", "forbid"):
            object.__setattr__(self, field, references(getattr(self, field), field))
        for field in ("split_by", "label_column"):
            if getattr(self, field) is not None:
                object.__setattr__(self, field, reference(getattr(self, field), field))
        if not is_whole(self.seed) or self.seed < 0:
            raise InputError(
                f"{flag('--seed')} must be a whole number from 0 up, not {self.seed!r}."
            )
        if self.leaders is None:
            return
        if not is_whole(self.leaders) or not 1 <= self.leaders <= MAX_LEADERS:
            raise InputError(
                f"{flag('--leaders')} must be a whole number from 1 to {MAX_LEADERS}, not "
                f"{self.leaders!r}."
            )
        if self.split_by is not None:
            raise InputError(
                f"{flag('--split-by')} and {flag('--leaders')} both say how to split; give one of "
                "them."
            )
