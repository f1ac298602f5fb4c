"""A result in a line, and as the output of a notebook's cell."""

from pathlib import Path

from sensorsel.results.advice import advise, explain_singular
from sensorsel.results.answer import Answer, is_singular
from sensorsel.results.wording import (
    beside_matrix,
    cost_text,
    link_time,
    lower_text,
    proof_text,
    sensor_names,
    signed_lower_text,
    spacing_text,
    total_text,
    with_counts,
)
from sensorsel.text.markup import html_block, html_facts, html_table
from sensorsel.text.options import as_keywords
from sensorsel.text.phrases import figure, guaranteed, listing, plain, score_name

SENSORS_SHOWN = 20


def gist(result: Answer) -> str:
    quality = f"{score_name(result.criterion)} " * (result.lower is not None) + lower_text(result)
    if result.efficiency:
        quality = f"efficiency ≥ {guaranteed(result.efficiency)}"
    among = "of {:,} sensors" if result.groups is None else "groups among {:,} rows"
    return (
        f"{plain(result.method)} chose {result.k:,} {among.format(result.m)}, {quality}, "
        f"{result.bytes['peer']:,} bytes between leaders, {total_text(result)}"
    )


def answer_html(result: Answer, folder: Path | None) -> str:
    with as_keywords():
        hint = explain_singular(result) if is_singular(result) else " ".join(advise(result))
    facts = {
        "parameters": f"{result.n:,}",
        "rounding": result.rounding,
        "groups": listing(with_counts(result.groups or []), SENSORS_SHOWN),
        "cost": cost_text(result),
        "spacing": spacing_text(result),
        score_name(result.criterion): signed_lower_text(result),
        "upper bound": figure(result.upper, ".4f", ""),
        "proof": proof_text(result),
        "budget": figure(result.budget, ",", ""),
        "bytes": ", ".join(f"{count:,} {name}" for name, count in result.bytes.items()),
        "total bytes": f"{total_text(result)}: {beside_matrix(result)}",
        "time": link_time(result),
        "warnings": " ".join(result.warnings),
        "hint": hint,
        "saved in": folder,
    }
    leaders = [
        (
            leader["name"],
            f"{leader['selected']:,} of {leader['candidates']:,}",
            listing(sensor_names(result, leader), SENSORS_SHOWN),
        )
        for leader in result.leaders
    ]
    parts = [html_facts(facts), html_table(leaders, "<><", ["leader", "chose", "sensors"])]
    return html_block(gist(result), parts)
