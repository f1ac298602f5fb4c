"""What to try when a result is singular or poor."""

from sensorsel.results.answer import Answer
from sensorsel.text.options import flag


def explain_singular(result: Answer) -> str:
    remedies = _remedies(result) or f"a larger {flag('-k')}"
    return (
        f"The selection is singular: its {result.k} sensors determine only {result.rank} of the "
        f"{result.n} parameters. Try {remedies}."
    )


def advise(result: Answer) -> str | None:
    """A hint for a result that is sound, but well short of what is usually within reach."""
    # The bound is loose near k = n: about 0.75 is all that the best selection can show there.
    usual = 0.95 - 0.25 * min(result.n / result.k, 1.0) ** 2
    if not result.efficiency or result.efficiency >= usual or not _remedies(result):
        return None
    return f"A better selection is likely: try {_remedies(result)}."


def _remedies(result: Answer) -> str:
    remedies = []
    apart = result.method not in ("shortlist", "central") and len(result.leaders) > 1
    if apart:
        remedies.append(flag("--method", "shortlist"))
    elif result.method == "shortlist" and result.budget is not None:
        remedies.append(f"a larger {flag('--budget')}")
    # Where each leader swaps for its own score, the whole gets worse as often as better.
    if result.rounding == "top" and (not apart or result.lower is None):
        remedies.append(flag("--rounding", "swap"))
    if remedies and result.lower is None:
        remedies.append(f"a larger {flag('-k')}")
    return ", or ".join(remedies)
