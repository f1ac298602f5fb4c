"""What to try when a result is singular or poor."""

from sensorsel.protocol.limits import MAX_SELECTED
from sensorsel.results.answer import Answer, is_about_sensors, is_singular
from sensorsel.text.options import flag


def explain_singular(result: Answer) -> str:
    remedies = _remedies(result) or _more(result)
    return (
        f"The selection is singular: its {result.k} sensors determine only {result.rank} of the "
        f"{result.n} parameters. Try {remedies}."
    )


def advise(result: Answer) -> list[str]:
    """Hints for a result that is sound, but short of what is usually within reach."""
    # The bound is loose near k = n: about 0.75 is all that the best selection can show there.
    usual = 0.95 - 0.25 * min(result.n / len(result.selected), 1.0) ** 2
    usual **= 1 if result.criterion == "D" else 3  # a variance feels the weakest direction
    if result.proof_nodes is not None:
        is_near = result.proof_nodes > 0 and not result.optimal and (result.gap or 1) < 0.5
        return [f"A larger {flag('--max-nodes')} may close the gap."] * is_near
    hints = _fallback(result)
    if result.max_cost is not None and result.k == MAX_SELECTED:
        hints.append(f"It has reached the limit of {MAX_SELECTED:,} sensors.")
    if result.efficiency and result.efficiency < usual and not hints and _remedies(result):
        better = "A better selection" if result.exact else "A better selection or proof"
        hints.append(f"{better} is likely: try {_remedies(result)}.")
    if result.total_budget is not None and result.efficiency is None:
        hints.append(_to_prove(result, result.total_budget))
    return hints


def _to_prove(result: Answer, total: int) -> str:
    """A proof takes a byte or two for each number of the chosen rows and their rivals."""
    rows = min(result.m, 3 * (result.k + result.n))
    likely = 1.5 * rows * result.n + 400 * len(result.leaders)
    if is_about_sensors(result):  # their proof needs exact rows, and exact questions
        rows = min(result.m, 8 * (len(result.selected) + result.n))
        rows += len(result.leaders) * result.n * (1 if rows == result.m else 8)
        likely = 9 * rows * result.n * (1 + result.is_complex) + 600 * len(result.leaders)
    if total >= likely and not result.bytes["bound"]:
        return f"For a proof, leave out {flag('--no-bound', True)}."
    enough = int(float(f"{max(likely, 1.5 * total):.2g}"))
    unasked = f"; with {flag('--no-bound', True)} there is never one" * (not result.bytes["bound"])
    return f"For a proof, try {flag('--total-budget', enough)}{unasked}."


def _fallback(result: Answer) -> list[str]:
    wanted = [x["shared"]["fallback"] for x in result.leaders if "fallback" in x["shared"]]
    silent = not result.bytes["peer"] and len(result.leaders) > 1
    if result.method not in ("shortlist", "central"):
        return []
    if not wanted and not (silent and result.method == "shortlist"):
        return []
    enough = max(wanted, default=0)
    if result.total_budget is not None and enough <= (result.budget or enough):
        more = f", by about {enough:,} bytes" * bool(enough)
        advice = f" Raise {flag('--total-budget')}{more}."
    else:
        advice = f" {flag('--budget', enough)} would help." * bool(enough)
    few = result.budget is not None or result.total_budget is not None
    why = "The bytes were too few to help" if few else "The offers were no better"
    return [f"{why}, so it fell back to each leader filling its quota.{advice}"]


def _more(result: Answer) -> str:
    return f"a larger {flag('-k' if result.max_cost is None else '--max-cost')}"


def _remedies(result: Answer) -> str:
    remedies = []
    apart = result.method not in ("shortlist", "central") and len(result.leaders) > 1
    if apart:
        remedies.append(flag("--method", "shortlist"))
    elif result.method == "shortlist" and result.budget is not None:
        remedies.append(f"a larger {flag('--budget')}")
    if not result.exact:
        remedies.append(f"a larger {flag('--total-budget')}")
    # Where each leader swaps for its own score, the whole gets worse as often as better.
    if result.rounding == "top" and (not apart or is_singular(result)):
        remedies.append(flag("--rounding", "swap"))
    if remedies and is_singular(result):
        remedies.append(_more(result))
    return ", or ".join(remedies)
