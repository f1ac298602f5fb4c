"""The flags that say what to compute and how messages travel. Values are checked in `Settings`."""

from typing import Annotated, Any

import typer

from sensorsel.cli.option_groups import option_group
from sensorsel.protocol.errors import InputError

Options = dict[str, Any]


def panel_flag(panel: str, metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False
    )


def _selection(metavar: str | None, text: str, *names: str) -> Any:
    return panel_flag("Selection", metavar, text, *names)


def _network(metavar: str | None, text: str, *names: str) -> Any:
    return panel_flag("Network", metavar, text, *names)


def _drawing(metavar: str | None, text: str, *names: str) -> Any:
    return panel_flag("Random problem", metavar, text, *names)


Files = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[FILE]...",
        help="A row a candidate sensor, a column a parameter; several files are one leader each. "
        "With none, the paper's random problem.",
        show_default=False,
    ),
]
Out = Annotated[
    str | None,
    typer.Option(metavar="DIR", help="The run's folder; a new one under runs/ by default."),
]
Watch = Annotated[
    bool, typer.Option("--watch", help="Print messages as they pass, on standard error.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]
Transport = Annotated[
    str, _network("NAME", "tcp (real processes; the default) or memory (the same bytes).")
]


def whole_numbers(text: str, option: str) -> tuple[int, ...]:
    try:
        return tuple(int(part) for part in text.split(","))
    except ValueError:
        raise InputError(
            f"{option} takes whole numbers with commas between, not '{text}'."
        ) from None


def _sensor_options(
    criterion: Annotated[
        str | None,
        _selection(
            "D|A|I",
            "D: log det. A: the parameters' mean variance. I: the mean variance of the prediction "
            "at all candidates. D by default, and I for place.",
        ),
    ] = None,
    repeats: Annotated[
        int | None, _selection("N", "How often a candidate may be taken; not for place.")
    ] = None,
    max_cost: Annotated[
        float | None, _selection("AMOUNT", "A cap on the sum of the prices; -k is then a limit.")
    ] = None,
    min_distance: Annotated[
        float | None,
        _selection("D", "How far apart chosen sensors must be; km for latitude and longitude."),
    ] = None,
) -> Options:
    return locals()


with_sensor_options = option_group("sensors", _sensor_options)
"""Expands a command's parameter `sensors` into the keywords that say what may be chosen."""


@with_sensor_options
def _selection_options(
    *,
    k: Annotated[
        int | None, _selection("K", "Sensors to select; n for the random problem.", "-k")
    ] = None,
    sensors: Options,
    method: Annotated[
        str | None,
        _selection(
            "NAME",
            "shortlist, fdm, lpm, naive, central or FILE.py:CLASS. By default shortlist; lpm for "
            "the random problem or with --vectors; central if a --total-budget pays for a proof.",
        ),
    ] = None,
    budget: Annotated[
        int | None, _selection("BYTES", "A hard cap on bytes between leaders.")
    ] = None,
    total_budget: Annotated[
        int | None, _selection("BYTES", "A hard cap on all bytes of the run, its proof included.")
    ] = None,
    vectors: Annotated[
        int | None,
        _selection("N", "Eigenvectors that fdm and lpm share; 5, or what fits the budget."),
    ] = None,
    precision: Annotated[
        int | None, _selection("BITS", "Bits a shared number: 64, 32, 16, or 2 to 8.")
    ] = None,
    quotas: Annotated[
        str | None, _selection("A,B,...", "Sensors each leader selects; in proportion by default.")
    ] = None,
    rounding: Annotated[
        str | None, _selection("NAME", "top (the paper's) or swap (the default for shortlist).")
    ] = None,
    solver: Annotated[
        str, _selection("NAME", "primal-dual (the default) or barrier (the paper's).")
    ] = "primal-dual",
    no_bound: Annotated[
        bool, _selection(None, "Skip the upper bound and its traffic.", "--no-bound")
    ] = False,
    prove: Annotated[
        bool, _selection(None, "Close the gap by branch and bound, at the collector.", "--prove")
    ] = False,
    max_nodes: Annotated[
        int | None, _selection("N", "Where --prove gives up; by default within about a minute.")
    ] = None,
    timeout: Annotated[
        float | None, _network("SECONDS", "How long a node may show no progress; 30 by default.")
    ] = None,
) -> Options:
    options = {name: value for name, value in locals().items() if name != "sensors"} | sensors
    return options | {"quotas": None if quotas is None else whole_numbers(quotas, "--quotas")}


def _link_options(
    loss: Annotated[float, _network("P", "Lose each message with this probability.")] = 0.0,
    duplicate: Annotated[float, _network("P", "Repeat each message with this probability.")] = 0.0,
    delay: Annotated[float, _network("MS", "Delay each message by this much, ± 50 %.")] = 0.0,
    bandwidth: Annotated[
        float | None, _network("BITS_PER_SECOND", "Thin each link to this rate, in each direction.")
    ] = None,
    plaintext: Annotated[
        bool, _network(None, "No encryption, for packet capture on loopback.", "--plaintext")
    ] = False,
    seed: Annotated[
        int, typer.Option(metavar="S", help="For the random problem and link faults.")
    ] = 0,
) -> Options:
    return locals()


def _drawing_options(
    m: Annotated[int | None, _drawing("M", "Candidates; 100 by default.", "-m", "--m")] = None,
    n: Annotated[int | None, _drawing("N", "Parameters; 40 by default.", "-n", "--n")] = None,
    pairs: Annotated[
        int | None, _drawing("P", "Pairs of near twins; 15 for 100 candidates.")
    ] = None,
    sigma: Annotated[
        float | None, _drawing("σ", "How far twins differ, 0 to 1; 0.1 by default.")
    ] = None,
) -> Options:
    return locals()


with_selection_options = option_group("selection", _selection_options)
"""Expands a command's parameter `selection` into the keywords of `Settings`."""
with_link_options = option_group("links", _link_options)
"""Expands a command's parameter `links` into the keywords of `Network`, but for the transport."""
with_drawing_options = option_group("drawing", _drawing_options)
"""Expands a command's parameter `drawing` into the keywords of `RandomProblem`."""
