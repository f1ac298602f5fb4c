"""A result, or several side by side, to be read at a glance."""

import shlex
import textwrap
from collections.abc import Sequence
from typing import Any

from sensorsel.results.advice import advise
from sensorsel.results.answer import is_singular
from sensorsel.results.comparison import (
    Comparison,
    bound_lines,
    size_lines,
    table_of,
)
from sensorsel.results.result import Result
from sensorsel.results.wording import (
    beside_matrix,
    choice_text,
    cost_text,
    link_time,
    lower_meaning,
    lower_text,
    proof_text,
    rivals_text,
    sensor_names,
    spacing_text,
    total_text,
    with_counts,
)
from sensorsel.terminal.columns import aligned
from sensorsel.text.phrases import counted, guaranteed, plain, score_name

INDENT = 12
SENSORS_SHOWN = 40


def summary(result: Result, description: Sequence[str]) -> str:
    budget = "" if result.budget is None else f" of a budget of {result.budget:,}"
    others = ", ".join(
        f"{count:,} {name}" for name, count in result.bytes.items() if name != "peer"
    )
    folder, score = shlex.quote(str(result.folder)), score_name(result.criterion)
    sections = {
        "Input": description,
        "Method": [
            f"{result.method}, {result.rounding} rounding: {choice_text(result)} "
            f"for n = {result.n:,} parameters"
        ],
        "Leaders": [line for leader in result.leaders for line in _leader(result, leader)],
        "Groups": _wrapped(with_counts(result.groups or []), ""),
        "Cost": [line for line in [cost_text(result)] if line],
        "Spacing": [line for line in [spacing_text(result)] if line],
        score[0].upper() + score[1:]: aligned(_bounds(result), "<><"),
        "Efficiency": [_efficiency(result)],
        "Proof": [line for line in [proof_text(result)] if line],
        "Bytes": [
            f"{total_text(result)}: {beside_matrix(result)}",
            f"{result.bytes['peer']:,} between leaders{budget}",
            f"besides: {others}",
        ],
        "Time": [link_time(result)] * (result.link_seconds is not None),
        "Restarts": [f"{result.collector_restarts} of the collector"]
        * bool(result.collector_restarts),
        "Hint": advise(result),
        "Saved in": [str(result.folder), f"see its messages with: sensorsel traffic {folder}"],
    }
    return titled(sections)


def comparison_table(results: Comparison, description: Sequence[str]) -> str:
    facts = {"Input": description, "Bound": bound_lines(results), "Matrix": size_lines(results)}
    rows, sides, header = table_of(results)
    table = "\n".join(aligned([header, *rows], sides))
    return f"{titled(facts)}\n{table}\n"


def titled(sections: dict[str, Sequence[str]]) -> str:
    return "".join(
        f"{'' if number else title:<{INDENT}}{plain(line)}\n"
        for title, lines in sections.items()
        for number, line in enumerate(lines)
    )


def _leader(result: Result, leader: dict[str, Any]) -> list[str]:
    chose = f"{leader['selected']:,} of {leader['candidates']:,}"
    if result.groups is not None:
        chose = f"{counted(leader['selected'], 'group')} among {leader['candidates']:,} rows"
    facts = [f"{leader['name']} chose {chose}"]
    shared = leader["shared"]
    if "vectors" in shared:
        facts.append(f"sent {shared['vectors']} vectors at {shared['precision']} bits")
    if "offered" in shared:
        coding = f", {shared['codec']} at {shared['precision']:g} bits" if "codec" in shared else ""
        facts.append(f"offered {shared['offered']} {'groups' if result.groups else 'rows'}{coding}")
    if shared.get("committed"):
        facts.append(f"took {shared['committed']} that it had not sent")
    if leader["restarts"]:
        facts.append(f"restarts: {leader['restarts']}")
    return ["; ".join(facts), *_wrapped(sensor_names(result, leader), "  ")]


def _wrapped(names: list[str], indent: str) -> list[str]:
    shown = list(map(plain, names[:SENSORS_SHOWN]))
    if len(names) > SENSORS_SHOWN:
        shown.append(f"and {len(names) - SENSORS_SHOWN:,} more in selected.csv")
    return textwrap.wrap(
        ", ".join(shown), 86, initial_indent=indent, subsequent_indent=indent,
        break_long_words=False, break_on_hyphens=False,
    )  # fmt: skip


def _bounds(result: Result) -> list[list[str]]:
    rows = []
    if result.upper is not None:
        rows.append(["upper", f"{result.upper:.4f}", f"proven: {rivals_text(result)}"])
    # Above a tighter bound it would only puzzle.
    if result.relaxed is not None and (
        result.upper is None or result.relaxed < result.upper + 1e-6
    ):
        rows.append(["relaxed", f"{result.relaxed:.4f}", "the relaxed solutions, stacked"])
    rows.append(["lower", lower_text(result), lower_meaning(result)])
    if result.gap is not None:
        share = (
            "" if result.gap_percent is None else f"{result.gap_percent:.2f} % of the upper bound"
        )
        rows.append(["gap", f"{result.gap:.4f}", share])
    return rows


def _efficiency(result: Result) -> str:
    if is_singular(result):
        return f"0: the selection determines only {result.rank} of {result.n} parameters"
    if result.efficiency is None and result.total_budget is not None:
        return "not proven within the total budget"
    if result.efficiency is None:
        return "unknown without the upper bound"
    share = max(guaranteed(result.efficiency), "0.9999" * result.optimal)
    return f"at least {share} of the best possible, per parameter"
