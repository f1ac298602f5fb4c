"""The top of the page: the run in a few figures, what went wrong, and the budget."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from sensorsel.protocol.logs.records import DUPLICATE, LOST
from sensorsel.protocol.logs.traffic import Traffic
from sensorsel.protocol.messages import CLASSES, Plan
from sensorsel.protocol.messages_4 import Plan4
from sensorsel.results.answer import Answer, is_singular
from sensorsel.results.pages.traffic.whole_run import WholeRun
from sensorsel.results.wording import beside_matrix, signed_lower_text
from sensorsel.text.phrases import counted, duration, figure, guaranteed, plain, score_name

MEANINGS = {
    "peer": "The method's messages between leaders; the budget caps these",
    "report": "Each leader's selection, sent to the collector",
    "bound": "What else the collector needs for its bound, or to select centrally",
    "control": "Greetings, the plan, acknowledgements, signs of life, pieces and the stop",
    "resent": "Every copy of a message after the first",
}
FEW_MESSAGES = 24


class Figure(NamedTuple):
    label: str
    value: str
    remark: str


class Headline(NamedTuple):
    sentence: str
    figures: list[Figure]


class Notice(NamedTuple):
    severity: str
    title: str
    text: str


class Share(NamedTuple):
    """One sender's part of the budget bar; `start` and `width` are percentages of the bar."""

    name: str
    size: int
    start: float
    width: float


class BudgetUse(NamedTuple):
    used: int
    remark: str
    shares: list[Share] | None
    """None without a budget, where a full bar would suggest one that is spent."""


class ClassFilter(NamedTuple):
    name: str
    meaning: str
    messages: int
    size: int
    checked: bool


def headline(run: WholeRun) -> Headline:
    leaders = counted(len(run.names) - 1, "leader")
    terms = run.result or run.plan
    if terms is None:
        return Headline(f"{leaders}; the run did not start", [])
    parts = [
        f"{plain(terms.method)} with {terms.rounding} rounding",
        _chosen(terms),
        counted(
            terms.n, "complex parameter" if getattr(run.plan, "is_complex", 0) else "parameter"
        ),
        leaders,
        *(_rules(terms) if isinstance(terms, Answer | Plan4) else ()),
    ]
    return Headline(" · ".join(parts), _quality(run.result) if run.result else [])


def _chosen(terms: Answer | Plan) -> str:
    if isinstance(terms, Plan):
        is_limit = isinstance(terms, Plan4) and terms.max_cost is not None
        return f"{'up to ' * is_limit}{terms.k:,} sensors"
    if terms.groups is None and terms.repeats == 1:
        return f"{terms.k:,} of {terms.m:,} sensors"
    return f"{counted(terms.k, 'sensor')}, on {len(set(terms.selected)):,} of {terms.m:,} rows"


def _rules(terms: Answer | Plan4) -> Iterator[str]:
    if terms.criterion != "D":
        yield f"criterion {plain(terms.criterion)}"
    if terms.repeats > 1:
        yield f"each up to {terms.repeats:,} times"
    if terms.min_distance is not None:
        yield f"at least {terms.min_distance:,.10g} apart"


def _quality(result: Answer) -> list[Figure]:
    cap = "" if result.total_budget is None else f"of a budget of {result.total_budget:,}; "
    total = figure(result.total_bytes, ",", "unknown")
    figures = [Figure("Whole run", f"{total} bytes", cap + beside_matrix(result))]
    if result.link_seconds is not None:
        figures.append(Figure("On these links", duration(result.link_seconds), "without computing"))
    if is_singular(result):
        found = f"determines {result.rank:,} of {counted(result.n, 'parameter')}"
    else:
        found = "of this selection"
    if result.cost is not None:
        limit = "of this selection" if result.max_cost is None else f"of {result.max_cost:,.10g}"
        figures.append(Figure("Cost", f"{result.cost:,.10g}", limit))
    score = plain(score_name(result.criterion)).capitalize()
    figures.append(Figure(score, signed_lower_text(result, ",.3f"), found))
    if result.upper is not None:
        proof = "no selection scores more"
        figures.append(Figure("Upper bound", f"{result.upper:,.3f}", proof))
    if result.efficiency:
        floor = guaranteed(result.efficiency)
        figures.append(
            Figure(
                "Efficiency",
                f"≥ {floor}",
                "proven optimal" if result.optimal else "of the best, per parameter",
            )
        )
    return figures


def notices(run: WholeRun, shown: Traffic) -> list[Notice]:
    found = []
    if run.result is not None:
        found += [Notice("warning", "Warning.", plain(text)) for text in run.result.warnings]
    elif run.stop is None:
        text = "The logs end without a stop message: the run was cut off, or is still under way."
        found.append(Notice("failure", "No result.", text))
    elif run.stop.error:
        text = "\n".join(map(plain, run.stop.error.splitlines()))
        found.append(Notice("failure", "The run failed.", text))
    else:
        text = "The run ended well, but these folders hold no result.json; the collector writes it."
        found.append(Notice("warning", "No result.", text))
    if run.unlogged:
        text = f"Nothing sent by {', '.join(run.unlogged)} is shown."
        found.append(Notice("warning", "Logs are missing.", text))
    if run.torn:
        text = f"Only the whole records of {', '.join(run.torn)} are shown."
        found.append(Notice("warning", "Logs are cut short.", text))
    if faults := _faults(run.traffic):
        found.append(Notice("note", "On the links:", f"{faults}."))
    if len(shown.transmissions) < len(run.traffic.transmissions):
        text = (
            f"This page holds {len(shown.transmissions):,} of the run's "
            f"{counted(len(run.traffic.transmissions), 'message')}. "
            "The figures above describe the whole run."
        )
        found.append(Notice("note", "Filtered.", text))
    return found


def _faults(traffic: Traffic) -> str:
    sent = traffic.transmissions
    counts = {
        "lost": sum(each.note == LOST for each in sent),
        "duplicated": sum(each.note == DUPLICATE for each in sent),
        "sent again": sum(each.resent and each.note != DUPLICATE for each in sent),
        "refused": len(traffic.refusals),
    }
    return ", ".join(f"{counted(n, 'message')} {fate}" for fate, n in counts.items() if n)


def budget_use(run: WholeRun) -> BudgetUse:
    by_sender = Counter[int]()
    for each in run.traffic.transmissions:
        if each.traffic_class == "peer":
            by_sender[each.sender] += len(each.data)
    sizes = [(run.names[sender], size) for sender, size in sorted(by_sender.items())]
    used = run.result.bytes["peer"] if run.result else by_sender.total()
    if used > by_sender.total():
        sizes.append(("not in these logs", used - by_sender.total()))
    terms = run.result or run.plan
    budget = terms.budget if terms else None
    partial = ["in these logs alone"] if run.unlogged and not run.result else []
    if budget is None:
        return BudgetUse(used, ", ".join(["with no budget set"] * bool(terms) + partial), None)
    remark = f"of a budget of {budget:,}" + (f" ({used / budget:.1%})" if budget else "")
    shares, start = [], 0.0
    for name, size in sizes:
        width = 100 * size / max(budget, used, size)
        shares.append(Share(name, size, round(start, 3), round(width, 3)))
        start += width
    return BudgetUse(used, ", ".join([remark, *partial]), shares)


def class_filters(run: WholeRun, shown: Traffic) -> list[ClassFilter]:
    counts, sizes = Counter[str](), Counter[str]()
    for each in shown.transmissions:
        counts[each.traffic_class] += 1
        sizes[each.traffic_class] += len(each.data)
    # Acknowledgements bury the method's few messages, but they explain a run that had trouble.
    smooth = run.result is not None and not _faults(run.traffic)
    crowded = counts.total() > max(FEW_MESSAGES, counts["control"])
    hidden = "control" if smooth and crowded else None
    return [
        ClassFilter(name, MEANINGS[name], counts[name], sizes[name], name != hidden)
        for name in CLASSES
    ]
