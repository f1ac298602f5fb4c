"""A plan, to be read at a glance."""

import shlex
import textwrap
from collections.abc import Sequence

from sensorsel.results.pages.plan.wording import (
    errors_table,
    headline,
    model_line,
    rule_facts,
    run_line,
)
from sensorsel.results.plan import Plan
from sensorsel.terminal.columns import aligned
from sensorsel.terminal.summary import SENSORS_SHOWN, titled
from sensorsel.text.phrases import listing, plain

_WIDTH, _LEFT_OUT_SHOWN = 88, 5


def plan_summary(plan: Plan) -> str:
    outlook, errors = plan.outlook, errors_table(plan.outlook)
    left_out = [f"{name}: {reason}" for name, reason in outlook.left_out.items()]
    if (more := len(left_out) - _LEFT_OUT_SHOWN) > 0:
        left_out[_LEFT_OUT_SHOWN:] = [f"and {more:,} more in plan.json"]
    folder = shlex.quote(str(plan.folder))
    sections: dict[str, Sequence[str]] = {
        "Input": outlook.description,
        "Left out": left_out,
        "Model": [model_line(outlook)],
        "Run": _wrapped(run_line(plan)),
        "Keep": _kept(plan.labels or []),
        **{name.title(): [text] for name, text in rule_facts(plan).items()},
        "Error": [
            *aligned([[errors.title, *errors.header[1:]], *errors.rows], errors.sides),
            *_wrapped(errors.note),
        ],
        "Worst": _worst(plan),
        "Saved in": [
            f"{plan.folder}; open report.html there",
            f"reconstruct the field with: sensorsel estimate {folder} READINGS",
        ],
    }
    return f"{titled(sections)}\n{headline(plan, outlook)}.\n"


def _kept(labels: list[str]) -> list[str]:
    """Lines break between labels, never within one."""
    text = listing([plain(label).replace(" ", "\xa0") for label in labels], SENSORS_SHOWN)
    return [line.replace("\xa0", " ") for line in _wrapped(text)]


def _worst(plan: Plan) -> list[str]:
    error, name = max(
        zip((x or 0 for x in plan.outlook.expected_errors), plan.stations, strict=True)
    )
    return [f"{name}, with an expected error of {plan.outlook.amount(error)}"] * (error > 0)


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(plain(text), _WIDTH, break_long_words=False, break_on_hyphens=False)
