"""The frontier against all bytes of a run: what its selection is worth, and what it proves."""

import math
from dataclasses import dataclass

from sensorsel.results.pages.report import Table
from sensorsel.study.budget.plan import BudgetPlan
from sensorsel.study.report.findings import Samples, figure_text, with_trouble
from sensorsel.study.running.experiment import Batch, Setting
from sensorsel.study.running.sample import Sample
from sensorsel.study.statistics import mean_of

ROUND_NUMBERS = [base * 10**power for power in range(14) for base in (10, 15, 22, 32, 47, 68)]
HANDSHAKE_BYTES = 250  # a leader, roughly; it only places the first point
MOST_POINTS = 12


def points(plan: BudgetPlan) -> list[int]:
    """By default from the handshake to about what an exact run takes."""
    if plan.total_budgets is not None:
        return list(plan.total_budgets)
    exact, least = plan.sizes.exact_bytes, len(plan.quotas) * HANDSHAKE_BYTES
    found = [x for x in ROUND_NUMBERS if least <= x <= 1.5 * (exact + 2 * least)]
    if plan.total_budget is not None:
        found = [*(x for x in found if x < plan.total_budget), plan.total_budget]
    return found[:: -math.ceil(len(found) / MOST_POINTS)][::-1]


def lines(plan: BudgetPlan) -> dict[str, list[Setting]]:
    return {
        method: [plan.setting(method, "swap")._replace(total_budget=x) for x in points(plan)]
        for method in plan.entrants.capped
    }


def total_batches(plan: BudgetPlan) -> list[Batch]:
    return plan.batches(setting for line in lines(plan).values() for setting in line)


@dataclass(frozen=True, eq=False)
class TotalFrontier:
    plan: BudgetPlan
    samples: Samples
    references: Samples

    @property
    def exact(self) -> Sample:
        """What `central` with swaps achieves and proves from exact rows."""
        return self.references[self.plan.setting("central", "swap")]

    @property
    def lines(self) -> dict[str, list[Sample]]:
        return {
            method: [self.samples[x] for x in line] for method, line in lines(self.plan).items()
        }

    def table(self) -> Table:
        columns = self.lines
        rows = [
            [f"{total:,}", *(cell for sample in row for cell in _cells(sample))]
            for total, *row in zip(points(self.plan), *columns.values(), strict=True)
        ]
        header = ["total", *(name for method in columns for name in (method, "proven"))]
        return Table(
            "Efficiency for each total budget in bytes: the true one, and what the run proves",
            header,
            rows,
            ">" * len(header),
            f"The matrix is {self.plan.sizes.matrix_bytes:,} bytes; its exact rows give "
            f"{mean_of(self.exact.efficiency).mean:.4f}. A run that proves nothing counts as 0.",
        )


def _cells(sample: Sample) -> list[str]:
    true, proven = (mean_of(x).mean for x in (sample.efficiency, sample.proven_efficiency))
    proof = "not proven" if proven == 0 else figure_text(proven, ".4f")
    return [with_trouble(figure_text(true, ".4f"), sample), proof]
