"""From what the user gave to a checked problem."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from sensorsel.inputs.formats.detect import is_path, read_table, split_part
from sensorsel.inputs.formats.in_memory import index_names
from sensorsel.inputs.matrix.candidates import Source, align, check_shape, read_source
from sensorsel.inputs.matrix.columns import is_modes_table
from sensorsel.inputs.matrix.constraints import Roster, resolve
from sensorsel.inputs.matrix.left_out import read_left_out
from sensorsel.inputs.matrix.mistaken_readings import refuse_readings_file
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.matrix.prior import read_prior
from sensorsel.inputs.matrix.random_problem import RandomProblem
from sensorsel.inputs.matrix.splitting import Share, split_one, unique_names
from sensorsel.inputs.names import difference, reordering, tidy
from sensorsel.inputs.tables.array_table import ArrayTable
from sensorsel.launch.problem import Problem
from sensorsel.nodes.candidates import Candidates
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.limits import MAX_LEADERS
from sensorsel.selection.arrays import NO_INDICES, Indices
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing


def load_problem(data: Any, options: InputOptions, *, partial: bool = False) -> Problem:
    """Read and check `data`: a RandomProblem, a path, a matrix, or a list of them.

    `partial` says that other hosts hold more candidates, so that few rows are no sign of a mistake.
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
    sources = _with_noise_array(_with_all_labels(sources, starts), starts, options.noise)
    description = [source.description for source in sources]
    warnings = [warning for source in sources for warning in source.warnings]

    if len(sources) == 1:
        shares, how = split_one(sources[0], options, warnings)
        if is_path(items[0]) and len(shares) == 1 and sources[0].zones is None:
            shares = [replace(shares[0], name=unique_names([_stem(items[0])])[0])]
        description.append(how)
    else:
        names = unique_names([_stem(item) for item in items])
        shares = [Share(name, n, slice(0, len(sources[n].rows))) for n, name in enumerate(names)]

    roster = _roster(sources, starts)
    required, forbidden = resolve(roster, options)
    warnings += roster.warnings()
    banned = [position for position in forbidden if position not in roster.copies]
    for word, positions in (("required", required), ("forbidden", banned)):
        if positions:
            description.append(f"{word}: {listing([roster.name(each) for each in positions])}")

    absences = filter(None, map(roster.absence, options.forbid))
    description += [f"nothing to forbid, since {absence}" for absence in absences]
    totals = [starts[n] + row for n, source in enumerate(sources) for row in source.totals]
    if totals := [position for position in totals if position not in required]:
        shown = listing([roster.name(each) for each in totals])
        description.append(f"left out as the sum or mean of other rows: {shown}")
        forbidden = sorted({*forbidden, *totals})

    prior = None
    if options.prior is not None:
        prior, name = read_prior(options.prior, n, sources[0].columns, options, warnings)
        description.append(f"prior covariance{f' from {name}' if is_path(options.prior) else ''}")
    elif sources[0].is_model:
        prior = np.eye(n)
        description.append("prior covariance I, as in every model from `sensorsel place`")
    leaders = tuple(
        _candidates(share, sources[share.source], starts[share.source], required, forbidden)
        for share in shares
    )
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


def _with_all_labels(sources: list[Source], starts: list[int]) -> list[Source]:
    """If any candidate has a label, those without one go by their position."""
    if all(source.labels is None for source in sources):
        return sources
    completed = []
    for source, start in zip(sources, starts, strict=False):
        own = source.labels or [""] * len(source.rows)
        labels = [label or f"@{position}" for position, label in enumerate(own, start)]
        completed.append(replace(source, labels=labels))
    return completed


def _with_noise_array(sources: list[Source], starts: list[int], given: Any) -> list[Source]:
    if given is None or isinstance(given, str):
        return sources
    labels = [label for source in sources for label in source.labels or ()]
    if labels and (names := index_names(given)) is not None:
        order = reordering(labels, names)
        if order is None:
            raise InputError(f"noise is not indexed like the sensors: {difference(labels, names)}.")
        given = given.iloc[order]
    try:
        nested = isinstance(given, list | tuple) and len(given) > 0 and np.ndim(given[0]) == 1
        noise = np.concatenate(given) if nested else np.asarray(given)
    except ValueError:
        noise = np.asarray(None)
    if noise.dtype.kind not in "iuf" or noise.shape != (starts[-1],):
        raise InputError(
            f"noise must be a column's name, or {starts[-1]:,} real numbers: a standard deviation "
            f"for each candidate. It has shape {noise.shape} and type {noise.dtype}."
        )
    noise = noise.astype(float)
    if len(bad := np.flatnonzero(~(np.isfinite(noise) & (noise > 0)))):
        raise InputError(
            f"noise[{bad[0]}] is {noise[bad[0]]:g}, and a standard deviation must be finite and "
            "above 0."
        )
    return [replace(each, noise=noise[starts[n] : starts[n + 1]]) for n, each in enumerate(sources)]


def _roster(sources: list[Source], starts: list[int]) -> Roster:
    def numbers(position: int) -> tuple[float, ...]:
        number = bisect_right(starts, position) - 1
        source, row = sources[number], position - starts[number]
        extras = [each[row] for each in (source.noise, source.means) if each is not None]
        return (*source.rows[row].tolist(), *extras)

    labels = [label for source in sources for label in source.labels or ()]
    left_out = {label: why for source in sources for label, why in source.left_out.items()}
    return Roster(starts[-1], labels or None, numbers, left_out, sources[0].means is not None)


def _candidates(
    share: Share, source: Source, start: int, required: list[int], forbidden: list[int]
) -> Candidates:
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
    places = {axis: values[part] for axis, values in (source.coordinates or {}).items()}
    return Candidates(
        name=share.name,
        rows=source.rows[part],
        labels=own_texts(source.labels),
        columns=source.columns,
        noise=noise,
        means=None if source.means is None else source.means[part],
        required=own(required),
        forbidden=own(forbidden),
        positions=None if isinstance(rows, slice) else rows,
        scales=scales,
        coordinates=places or None,
        groups=own_texts(source.groups),
    )
