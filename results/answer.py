"""The figures of a finished run: the keys of result.json, which docs/reference.md describes."""

from dataclasses import dataclass, fields
from typing import Any

FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class Answer:
    """A new key needs a default, which is what a run of an earlier release gets."""

    method: str
    m: int
    n: int
    k: int
    selected: list[int]
    labels: list[str] | None
    upper: float | None
    lower: float | None
    relaxed: float | None
    gap: float | None
    gap_percent: float | None
    efficiency: float | None
    rank: int | None
    converged: bool
    rounding: str
    budget: int | None
    vectors: int | None
    precision: float | None
    bytes: dict[str, int]
    warnings: list[str]
    leaders: list[dict[str, Any]]
    total_bytes: int | None = None
    total_budget: int | None = None
    exact: bool = True
    link_seconds: float | None = None
    optimal: bool = False
    proof_nodes: int | None = None
    improved_by_proof: bool = False
    collector_restarts: int = 0
    criterion: str = "D"
    groups: list[str] | None = None
    cost: float | None = None
    max_cost: float | None = None
    min_distance: float | None = None
    on_globe: bool = False
    repeats: int = 1
    is_complex: bool = False

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json."""
        return {"format": FORMAT, **{name: getattr(self, name) for name in KEYS}}


KEYS = tuple(each.name for each in fields(Answer))


def is_singular(result: Answer) -> bool:
    """Proven so. Where a total budget proves nothing, `lower` is None as well."""
    return result.lower is None and result.rank is not None


def is_about_sensors(result: Answer) -> bool:
    """Anything but log det on single real rows under a count."""
    rules = result.groups, result.cost, result.min_distance
    is_plain = (result.criterion, result.repeats, result.is_complex) == ("D", 1, False)
    return not is_plain or rules != (None, None, None)
