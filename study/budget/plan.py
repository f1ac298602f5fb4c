"""Which settings answer "what do I get for my bytes?"."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple

from sensorsel.inputs.matrix.random_problem import RandomProblem
from sensorsel.launch.planning import check_request, make_plan
from sensorsel.launch.settings import MAX_BUDGET, Settings, real_number, whole_number
from sensorsel.nodes.hello import hello_of
from sensorsel.protocol.errors import InputError
from sensorsel.study.budget.entrants import Entrants
from sensorsel.study.budget.sizes import Sizes
from sensorsel.study.paper.plan import HEURISTICS, VECTORS
from sensorsel.study.report.findings import Samples
from sensorsel.study.running.experiment import MAX_TRIALS, Batch, Experiment, Setting
from sensorsel.study.running.sample import Sample
from sensorsel.study.statistics import mean_of
from sensorsel.text.options import flag

DEFAULT_TRIALS = 30
LOSSY_TRIALS = 10
MOST_BUDGETS = 200
ROUND_NUMBERS = [base * 10**power for power in range(14) for base in (10, 17, 32, 56)]
SWAPS, FREE_QUOTAS, CODING = "exchange search", "free quotas", "coding"
OTHER_PRECISIONS = (2, 4, 64)  # tried beside their own choice, to show FDM and LPM at their best
ENVELOPE_BYTES = 32  # roughly; it only places the first default budget


class Variant(NamedTuple):
    """A method, less some of its sources of gain."""

    setting: Setting
    lacks: tuple[str, ...] = ()
    other_precisions: tuple[int, ...] = ()

    def at(self, budget: int) -> Setting:
        return self.setting._replace(budget=budget)

    def choices(self, budget: int) -> list[Setting]:
        own = self.at(budget)
        return [own, *(own._replace(precision=bits) for bits in self.other_precisions)]

    def best(self, samples: Samples, budget: int) -> Sample:
        """At the precision that has the highest mean efficiency."""
        return max((samples[each] for each in self.choices(budget)), key=lambda x: x.merit)


@dataclass(frozen=True, eq=False)
class BudgetPlan:
    experiment: Experiment
    trials: int
    k: int | None
    """Under a cap on the cost an upper limit, or None."""
    budgets: tuple[int, ...]
    quotas: tuple[int, ...]
    quotas_given: bool
    target: float | None
    warnings: tuple[str, ...]
    total_budget: int | None
    """A cap on every run but the references."""
    total_budgets: tuple[int, ...] | None
    """The points of the frontier against total bytes, if they were given."""
    entrants: Entrants
    sizes: Sizes

    @classmethod
    def checked(
        cls,
        experiment: Experiment,
        trials: Any = None,
        k: Any = None,
        budgets: Any = None,
        quotas: Any = None,
        target_efficiency: Any = None,
        total_budget: Any = None,
        total_budgets: Any = None,
    ) -> "BudgetPlan":
        problem, drawn = experiment.problem(0), isinstance(experiment.source, RandomProblem)
        if k is None and "max_cost" not in experiment.terms:
            if not drawn:
                raise InputError(f"Say how many sensors to select, with {flag('-k')}.")
            k = problem.n
        links = len(problem.leaders) - 1
        if not links:
            raise InputError(
                "One leader sends nothing, so there is no budget to study. Give several files, "
                f"or use {flag('--leaders')} or {flag('--split-by')}."
            )
        plainest = "shortlist" if "min_distance" in experiment.terms else "naive"
        request = Settings(k, plainest, quotas=quotas, **experiment.terms)
        warnings = [*problem.warnings, *check_request(problem, request)]
        hellos = [hello_of(each) for each in problem.leaders]
        plan = make_plan(request, problem.prior, hellos)
        entrants = Entrants.of(experiment, request, problem.prior, hellos)
        warnings += entrants.notes
        sizes = Sizes.of(problem, plan, hellos)
        for name, method in experiment.own_methods.items():
            if name in entrants.budgeted:
                check_request(problem, replace(request, method=method, budget=MAX_BUDGET))
        if total_budget is not None:
            capped = replace(request, total_budget=total_budget)
            check_request(problem, capped)
            total_budget = capped.total_budget
        if total_budgets is not None:
            total_budgets = _checked_budgets(total_budgets, "--total-budgets")
            if total_budgets[-1] > (total_budget or MAX_BUDGET):
                raise InputError(f"{flag('--total-budgets')} go past {flag('--total-budget')}.")
        is_random = experiment.loss or experiment.delay
        usual = DEFAULT_TRIALS if drawn else LOSSY_TRIALS if is_random else 1
        trials = whole_number(usual if trials is None else trials, "--trials", 1, MAX_TRIALS)
        if trials > 1 and usual == 1:
            warnings.append(
                f"Nothing is random in your own problem without {flag('--loss')} or "
                f"{flag('--delay')}, so one trial stands for all {trials:,}."
            )
            trials = 1
        if target_efficiency is not None:
            target_efficiency = real_number(target_efficiency, "--target-efficiency", 0, 1)
            if not target_efficiency:
                raise InputError(f"{flag('--target-efficiency')} must be above 0.")
        if budgets is None:
            # From one number a byte, to about the exact rows of half of the selection.
            least = links * (ENVELOPE_BYTES + sizes.width)
            most = max(links * (ENVELOPE_BYTES + 4 * sizes.selected_numbers), 10 * least)
            budgets = [each for each in ROUND_NUMBERS if least <= each <= most]
        return cls(
            experiment,
            trials,
            None if k is None and quotas is None else plan.k,
            _checked_budgets(budgets, "--budgets"),
            plan.quotas,
            quotas is not None,
            target_efficiency,
            tuple(warnings),
            total_budget,
            total_budgets,
            entrants,
            sizes,
        )

    @property
    def drawn(self) -> bool:
        return isinstance(self.experiment.source, RandomProblem)

    @property
    def shows_gap(self) -> bool:
        """The paper's measure, for its problem and criterion. Elsewhere the bound may be near 0,
        and only efficiency is sure to mean anything."""
        return self.drawn and self.experiment.criterion == "D"

    @property
    def terms(self) -> list[str]:
        """In words; none for the paper's."""
        forms = {
            "criterion": "criterion {}",
            "repeats": "each taken up to {:,} times",
            "max_cost": "cost at most {:,.10g}",
            "min_distance": "at least {:,.10g} apart",
        }
        return [forms[name].format(value) for name, value in self.experiment.terms.items()]

    @property
    def title(self) -> str:
        count = "" if self.k is None else f"{'Up to ' * self.is_priced}{self.k} of "
        parameters = f"{self.experiment.source.n} {'complex ' * self.sizes.is_complex}parameters"
        title = f"{count}{self.sizes.sensors:,} sensors, {parameters}, {len(self.quotas)} leaders"
        if self.drawn and self.trials > 1:
            title += f"; mean of {self.trials:,} trials, 95 % bands"
        return title + f"\n{', '.join(self.terms)}" * bool(self.terms)

    @property
    def is_priced(self) -> bool:
        return "max_cost" in self.experiment.terms

    @property
    def heuristics(self) -> list[str]:
        """Those of the paper's methods that take part."""
        return [method for method in HEURISTICS if method in self.entrants.budgeted]

    def setting(self, method: str, rounding: str) -> Setting:
        quotas = self.quotas if self.quotas_given else None
        return Setting(method, rounding, self.k, quotas=quotas)

    @property
    def references(self) -> list[Setting]:
        """What no message and every message achieve."""
        return [self.setting(x, y) for x in self.entrants.references for y in ("top", "swap")]

    @property
    def papers_choice(self) -> Setting | None:
        choice = self.setting("lpm", "top")._replace(vectors=VECTORS)
        return choice if choice.method in self.heuristics else None

    @property
    def variants(self) -> dict[str, list[Variant]]:
        """Each method with none of its gains, with all but one, and last with all.

        The gains help each other, so adding them one by one would credit whichever came last.
        """
        may_be_freed = not self.quotas_given and self.k is not None
        sources = {
            **dict.fromkeys(HEURISTICS, (SWAPS, CODING)),
            "shortlist": (SWAPS, FREE_QUOTAS, CODING) if may_be_freed else (SWAPS, CODING),
            **dict.fromkeys(self.experiment.own_methods, (SWAPS,)),
        }
        return {
            method: [
                self._variant(method, lacks)
                for lacks in dict.fromkeys([gains, *((gain,) for gain in gains), ()])
            ]
            for method, gains in sources.items()
            if method in self.entrants.budgeted
        }

    @property
    def full_variants(self) -> dict[str, Variant]:
        return {method: variants[-1] for method, variants in self.variants.items()}

    def all_choices(self, method: str, budget: int) -> list[Setting]:
        """For `fdm` and `lpm`, which swaps and coding can harm, the paper's setting too."""
        variants = self.variants[method][::-1][: None if method in HEURISTICS else 1]
        return [setting for variant in variants for setting in variant.choices(budget)]

    def best(self, samples: Samples, method: str, budget: int) -> Sample:
        return max((samples[each] for each in self.all_choices(method, budget)), key=self.rank)

    def rank(self, sample: Sample) -> tuple[float, ...]:
        """Higher is better, in the measure that the study shows."""
        if not self.shows_gap or not sample.feasible or sample.singular == sample.trials:
            return (sample.merit - 2 * sample.trials * self.shows_gap,)
        return -sample.singular, -mean_of(sample.gap_percent).mean

    def _variant(self, method: str, lacks: tuple[str, ...]) -> Variant:
        setting = self.setting(method, "top" if SWAPS in lacks else "swap")
        setting = setting._replace(total_budget=self.total_budget)
        if FREE_QUOTAS in lacks:
            setting = setting._replace(quotas=self.quotas)
        if CODING in lacks:
            return Variant(setting._replace(precision=64), lacks)
        return Variant(setting, lacks, OTHER_PRECISIONS if method in HEURISTICS else ())

    def batches(self, settings: Iterable[Setting] | None = None) -> list[Batch]:
        """Of the given settings, or of the whole grid."""
        if settings is None:
            variants = chain.from_iterable(self.variants.values())
            grid = [x for each in variants for at in self.budgets for x in each.choices(at)]
            settings = dict.fromkeys(filter(None, [*self.references, self.papers_choice, *grid]))
        return self.experiment.batches(list(settings), range(self.trials))

    def identity(self) -> dict[str, Any]:
        return {
            "study": "budget",
            **self.experiment.identity(),
            "trials": self.trials,
            "k": self.k,
            "budgets": self.budgets,
            "quotas": self.quotas if self.quotas_given else None,
            "target_efficiency": self.target,
            "total_budget": self.total_budget,
            "total_budgets": self.total_budgets,
        }


def _checked_budgets(budgets: Any, option: str) -> tuple[int, ...]:
    if isinstance(budgets, str | bytes) or not isinstance(budgets, Iterable):
        raise InputError(f"{flag(option)} must be a list of whole numbers, not {budgets!r}.")
    points = sorted({whole_number(each, option, 0, MAX_BUDGET) for each in budgets})
    if not 1 <= len(points) <= MOST_BUDGETS:
        raise InputError(f"{flag(option)} takes 1 to {MOST_BUDGETS} numbers, not {len(points):,}.")
    return tuple(points)
