"""Test what the paper says of its experiments, on differences within each trial."""

from collections.abc import Mapping, Sequence

from sensorsel.study.paper.plan import HEURISTICS, PaperPlan
from sensorsel.study.report.findings import Claim, Samples, with_interval
from sensorsel.study.running.sample import Sample
from sensorsel.study.statistics import Estimate, paired, proportion
from sensorsel.text.phrases import counted

HOLDS, FAILS, UNDECIDED = "holds", "does not hold", "undecided"
RARELY = 0.1  # our reading of the paper's "not very often"


def judge_claims(plan: PaperPlan, samples: Samples) -> list[Claim]:
    def at(method: str, k: int | None = None, vectors: int | None = None) -> Sample:
        return samples[plan.setting(method, k, vectors)]

    ks, counts, most = plan.ks, plan.vector_counts, plan.vector_counts[-1]
    claims = [
        _by_gap("Naive selection is worse than central.", "naive − central", "k",
                {k: (at("naive", k), at("central", k)) for k in ks})
    ]  # fmt: skip
    for method in HEURISTICS:
        name = method.upper()
        pairs = {k: (at("naive", k), at(method, k)) for k in ks}
        statement = f"{name} is better than naive selection at N = {plan.vectors}."
        claims.append(_by_gap(statement, f"naive − {method}", "k", pairs))
        if len(ks) > 1:
            low, high = (at(method, k).lower - at("naive", k).lower for k in (ks[0], ks[-1]))
            statement = f"{name} gains most over naive selection when sensors are few."
            measure = f"Gain in L at k = {ks[0]} less that at k = {ks[-1]}"
            claims.append(_judge(statement, measure, "", {0: paired(low, high)}))
    rivals = {count: (at("fdm", vectors=count), at("lpm", vectors=count)) for count in counts}
    statement = f"LPM is better than FDM on average, at k = {plan.k} and N = {plan.vectors}."
    claims.append(_by_gap(statement, "fdm − lpm", "N", {plan.vectors: rivals[plan.vectors]}))
    if len(counts) > 1:
        statement = "LPM stays better than FDM at other N (the paper does not say so)."
        claims.append(_by_gap(statement, "fdm − lpm", "N", rivals))
    for method in HEURISTICS:
        statement = f"Even with the most vectors, {method.upper()} does not reach central."
        pairs = {most: (at(method, vectors=most), at("central"))}
        claims.append(_by_gap(statement, f"{method} − central", "N", pairs))
    wins = {x: beats_central(at(x), at("central")) for x in ("naive", *HEURISTICS)}
    return [*claims, _rarely(plan, wins)]


def beats_central(sample: Sample, central: Sample) -> Estimate:
    """By efficiency, so that singular trials count too. The same selection is no win."""
    wins = sample.efficiency > central.efficiency * (1 + 1e-9)
    return proportion(int(wins.sum()), sample.trials)


def percent_with_interval(share: Estimate) -> str:
    return f"{100 * share.mean:.2f} [{100 * share.low:.2f}, {100 * share.high:.2f}]"


def _rarely(plan: PaperPlan, wins: Mapping[str, Estimate]) -> Claim:
    holds = all(share.high < RARELY for share in wins.values())
    fails = any(share.low > RARELY for share in wins.values())
    shares = ", ".join(f"{name} {percent_with_interval(x)}" for name, x in wins.items())
    return Claim(
        f"A decentralised selection seldom (under {100 * RARELY:.0f} %) beats central rounding.",
        HOLDS if holds else FAILS if fails else UNDECIDED,
        f"Per cent of {counted(plan.trials, 'trial')} at k = {plan.k}, N = {plan.vectors}: "
        f"{shares}.",
    )


def _by_gap(
    statement: str, difference: str, axis: str, pairs: Mapping[int, tuple[Sample, Sample]]
) -> Claim:
    """The claim that the first of each pair has the larger gap."""
    estimates = {
        point: paired(worse.gap_percent, better.gap_percent, len(pairs))
        for point, (worse, better) in pairs.items()
    }
    return _judge(statement, f"Gap, {difference}", axis, estimates)


def _judge(statement: str, measure: str, axis: str, estimates: Mapping[int, Estimate]) -> Claim:
    """The claim that every one of the differences is positive."""
    points = list(estimates)
    verdicts = {
        point: HOLDS if each.low > 0 else FAILS if each.high < 0 else UNDECIDED
        for point, each in estimates.items()
    }
    ends = ", ".join(
        with_interval(estimates[point])
        + (f" at {axis} = {point}" if axis else "")
        + f" ({counted(estimates[point].size, 'trial')})"
        for point in dict.fromkeys((points[0], points[-1]))
    )
    found = [verdict for verdict in (FAILS, UNDECIDED, HOLDS) if verdict in verdicts.values()]
    where = "; ".join(
        f"{verdict} at {axis} = {_stretches(points, [verdicts[x] == verdict for x in points])}"
        for verdict in reversed(found)
    )
    scope = f" {where[0].upper()}{where[1:]}." if len(points) > 1 else ""
    return Claim(statement, found[0], f"{measure}: {ends}.{scope}")


def _stretches(points: Sequence[int], wanted: Sequence[bool]) -> str:
    stretches: list[list[int]] = []
    for at, point in enumerate(points):
        if wanted[at] and at and wanted[at - 1]:
            stretches[-1][1:] = [point]
        elif wanted[at]:
            stretches.append([point])
    return ", ".join("…".join(map(str, stretch)) for stretch in stretches)
