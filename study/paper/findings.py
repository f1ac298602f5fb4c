"""Run the paper's experiments, and set out their results."""

from sensorsel.results.pages.report import Picture, Table
from sensorsel.study.paper.claims import beats_central, judge_claims, percent_with_interval
from sensorsel.study.paper.plan import SILENT, PaperPlan
from sensorsel.study.report.findings import Findings, Samples, gap_with_sd, with_interval
from sensorsel.study.running.runner import Runner
from sensorsel.study.statistics import paired
from sensorsel.text.phrases import counted


def conduct_paper(plan: PaperPlan, runner: Runner) -> Findings:
    samples = runner.measure("Trials", plan.batches())

    def draw() -> list[Picture]:
        from sensorsel.study.paper.figures import paper_pictures  # matplotlib is slow to load

        return paper_pictures(plan, samples)

    trials = counted(plan.trials, "trial")
    if plan.k_trials < plan.trials and len(plan.ks) > 1:
        trials += f", of which the first {plan.k_trials:,} also run k > {plan.k}"
    ks, counts = plan.ks, plan.vector_counts
    some = [(plan.k, count) for count in (1, plan.vectors, counts[-1] // 2, counts[-1])]
    some = sorted({point for point in some if point[1] in counts})
    some += [(k, plan.vectors) for k in sorted({ks[len(ks) // 2], ks[-1]} - {plan.k})]
    return Findings(
        "The paper's experiments",
        [*plan.experiment.source.description, trials],
        samples,
        tables=[_gaps("Relative gap", plan, samples, some)],
        details=[
            _gaps("Relative gap against k", plan, samples, [(k, plan.vectors) for k in ks]),
            _gaps("Relative gap against N", plan, samples, [(plan.k, each) for each in counts]),
            _rivals(plan, samples),
            _wins(plan, samples),
        ],
        draw=draw,
        claims=judge_claims(plan, samples),
    )


def _gaps(title: str, plan: PaperPlan, samples: Samples, points: list[tuple[int, int]]) -> Table:
    rows = []
    for k, count in points:
        row = [samples[plan.setting(method, k, count)] for method in plan.methods]
        rows.append([str(k), str(count), f"{row[0].trials:,}", *map(gap_with_sd, row)])
    header = ["k", "N", "trials", *plan.methods]
    return Table(title, header, rows, ">" * len(header), "Per cent; mean ± standard deviation.")


def _rivals(plan: PaperPlan, samples: Samples) -> Table:
    pairs = [("naive", "fdm"), ("naive", "lpm"), ("fdm", "lpm"), ("fdm", "central")]
    pairs += [("lpm", own) for own in plan.experiment.own_methods]
    rows = []
    for count in plan.vector_counts:
        gaps = {x: samples[plan.setting(x, vectors=count)].gap_percent for x in plan.methods}
        rows.append([str(count), *(with_interval(paired(gaps[a], gaps[b])) for a, b in pairs)])
    return Table(
        f"Paired differences in the gap at k = {plan.k}",
        ["N", *(f"{first} − {second}" for first, second in pairs)],
        rows,
        ">" * (1 + len(pairs)),
        "Percentage points, each with its own 95 % interval. Above 0, the second is better.",
    )


def _wins(plan: PaperPlan, samples: Samples) -> Table:
    central, rivals = samples[plan.setting("central")], plan.methods[len(SILENT) - 1 :]
    rows = []
    for count in plan.vector_counts:
        row = (samples[plan.setting(method, vectors=count)] for method in rivals)
        rows.append([str(count), *(percent_with_interval(beats_central(x, central)) for x in row)])
    return Table(
        f"How often a decentralised selection beats central rounding at k = {plan.k}",
        ["N", *rivals],
        rows,
        ">" * (1 + len(rivals)),
        "Per cent of the trials, with exact 95 % intervals.",
    )
