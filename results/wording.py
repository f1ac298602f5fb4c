"""The phrases about a result that the terminal and the pages share."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from sensorsel.results.answer import Answer, is_singular
from sensorsel.text.phrases import counted, duration, figure


def lower_text(result: Answer, form: str = ".4f") -> str:
    return figure(result.lower, form, "singular" if is_singular(result) else "not proven")


def signed_lower_text(result: Answer, form: str = ".4f") -> str:
    """Where there is no room for `lower_meaning`."""
    return "≥ " * (not result.exact and result.lower is not None) + lower_text(result, form)


def lower_meaning(result: Answer) -> str:
    if result.exact or result.lower is None:
        return "this selection"
    return "proven: this selection scores no less"


def matrix_bytes(result: Answer) -> int:
    """As doubles."""
    return 8 * result.m * result.n * (1 + result.is_complex)


def total_text(result: Answer) -> str:
    return f"{figure(result.total_bytes, ',', 'an unknown number')} in all{_cap(result)}"


def beside_matrix(result: Answer) -> str:
    size = f"the matrix's {matrix_bytes(result):,}"
    if result.total_bytes is None:
        return f"beside {size}"
    share = 100 * result.total_bytes / matrix_bytes(result)
    return f"{share:{',.0f' if share >= 10 else '.2g'}} % of {size}"


def _cap(result: Answer) -> str:
    return "" if result.total_budget is None else f", of a total budget of {result.total_budget:,}"


def link_time(result: Answer) -> str:
    if result.link_seconds is None:
        return ""
    return f"{duration(result.link_seconds)} on such links, if computing took no time"


def proof_text(result: Answer) -> str:
    nodes = counted(result.proof_nodes or 0, "node")
    better = f"; it found a better selection than {result.method}'s" * result.improved_by_proof
    if result.optimal:
        how = f"proven by branch and bound in {nodes}" if result.proof_nodes else "the bounds meet"
        return f"optimal: {how}{better}"
    return "" if result.proof_nodes is None else f"not closed after {nodes}{better}"


def choice_text(result: Answer) -> str:
    if result.groups is None and len(result.selected) == result.k:
        repeats = f", each up to {result.repeats:,} times," * (result.repeats > 1)
        return f"k = {result.k:,} of m = {result.m:,} sensors{repeats}"
    return f"k = {result.k:,} groups, with {len(result.selected):,} of m = {result.m:,} rows,"


def rivals_text(result: Answer) -> str:
    """What the upper bound holds for."""
    if result.max_cost is not None:
        return "no choice within the cap scores more"
    return f"no {result.k:,} sensors score more"


def cost_text(result: Answer) -> str:
    if result.cost is None:
        return ""
    cap = "" if result.max_cost is None else f" of at most {result.max_cost:,.10g}"
    return f"spent {result.cost:,.10g}{cap}"


def spacing_text(result: Answer) -> str:
    if result.min_distance is None:
        return ""
    loose = "; the upper bound ignores that, so it may be loose"
    is_loose = result.upper is not None and not result.proof_nodes and not result.optimal
    return f"at least {result.min_distance:g}{' km' * result.on_globe} apart{loose * is_loose}"


def sensor_names(result: Answer, leader: dict[str, Any]) -> list[str]:
    """Of one leader's chosen rows; a repeated one once, with its count."""
    names = dict(zip(result.selected, result.labels or map(str, result.selected), strict=True))
    shown = with_counts(leader["sensors"], names.__getitem__)
    return shown if result.groups is None else list(dict.fromkeys(shown))


def with_counts(items: Iterable[Any], name: Callable[[Any], str] = str) -> list[str]:
    return [name(item) + f" ×{count}" * (count > 1) for item, count in Counter(items).items()]
