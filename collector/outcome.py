"""What the collector concludes from a run."""

import math
from dataclasses import asdict, dataclass
from typing import Any

OPTIMAL_GAP = 1e-4


@dataclass(frozen=True)
class LeaderOutcome:
    """Indices count the leader's own candidates."""

    name: str
    candidates: int
    selected: list[int]
    labels: list[str] | None
    support: list[int]
    weights: list[float]
    shared: dict[str, Any]
    sensors: int
    groups: list[str] | None
    """For each selected row."""


@dataclass(frozen=True)
class Outcome:
    method: str
    n: int
    k: int
    upper: float | None
    lower: float | None
    """None if the selection is singular, or nothing is proven."""
    relaxed: float | None
    rank: int | None
    """None if nothing is proven."""
    exact: bool
    converged: bool
    peer_bytes: int
    ack_bytes: int
    """Of the messages between leaders."""
    leaders: list[LeaderOutcome]
    warnings: list[str]
    nodes: int | None = None
    """Of branch and bound, if that was asked for."""
    improved: bool = False
    cost: float | None = None
    is_complex: bool = False
    on_globe: bool = False

    @property
    def is_singular(self) -> bool:
        return self.lower is None and self.rank is not None

    @property
    def gap(self) -> float | None:
        return None if self.upper is None or self.lower is None else self.upper - self.lower

    @property
    def optimal(self) -> bool:
        return self.gap is not None and bool(self.gap <= OPTIMAL_GAP)

    @property
    def gap_percent(self) -> float | None:
        return None if self.gap is None or not self.upper else 100 * abs(self.gap / self.upper)

    @property
    def efficiency(self) -> float | None:
        if self.is_singular:
            return 0.0
        return None if self.gap is None else math.exp(-self.gap / self.n)

    def to_plain(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Outcome":
        return cls(**{**plain, "leaders": [LeaderOutcome(**one) for one in plain["leaders"]]})
