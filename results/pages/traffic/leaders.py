"""The result by leader: how many sensors each chose, which, and from what relaxed weights."""

import math
from collections import Counter
from statistics import fmean
from typing import Any, NamedTuple

from sensorsel.results.answer import Answer
from sensorsel.results.pages.traffic.whole_run import WholeRun
from sensorsel.text.phrases import counted, plain

SENSORS_SHOWN = 150
BARS_A_LEADER = 120
BARS_A_PAGE = 2400
NEGLIGIBLE = 1e-3


class Bar(NamedTuple):
    weight: float
    chosen: float
    """The fraction of the bar's sensors that were chosen; 0 or 1 unless it stands for several."""
    title: str


class LeaderRow(NamedTuple):
    name: str
    candidates: int
    chosen: int
    quota: int | None
    facts: str
    sensors: list[str]
    bars: list[Bar]
    caption: str


def leader_rows(run: WholeRun) -> list[LeaderRow]:
    if (result := run.result) is None:
        return []
    quotas = run.plan.quotas if run.plan and run.plan.keep_quotas else None
    labels = dict(zip(result.selected, result.labels or (), strict=False))
    return [
        _row(result, leader, labels, quotas[at] if quotas else None)
        for at, leader in enumerate(result.leaders)
    ]


def _row(
    result: Answer, leader: dict[str, Any], labels: dict[int, str], quota: int | None
) -> LeaderRow:
    facts = [
        f"{name} {value:g}" if isinstance(value, float) else f"{name} {value}"
        for name, value in leader["shared"].items()
    ]
    if leader["restarts"]:
        facts.append(counted(leader["restarts"], "restart"))
    times = Counter(leader["sensors"])
    if result.groups is not None or result.repeats > 1:  # a quota counts sensors, not rows
        facts.insert(0, counted(leader["selected"], "sensor"))
    names = [plain(labels.get(at, at)) + f" × {n}" * (n > 1) for at, n in times.items()]
    bars, caption = _bars(leader, labels, min(BARS_A_LEADER, BARS_A_PAGE // len(result.leaders)))
    return LeaderRow(
        name=plain(leader["name"]),
        candidates=int(leader["candidates"]),
        chosen=len(times),
        quota=quota,
        facts=plain(" · ".join(facts)),
        sensors=names[:SENSORS_SHOWN],
        bars=bars,
        caption=caption,
    )


def _bars(leader: dict[str, Any], labels: dict[int, str], most: int) -> tuple[list[Bar], str]:
    """Heaviest first, so that one sees at once where rounding left the relaxed solution."""
    weights = dict(zip(leader["support"], leader["weights"], strict=True))
    if not weights:
        return [], ""
    chosen = set(leader["sensors"])
    notable = chosen.union(at for at, weight in weights.items() if weight >= NEGLIGIBLE)
    ranked = sorted(notable, key=lambda at: (-round(weights.get(at, 0.0), 6), at not in chosen, at))
    step = max(math.ceil(len(ranked) / most), 1)
    bars = []
    for start in range(0, len(ranked), step):
        group = ranked[start : start + step]
        weight = fmean(weights.get(at, 0.0) for at in group)
        taken = len(chosen.intersection(group))
        if step == 1:
            name = plain(labels.get(group[0], f"position {group[0]}"))
            title = f"{name}: weight {weight:.3f}{', chosen' * taken}"
        else:
            title = f"{counted(len(group), 'sensor')}: mean weight {weight:.3f}, {taken:,} chosen"
        bars.append(Bar(round(weight, 3), round(taken / len(group), 3), title))
    remarks = [f"a bar is the mean of {step:,} sensors"] * (step > 1)
    if rest := leader["candidates"] - len(ranked):
        remarks.append(f"{rest:,} more below {NEGLIGIBLE:g}")
    return bars, "; ".join(remarks)
