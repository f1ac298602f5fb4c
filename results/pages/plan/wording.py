"""What the terminal, the report and a notebook all say of a plan."""

from sensorsel.estimation.field.outlook import Outlook
from sensorsel.results.answer import Answer
from sensorsel.results.pages.report import Table
from sensorsel.results.wording import cost_text, spacing_text
from sensorsel.text.phrases import figure, guaranteed, plain


def headline(result: Answer, outlook: Outlook) -> str:
    return plain(
        f"{len(set(result.selected)):,} of {result.m:,} stations give the whole field with an RMS "
        f"error of about {outlook.amount(outlook.validation.error)}"
    )


def errors_table(outlook: Outlook) -> Table:
    found, amount = outlook.validation, outlook.amount
    return Table(
        "Validated RMS error",
        ["", "all stations", "worst station"],
        [
            ["this plan", amount(found.error), amount(found.worst_error)],
            ["a random choice", amount(found.random_error), amount(found.random_worst_error)],
        ],
        "<>>",
        f"Each of {len(found.block_errors)} blocks of consecutive times was reconstructed by a "
        "model and a choice made without it. Their errors run from "
        f"{min(found.block_errors):.3g} to {amount(max(found.block_errors))}; "
        "later readings may differ by more.",
    )


def run_line(result: Answer) -> str:
    quality = ", proven optimal in this model" * result.optimal
    if result.efficiency and not result.optimal:
        quality = f", with a proven efficiency of {guaranteed(result.efficiency)} in this model"
    return (
        f"{result.method} by criterion {result.criterion}{quality}; {result.bytes['peer']:,} bytes "
        f"between leaders, {figure(result.total_bytes, ',')} in all"
    )


def rule_facts(result: Answer) -> dict[str, str]:
    facts = {"cost": cost_text(result), "spacing": spacing_text(result)}
    return {name: text for name, text in facts.items() if text}


def model_line(outlook: Outlook) -> str:
    return f"rank {outlook.rank} and a floor of {outlook.floor:.1g} of each station's variance"
