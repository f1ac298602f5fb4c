"""Run a budget study, and set out its results."""

from sensorsel.results.pages.report import Picture, Table
from sensorsel.study.budget.plan import BudgetPlan
from sensorsel.study.budget.seconds import links_of, seconds_table
from sensorsel.study.budget.target import TargetSearch
from sensorsel.study.budget.total import TotalFrontier, total_batches
from sensorsel.study.report.findings import (
    NOTHING,
    Findings,
    Samples,
    figure_text,
    gap_with_sd,
    with_interval,
    with_trouble,
)
from sensorsel.study.running.experiment import Setting
from sensorsel.study.running.runner import Runner
from sensorsel.study.running.sample import Sample
from sensorsel.study.running.trial import INFEASIBLE
from sensorsel.study.statistics import mean_of, paired
from sensorsel.text.phrases import counted, figure


def conduct_budget(plan: BudgetPlan, runner: Runner) -> Findings:
    samples = runner.measure("Trials", plan.batches())
    search = None if plan.target is None else TargetSearch(plan, plan.target, samples)
    if search:
        search.run(runner)
    total = TotalFrontier(plan, runner.measure("Total bytes", total_batches(plan)), samples)

    def draw() -> list[Picture]:
        from sensorsel.study.budget.figures import budget_pictures  # matplotlib is slow to load

        return budget_pictures(plan, samples, total)

    loss = plan.experiment.loss
    count = [] if plan.k is None else [f"k {'≤' if plan.is_priced else '='} {plan.k}"]
    facts = "; ".join([*count, *plan.terms, counted(plan.trials, "trial")])
    if plan.total_budget is not None:
        facts += f"; at most {plan.total_budget:,} bytes in all for a run"
    if loss:
        facts += f"; each message is lost with probability {loss:g}"
    if timed := plan.experiment.bandwidth is not None:
        facts += f"; {links_of(plan.experiment)}"
    if plan.experiment.proof:
        facts += "; the upper bound is that of branch and bound"
    elif "min_distance" in plan.experiment.terms:
        facts += "; the upper bound ignores the spacing, so efficiencies may be understated"
    return Findings(
        "Quality against bytes",
        [*plan.experiment.source.description, facts],
        samples,
        tables=[
            _frontier(plan, samples),
            total.table(),
            *([seconds_table(total)] if timed else []),
            _references(plan, samples),
            *([_loss(plan, samples)] if loss else []),
            *([search.table()] if search else []),
        ],
        details=[
            *(_gains(plan, samples, method) for method in plan.variants),
            *_refusals(samples),
            _everything(plan, samples),
        ],
        draw=draw,
        answer=search.answer() if search else "",
        smallest_budgets=search.smallest_budgets() if search else {},
        total_samples=total.samples,
        criterion=plan.experiment.criterion,
    )


def _quality(plan: BudgetPlan, sample: Sample) -> str:
    if plan.shows_gap:
        return with_trouble(figure_text(mean_of(sample.gap_percent).mean, ".2f"), sample)
    return with_trouble(_efficiency(sample), sample)


def _efficiency(sample: Sample) -> str:
    return figure_text(mean_of(sample.efficiency).mean, ".4f")


def _bytes(sample: Sample, kind: str = "peer_bytes") -> str:
    return figure_text(mean_of(getattr(sample, kind)).mean, ",.0f")


def _frontier(plan: BudgetPlan, samples: Samples) -> Table:
    names = [*(f"{method} (paper)" for method in plan.heuristics), *plan.variants]
    rows = []
    for budget in plan.budgets:
        papers = [plan.variants[method][0].best(samples, budget) for method in plan.heuristics]
        bests = [plan.best(samples, method, budget) for method in plan.variants]
        rows.append([f"{budget:,}", *(_quality(plan, sample) for sample in papers + bests)])
    return Table(
        f"{'Mean gap in per cent' if plan.shows_gap else 'Efficiency'} for each budget in bytes",
        ["budget", *names],
        rows,
        ">" * (1 + len(names)),
        "(paper): 64 bits and top rounding. fdm, lpm: the best precision and rounding tried."
        * bool(plan.heuristics),
    )


def _references(plan: BudgetPlan, samples: Samples) -> Table:
    names = {setting: setting.method for setting in plan.references}
    if choice := plan.papers_choice:
        names[choice] = f"lpm, N = {choice.vectors}"
    rows = [[name, x.rounding, *_scores(samples[x])] for x, name in names.items()]
    header = ["method", "rounding", "gap %", "efficiency", "bytes sent"]
    note = "Bytes between leaders. central sends its rows to the collector instead."
    return Table("For reference", header, rows, "<<>>>", note)


def _scores(sample: Sample) -> list[str]:
    return [gap_with_sd(sample), _efficiency(sample), _bytes(sample)]


def _gains(plan: BudgetPlan, samples: Samples, method: str) -> Table:
    variants = plan.variants[method]
    plainest, full = variants[0], variants[-1]
    lacking_one = [variant for variant in variants if len(variant.lacks) == 1]

    def gain(without: Sample, with_all: Sample) -> str:
        if not (without.feasible and with_all.feasible):
            return NOTHING
        if not plan.shows_gap:
            change = paired(with_all.efficiency, without.efficiency)
            return with_interval(change, 4) if plan.drawn else figure_text(change.mean, "+z.4f")
        change = paired(with_all.gap_percent, without.gap_percent)
        pairs = f" ({counted(change.size, 'pair')})" if change.size < plan.trials else ""
        return with_interval(change) + pairs

    rows = []
    for budget in plan.budgets:
        ends = [plainest.best(samples, budget), full.best(samples, budget)]
        gains = [gain(variant.best(samples, budget), ends[-1]) for variant in lacking_one]
        rows.append([f"{budget:,}", *(_quality(plan, sample) for sample in ends), *gains])
    header = ["budget", "with none", "with all", *(variant.lacks[0] for variant in lacking_one)]
    measure = "Mean gap in per cent" if plan.shows_gap else "Efficiency"
    return Table(
        f"What each source of gain brings to {method}",
        header,
        rows,
        ">" * len(header),
        f"{measure}, then the change that each source makes when the others are already there"
        + (", with paired 95 % intervals." if plan.drawn else "."),
    )


def _loss(plan: BudgetPlan, samples: Samples) -> Table:
    def cell(sample: Sample) -> str:
        parts = (_bytes(sample, kind) for kind in ("peer_bytes", "peer_resent_bytes"))
        return with_trouble(f"{' + '.join(parts)} ({_bytes(sample, 'resent_bytes')})", sample)

    variants = plan.full_variants
    return Table(
        f"What a loss of {plan.experiment.loss:g} costs in bytes",
        ["budget", *variants],
        [
            [f"{x:,}", *(cell(variant.best(samples, x)) for variant in variants.values())]
            for x in plan.budgets
        ],
        ">" * (1 + len(variants)),
        "Mean bytes between leaders, sent + resent. In brackets: resent on all links, the "
        "collector's too.",
    )


def _refusals(samples: Samples) -> list[Table]:
    rows = []
    for setting, sample in samples.items():
        reasons = [note for status, note in sample.notes if status == INFEASIBLE]
        if reasons:
            count = f"{sample.infeasible:,} of {sample.trials:,}"
            rows.append([*_names(setting), count, reasons[0]])
    header = ["method", "rounding", "bits", "budget", "trials", "why"]
    return [Table("Points that are not feasible", header, rows, "<<>>><")] if rows else []


def _everything(plan: BudgetPlan, samples: Samples) -> Table:
    rows = [
        [*_names(x), " + ".join(map(str, x.quotas or ())), *_scores(sample)]
        for x, sample in samples.items()
        if x.budget is not None
    ]
    header = ["method", "rounding", "bits", "budget", "given quotas"]
    return Table(
        "Every point",
        [*header, "gap %", "efficiency", "bytes sent"],
        rows,
        "<<>>>>>>",
        "Means" + (", and the gap's standard deviation." if plan.trials > 1 else "."),
    )


def _names(setting: Setting) -> list[str]:
    bits = str(setting.precision or "own choice")
    return [setting.method, setting.rounding, bits, figure(setting.budget, ",", NOTHING)]
