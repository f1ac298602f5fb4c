"""From what the user gave to a checked problem."""

from bisect import bisect_right
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np

from sensorsel.inputs.formats.detect import is_path, read_table, split_part
from sensorsel.inputs.matrix.arrays import Arrays
from sensorsel.inputs.matrix.candidates import Source, align, check_shape, read_source
from sensorsel.inputs.matrix.columns import is_modes_table
from sensorsel.inputs.matrix.constraints import Roster, resolve
from sensorsel.inputs.matrix.groups import Groups
from sensorsel.inputs.matrix.left_out import read_left_out
from sensorsel.inputs.matrix.mistaken_readings import refuse_readings_file
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.matrix.prior import read_prior
from sensorsel.inputs.matrix.random_problem import RandomProblem
from sensorsel.inputs.matrix.splitting import Share, split_one, unique_names
from sensorsel.inputs.matrix.terms import Places, checked_places, checked_prices
from sensorsel.inputs.names import tidy
from sensorsel.inputs.tables.array_table import ArrayTable
from sensorsel.inputs.tables.factor import Factor
from sensorsel.launch.problem import Problem
from sensorsel.nodes.candidates import Candidates
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.limits import MAX_LEADERS
from sensorsel.selection.arrays import NO_INDICES, Floats, Indices
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing


@dataclass(frozen=True, eq=False)
class _Whole:
    """What was settled over all sources, by position in the input."""

    required: list[int]
    forbidden: list[int]
    groups: Groups | None
    prices: Floats | None
    places: Places | None


def load_problem(
    data: Any,
    options: InputOptions,
    *,
    partial: bool = False,
    capped: bool = False,
    spaced: bool = False,
) -> Problem:
    """Read and check `data`: a RandomProblem, a path, a matrix, or a list of them.

    `partial` says that other hosts hold more candidates, so that few rows are no sign of a mistake.
    `capped` and `spaced` say that the run needs prices and places; on such a host, any run may.
    """
    items = list(data) if _is_several(data) else [data]
    sources = _read_sources(items, options)
    starts = [0, *accumulate(len(source.rows) for source in sources)]
    m, n = starts[-1], sources[0].rows.shape[1]
    check_shape(m, n, "The input")
    if m < n and options.prior is None and not partial and not sources[0].is_model:
        advice = f"{'leave out' if options.transpose else 'use'} {flag('--transpose', True)}"
        raise InputError(
            f"{listing([source.name for source in sources])}: {counted(m, 'candidate')} cannot "
            f"determine {n:,} parameters. A row must be a sensor and a column a parameter; if it "
            f"is the other way round, {advice}. Otherwise add candidates or a {flag('--prior')}."
        )
    arrays = Arrays(items, sources, options)
    sources = arrays.dealt()
    groups = arrays.groups() if "group_by" in options.arrays else _groups(sources, starts, options)
    description = [source.description for source in sources]
    warnings = [warning for source in sources for warning in source.warnings] + arrays.warnings
    if groups is not None:
        description.append(groups.describe(asked=options.group_by is not None))
        warnings += groups.warnings()

    if len(sources) == 1:
        shares, how = split_one(sources[0], groups, options, warnings)
        if is_path(items[0]) and len(shares) == 1 and sources[0].zones is None:
            shares = [replace(shares[0], name=unique_names([_stem(items[0])])[0])]
        description.append(how)
    else:
        names = unique_names([_stem(item) for item in items])
        shares = [Share(name, n, slice(0, len(sources[n].rows))) for n, name in enumerate(names)]
        if groups is not None:
            owners = np.arange(len(sources)).repeat(np.diff(starts))
            remedy = "Move its rows to one of them, or give different sensors different names."
            groups.refuse_divided(owners, [source.name for source in sources], remedy)

    roster = _roster(sources, starts, groups)
    required, forbidden = resolve(roster, options)
    warnings += roster.warnings()
    banned = [position for position in forbidden if position not in roster.copies]
    for word, positions in (("required", required), ("forbidden", banned)):
        if positions:
            description.append(f"{word}: {listing(roster.sensors(positions))}")

    absences = filter(None, map(roster.absence, options.forbid))
    description += [f"nothing to forbid, since {absence}" for absence in absences]
    totals = [starts[n] + row for n, source in enumerate(sources) for row in source.totals]
    if totals := [position for position in totals if position not in required]:
        shown = listing([roster.name(each) for each in totals])
        description.append(f"left out as the sum or mean of other rows: {shown}")
        forbidden = sorted({*forbidden, *totals})

    # Only where they can matter, since they make a run send more.
    prices = places = None
    asked = options.coordinates is not None
    if options.cost is not None or capped:
        prices = checked_prices(sources, roster, forbidden)
    if spaced:
        places = checked_places(sources, roster, forbidden, asked)
    if partial and prices is None and sources[0].prices is not None:
        with _unless_unfit("--max-cost", warnings):
            prices = checked_prices(sources, roster, forbidden)
    if partial and (asked or sources[0].coordinates):
        with _unless_unfit("--min-distance", warnings):
            places = checked_places(sources, roster, forbidden, asked)
    description += [places.description] if places else []

    prior = None
    if options.prior is not None:
        is_complex = any(source.rows.dtype.kind == "c" for source in sources)
        columns = sources[0].columns
        prior, name = read_prior(options.prior, n, columns, options, warnings, is_complex)
        description.append(f"prior covariance{f' from {name}' if is_path(options.prior) else ''}")
    elif sources[0].is_model:
        prior = np.eye(n)
        description.append("prior covariance I, as in every model from `sensorsel place`")
    whole = _Whole(required, forbidden, groups, prices, places)
    leaders = tuple(_candidates(x, sources[x.source], starts[x.source], whole) for x in shares)
    return Problem(leaders, prior, tuple(description), tuple(warnings))


def _is_several(data: Any) -> bool:
    """Tell a list of matrices from one matrix written as a list of rows."""
    if not isinstance(data, list | tuple) or not data:
        return False
    first = data[0]
    if isinstance(first, list | tuple):
        return bool(first) and (isinstance(first[0], list | tuple) or np.ndim(first[0]) > 0)
    return is_path(first) or len(getattr(first, "shape", ())) >= 2


def _read_sources(items: list[Any], options: InputOptions) -> list[Source]:
    if len(items) == 1 and isinstance(items[0], RandomProblem):
        name = f"the paper's random problem (seed {options.seed})"
        return [read_source(ArrayTable(name, items[0].rows(int(options.seed))), options)]
    if len(items) == 1:
        return [_read_source(items[0], options, "the matrix")]
    if len(items) > MAX_LEADERS:
        raise InputError(f"{len(items)} inputs are a leader each; the limit is {MAX_LEADERS}.")
    if options.split_by is not None or options.leaders not in (None, len(items)):
        option = "--leaders" if options.split_by is None else "--split-by"
        raise InputError(
            f"{flag(option)} splits one input, but these {len(items)} are a leader each."
        )
    sources = [
        _read_source(item, options, f"matrix {number}")
        for number, item in enumerate(items, start=1)
    ]
    model = next((source for source in sources if source.columns), sources[0])
    return [source if source is model else align(source, model) for source in sources]


def _read_source(item: Any, options: InputOptions, name: str) -> Source:
    path = split_part(item)[0] if is_path(item) else None
    if path:
        refuse_readings_file(path, options)
    table = read_table(item, options, name)
    if path and is_modes_table(table):
        table.left_out = read_left_out(path)
    return read_source(table, options)


def _stem(item: Any) -> str | None:
    if not is_path(item):
        return None
    path, part = split_part(item)
    # A file name need not be valid UTF-8, but a leader's name travels in messages.
    return tidy(part or path.stem).encode(errors="replace").decode()


@contextmanager
def _unless_unfit(option: str, warnings: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        warnings.append(f"This leader cannot take part in a run with {flag(option)}. {error}")


def _groups(sources: list[Source], starts: list[int], options: InputOptions) -> Groups | None:
    """Beside a source with groups, each row of one without is a group of its own."""
    own = [source.groups for source in sources]
    if options.group_by is None and all(x is None or len(x.names) == len(x.codes) for x in own):
        return None
    codes, names = [], list[str]()
    for source, factor, start in zip(sources, own, starts, strict=False):
        rows = np.arange(len(source.rows))
        factor = factor or Factor(rows, source.labels or [f"@{at}" for at in rows + start])
        codes.append(factor.codes + len(names))
        names += factor.names
    return Groups.of(Factor(np.concatenate(codes), names).renamed(names))


def _roster(sources: list[Source], starts: list[int], groups: Groups | None) -> Roster:
    def numbers(position: int) -> Hashable:
        number = bisect_right(starts, position) - 1
        source, row = sources[number], position - starts[number]
        columns = source.noise, source.means, source.prices, *(source.coordinates or {}).values()
        extras = [None if np.isnan(x[row]) else x[row] for x in columns if x is not None]
        return (*source.rows[row].tolist(), *extras)

    labels = [label for source in sources for label in source.labels or ()]
    left_out = {label: why for source in sources for label, why in source.left_out.items()}
    return Roster(
        starts[-1], labels or None, numbers, left_out, sources[0].means is not None, groups
    )


def _candidates(share: Share, source: Source, start: int, whole: _Whole) -> Candidates:
    rows = share.rows

    def own(positions: list[int]) -> Indices:
        if not positions:
            return NO_INDICES
        wanted = np.array(positions, dtype=np.int64) - start
        if isinstance(rows, slice):
            return np.asarray(wanted[(wanted >= rows.start) & (wanted < rows.stop)] - rows.start)
        return np.flatnonzero(np.isin(rows, wanted))

    def own_texts(texts: Sequence[str] | None) -> Sequence[str] | None:
        if texts is None:
            return None
        return texts[rows] if isinstance(rows, slice) else [texts[n] for n in rows.tolist()]

    # Neighbouring rows are a view, so that a memory-mapped file stays on disk.
    part = rows
    if not isinstance(rows, slice) and rows[-1] - rows[0] + 1 == len(rows):
        part = slice(rows[0], rows[-1] + 1)
    noise = None if source.noise is None else source.noise[part]
    scales = None if source.scales is None else source.scales[part]
    if noise is not None and scales is not None:
        noise = noise / scales  # The rows are in standardised units.
    end = start + len(source.rows)
    groups = None if whole.groups is None else whole.groups.by_row[start:end][part]
    axes = {axis: values[part] for axis, values in (source.coordinates or {}).items()}
    return Candidates(
        name=share.name,
        rows=source.rows[part],
        labels=own_texts(source.labels),
        columns=source.columns,
        noise=noise,
        means=None if source.means is None else source.means[part],
        required=own(whole.required),
        forbidden=own(whole.forbidden),
        positions=None if isinstance(rows, slice) else rows,
        scales=scales,
        coordinates=axes or None,
        groups=groups.tolist() if groups is not None and groups.dtype == object else groups,
        prices=None if whole.prices is None else whole.prices[start:end][part],
        places=None if whole.places is None else whole.places.points[start:end][part],
        on_globe=whole.places is not None and whole.places.on_globe,
    )
