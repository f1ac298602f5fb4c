"""What a study found, ready for a terminal, a page or Python."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sensorsel.results.pages.report import Picture, Table
from sensorsel.study.running.experiment import Setting
from sensorsel.study.running.sample import Sample
from sensorsel.study.statistics import Estimate, mean_of
from sensorsel.text.phrases import score_name

Samples = Mapping[Setting, Sample]
NOTHING = "–"


class Claim(NamedTuple):
    statement: str
    verdict: str
    """One of "holds", "does not hold" and "undecided"."""
    evidence: str


@dataclass(frozen=True, eq=False)
class Findings:
    title: str
    description: Sequence[str]
    samples: Samples
    tables: Sequence[Table]
    """The main ones, which a terminal shows too."""
    details: Sequence[Table]
    draw: Callable[[], list[Picture]]
    claims: Sequence[Claim] = ()
    answer: str = ""
    smallest_budgets: Mapping[str, int | None] = field(default_factory=dict)
    total_samples: Samples = field(default_factory=dict)
    """Of the frontier against total bytes."""
    criterion: str = "D"

    @property
    def score(self) -> str:
        return score_name(self.criterion)


def figure_text(value: float, form: str) -> str:
    return format(value, form) if math.isfinite(value) else NOTHING


def with_interval(estimate: Estimate, digits: int = 2) -> str:
    """A signed mean and, if there is one, its confidence interval."""
    mean, low, high = (figure_text(each, f"+z.{digits}f") for each in estimate[:3])
    return f"{mean} [{low}, {high}]" if math.isfinite(estimate.low) else mean


def with_trouble(text: str, sample: Sample) -> str:
    """No figure stands without the count of the trials that it leaves out or scores as 0."""
    if sample.infeasible:
        return "not feasible"
    if sample.trials in (sample.singular, sample.failed):
        return "singular" if sample.singular else "failed"
    counts = (sample.singular, "singular"), (sample.failed, "failed")
    trouble = ", ".join(f"{count:,} {word}" for count, word in counts if count)
    return f"{text} ({trouble})" if trouble else text


def gap_with_sd(sample: Sample) -> str:
    gap = mean_of(sample.gap_percent)
    spread = f" ± {gap.sd:.2f}" if gap.sd > 1e-9 else ""
    return with_trouble(figure_text(gap.mean, ".2f") + spread, sample)


def finite_or_none(value: Any) -> float | None:
    return float(value) if math.isfinite(value) else None
