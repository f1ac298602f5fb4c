"""Search for the smallest budget at which each method reaches a mean efficiency."""

from dataclasses import dataclass

from sensorsel.launch.settings import MAX_BUDGET
from sensorsel.results.pages.report import Table
from sensorsel.study.budget.plan import BudgetPlan, Variant
from sensorsel.study.report.findings import figure_text
from sensorsel.study.running.experiment import Setting
from sensorsel.study.running.runner import Runner
from sensorsel.study.running.sample import Sample
from sensorsel.study.statistics import mean_of
from sensorsel.text.options import flags

RESOLUTION = 0.02
GROWTH = 4
SLACK_BYTES = 1000


@dataclass(frozen=True, eq=False)
class TargetSearch:
    """Quality need not rise with every byte, so an answer is the smallest found, no more."""

    plan: BudgetPlan
    target: float
    samples: dict[Setting, Sample]
    """The study's own; the search adds what it measures."""

    def run(self, runner: Runner) -> None:
        while not self._free_answer():
            probes = [probe for method in self.plan.variants if (probe := self._probe(method))]
            if not probes:
                return
            self.samples.update(runner.measure("Target", self.plan.batches(probes)))

    def smallest_budgets(self) -> dict[str, int | None]:
        found = {method: self._cheapest(method) for method in self.plan.variants}
        naive = {"naive": 0 if self._free_answer() else None}
        return {
            **(naive if self._tried("naive") else {}),
            **{method: setting.budget if setting else None for method, setting in found.items()},
        }

    def answer(self) -> str:
        goal = f"{'a mean' if self.plan.drawn else 'an'} efficiency of {self.target:g}"
        naive, central = self._free_answer(), self._best_of("central")
        found = [setting for method in self.plan.variants if (setting := self._cheapest(method))]
        if found or naive:
            best = naive or min(found, key=self._cost)
            return (
                f"The smallest budget found that reaches {goal} is {best.budget or 0:,} bytes. "
                f"It gives {self._efficiency(best):.4f}, with: "
                + _options(best, method=best.method, budget=best.budget or None)
            )
        reached = figure_text(self._efficiency(central), ".4f")
        if self._reaches(central):
            return f"No budget tried reaches {goal}; only central selection does ({reached})."
        return f"Even central selection does not reach {goal}: it has {reached}."

    def table(self) -> Table:
        rows = []
        for method in self.plan.variants:
            setting = self._cheapest(method) or self._best_of(method)
            sample, largest = self.samples[setting], max(x.budget or 0 for x in self._tried(method))
            mean, low, high, *_ = mean_of(sample.efficiency)
            low, high = max(low, 0.0), min(high, 1.0)
            interval = f" [{low:.4f}, {high:.4f}]" if high > low and self.plan.drawn else ""
            rows.append([
                method,
                f"{setting.budget:,}" if self._reaches(setting) else f"none up to {largest:,}",
                figure_text(mean_of(sample.peer_bytes).mean, ",.0f"),
                figure_text(mean, ".4f") + interval,
                _options(setting),
            ])  # fmt: skip
        return Table(
            f"Smallest budget found for efficiency {self.target:g}",
            ["method", "budget", "bytes sent", "efficiency", "with"],
            rows,
            "<>>><",
            "Where there is none, the method's best." + " Means, 95 % intervals." * self.plan.drawn,
        )

    def _free_answer(self) -> Setting | None:
        """The best of `naive`, if it takes part and is enough."""
        return max(filter(self._reaches, self._tried("naive")), key=self._efficiency, default=None)

    def _efficiency(self, setting: Setting) -> float:
        return self.samples[setting].merit

    def _reaches(self, setting: Setting) -> bool:
        return self._efficiency(setting) >= self.target

    def _cost(self, setting: Setting) -> tuple[int, float, int]:
        """Of equal results, the one with the fewest options is the better advice."""
        return setting.budget or 0, -self._efficiency(setting), len(_options(setting))

    def _tried(self, method: str) -> list[Setting]:
        return [x for x in self.samples if x.method == method and x != self.plan.papers_choice]

    def _best_of(self, method: str) -> Setting:
        return max(self._tried(method), key=self._efficiency)

    def _cheapest(self, method: str) -> Setting | None:
        return min(filter(self._reaches, self._tried(method)), key=self._cost, default=None)

    def _probe(self, method: str) -> Setting | None:
        """Bisect below the cheapest setting that is enough, or look above the grid for one."""
        cheapest = self._cheapest(method)
        variant = Variant(cheapest) if cheapest else self.plan.full_variants[method]
        tried = [x.budget or 0 for x in self._tried(method) if x == variant.at(x.budget or 0)]
        if cheapest:
            enough = cheapest.budget or 0
            short = max((budget for budget in tried if budget < enough), default=-1)
            settled = enough - short <= max(RESOLUTION * enough, 1)
            return None if settled else variant.at((short + enough) // 2)
        largest = max(tried)
        sample = self.samples[variant.at(largest)]
        # A method that leaves most of its budget unspent would not use a larger one.
        sated = sample.feasible and largest > 4 * mean_of(sample.peer_bytes).mean + SLACK_BYTES
        ample = min(self.plan.sizes.matrix_bytes * len(self.plan.quotas) + SLACK_BYTES, MAX_BUDGET)
        if sated or largest >= ample or not self._reaches(self._best_of("central")):
            return None
        return variant.at(min(max(GROWTH * largest, 100), ample))


def _options(setting: Setting, **first: object) -> str:
    quotas = setting.quotas and list(setting.quotas)
    return flags(
        **first,
        rounding=setting.rounding,
        precision=setting.precision,
        quotas=quotas,
        total_budget=setting.total_budget,
    )
