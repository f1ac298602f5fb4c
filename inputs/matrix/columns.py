"""Decide what each column of a measurement matrix is for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.names import loose, names_coordinate, names_labels, names_row_numbers, words
from sensorsel.inputs.tables.array_table import ArrayTable
from sensorsel.inputs.tables.cells import is_date, is_integer
from sensorsel.inputs.tables.table import Kind, Table
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag
from sensorsel.text.phrases import listing

MEAN_COLUMN = "mean_v1"
"""Heads the means in a file from `sensorsel modes`, and carries that format's version."""
SCALE_COLUMN = "scale_v1"
GROUP_COLUMN = "group_v1"
"""Not plain `group`, which users add to such files for their own ends."""
RESIDUAL_COLUMN = "residual_v1"
"""Marks a model from `sensorsel place`. It is the noise, and implies a prior covariance of I."""
ZONE_COLUMN, PRICE_COLUMN = "zone", "price"
PATTERN = "pattern_"
"""With a number, heads each parameter of such a model."""

_SAMPLE_ROWS = 200
_FEW_LEVELS = 5
_ZONE_WORDS = {"zone", "region", "area", "site", "leader", "owner", "group"}
_MAY_SHARE = (
    {"--label-column", "--split-by", "--group-by", "--coordinates"},
    {"--columns", "--coordinates"},
    *({"--ignore-columns", option} for option in ("--group-by", "--cost", "--coordinates")),
)
_NUMBER_WITH_UNIT = re.compile(r"[<>~$€£]? ?[+-]?\d*[.,]\d+ ?\D{0,8}|[+-]?\d+ ?%")


@dataclass(frozen=True)
class Roles:
    parameters: Sequence[int]
    label: int | None = None
    split: int | None = None
    noise: int | None = None
    mean: int | None = None
    ignored: Sequence[int] = ()
    scale: int | None = None
    group: int | None = None
    coordinates: Sequence[int] = ()
    price: int | None = None


def is_modes_table(table: Table) -> bool:
    return loose(MEAN_COLUMN) in map(loose, table.names or ())


def is_model_table(table: Table) -> bool:
    return is_modes_table(table) and loose(RESIDUAL_COLUMN) in map(loose, table.names or ())


def assign_roles(table: Table, options: InputOptions) -> Roles:
    """Options come first; then a column of text, or one headed like an id, is not a parameter."""
    claims = _claims(table, options)
    if not claims and isinstance(table, ArrayTable):
        return Roles(range(table.width))

    def claimed(option: str) -> int | None:
        return next(iter(claims.get(option, ())), None)

    kinds = table.kinds()
    taken = {column for columns in claims.values() for column in columns}
    free = [c for c in range(table.width) if c not in taken and kinds[c] is not Kind.EMPTY]
    # A column that splits the rows or labels them may still say where they are.
    shared = [c for x in ("--split-by", "--label-column", "--group-by") for c in claims.get(x, ())]
    scale, group, places = _beside_modes(table, sorted({*free, *shared}))
    coordinates = [c for c in places if kinds[c] is Kind.NUMBERS]
    residual, zone, price = _beside_model(table, free)
    free = [c for c in free if c not in (scale, group, *places, residual, zone, price)]
    naming = [c for c in free if kinds[c] is Kind.TEXT or _headed_as_label(table, c)]
    numeric = [c for c in free if c not in naming]
    mean = _mean_column(table, [*claims.get("--columns", ()), *numeric], numeric)
    parameters = claims.get("--columns") or [c for c in numeric if c != mean]
    if not parameters:
        raise InputError(
            f"{table.source} has no column of numbers left to be a parameter. "
            f"Name the parameters with {flag('--columns')}."
        )
    if options.group_by is not None or options.ungroup:
        group = claimed("--group-by")
    if options.coordinates is not None:
        coordinates = claims.get("--coordinates", [])
    price = price if options.cost is None else claimed("--cost")
    label = claimed("--label-column")
    levels = {column: _levels(table, column) for column in naming}
    if options.label_column is None:
        label = _label(table, [c for c in naming if len(levels[c]) != 2], claimed("--group-by"))
    split, noise = claimed("--split-by"), claimed("--noise")
    split = zone if options.split_by is None and options.leaders is None else split
    noise = residual if options.noise is None else noise
    used = {*taken, *parameters, label, mean, scale, split, noise}
    used = used - set(claims.get("--ignore-columns", ())) | {group, price, *coordinates}
    ignored = [
        column
        for column in range(table.width)
        if column not in used and (kinds[column] is not Kind.EMPTY or _name(table, column))
    ]
    if "--columns" not in claims:
        _warn_of_doubts(table, parameters, naming, [c for c in ignored if c not in taken])
        # Beside groups, a few words such as x and y name the components.
        for column, values in levels.items() if options.group_by is None else ():
            if len(values) == 2 or (values and column == label):
                _warn_of_factor(table, column, values)
    return Roles(parameters, label, split, noise, mean, ignored, scale, group, coordinates, price)


def _label(table: Table, fit: list[int], group: int | None) -> int | None:
    """A row goes by its group's name sooner than by a word that every group repeats."""
    best = max(fit, key=lambda column: _fitness_as_label(table, column), default=None)
    if group is None or (best is not None and _fitness_as_label(table, best)[0]):
        return best
    is_naming = table.kinds()[group] is Kind.TEXT or _headed_as_label(table, group)
    return group if is_naming or best is not None else None


def own_axes(table: Table, options: InputOptions) -> list[str]:
    """What --coordinates names among those that a format keeps beside its columns."""
    known = {loose(axis): axis for axis in table.coordinates or ()}
    wanted = [loose(str(axis)) for axis in options.named("coordinates")]
    return [known[axis] for axis in wanted] if known.keys() >= set(wanted) else []


def _claims(table: Table, options: InputOptions) -> dict[str, list[int]]:
    """The columns that each option names."""
    asked = {
        "--columns": options.columns,
        "--ignore-columns": options.ignore_columns,
        "--label-column": options.named("label_column"),
        "--split-by": options.named("split_by"),
        "--noise": options.named("noise"),
        "--group-by": options.named("group_by"),
        "--cost": options.named("cost"),
        "--coordinates": () if own_axes(table, options) else options.named("coordinates"),
    }
    claims: dict[str, list[int]] = {}
    for option, wanted in asked.items():
        for column in (table.find(each, option) for each in wanted):
            for other in (x for x, columns in claims.items() if column in columns):
                if other == option == "--coordinates":
                    raise InputError(f"{flag(option)} names column {table.title(column)} twice.")
                if other != option and not any({other, option} <= x for x in _MAY_SHARE):
                    raise InputError(
                        f"{flag(other)} and {flag(option)} both name column {table.title(column)}."
                    )
            if column not in claims.setdefault(option, []):
                claims[option].append(column)
    return claims


def _name(table: Table, column: int) -> str:
    return table.names[column] if table.names else ""


def _headed_as_label(table: Table, column: int) -> bool:
    name = _name(table, column)
    headed = table.names is not None and (names_labels(name) or names_row_numbers(name))
    return headed or column in table.index_columns


def _beside_modes(table: Table, columns: list[int]) -> tuple[int | None, int | None, list[int]]:
    """The scales, groups and coordinates in a file from `sensorsel modes`."""
    if not is_modes_table(table):
        return None, None, []
    keys = {loose(_name(table, column)): column for column in columns}
    for key, column in keys.items():
        if re.fullmatch(r"scalev\d+", key) and key != loose(SCALE_COLUMN):
            raise _newer(table, "scales", column)
        if re.fullmatch(r"groupv\d+", key) and key != loose(GROUP_COLUMN):
            raise _newer(table, "groups", column)
    places = [column for column in columns if names_coordinate(_name(table, column))]
    return keys.get(loose(SCALE_COLUMN)), keys.get(loose(GROUP_COLUMN)), places


def _beside_model(table: Table, columns: list[int]) -> tuple[int | None, ...]:
    """The residuals, zones and prices in a file from `sensorsel place`."""
    keys = (
        {loose(_name(table, column)): column for column in columns} if is_modes_table(table) else {}
    )
    for key, column in keys.items():
        if re.fullmatch(r"residualv\d+", key) and key != loose(RESIDUAL_COLUMN):
            raise _newer(table, "residuals", column)
    names = RESIDUAL_COLUMN, ZONE_COLUMN, PRICE_COLUMN
    return tuple(keys.get(loose(name)) if is_model_table(table) else None for name in names)


def _newer(table: Table, what: str, column: int) -> InputError:
    return InputError(
        f"{table.source} was written by a newer `sensorsel modes` "
        f"(its {what} are headed {table.title(column)}); upgrade sensorsel."
    )


def _levels(table: Table, column: int) -> list[str]:
    """The few values of a factor such as yes or no; none if the column is not one."""
    if _headed_as_label(table, column) or is_modes_table(table):
        return []
    for rows in (_SAMPLE_ROWS, _SAMPLE_ROWS**2, None):
        levels = {loose(cell): cell for cell in dict.fromkeys(table.texts(column, rows)) if cell}
        if len(levels) > min(_FEW_LEVELS, table.height // 2):
            return []
    return list(levels.values()) if len(levels) > 1 else []


def _warn_of_factor(table: Table, column: int, levels: list[str]) -> None:
    title = table.title(column)
    if _ZONE_WORDS.intersection(words(title)):
        return
    if len(levels) == 2:
        count, coding = "two", f"write 0 for {levels[0]!r} and 1 for {levels[1]!r}"
    else:
        count, coding = f"only {len(levels)}", "give each value but one a column of 0 and 1"
    table.warnings.append(
        f"{table.source}: {title} has {count} values ({listing(levels)}), and as text it is no "
        f"parameter. To make it one, {coding}; otherwise give {flag('--ignore-columns', title)}."
    )


def _fitness_as_label(table: Table, column: int) -> tuple[bool, bool, bool, int]:
    cells = table.texts(column, _SAMPLE_ROWS)
    name = _name(table, column)
    counter = names_row_numbers(name) and all(map(is_integer, cells))
    varied = 2 * len(set(cells)) > len(cells)
    return varied, names_labels(name), not counter and not is_date(cells[0]), len(set(cells))


def _mean_column(table: Table, numeric: list[int], free: list[int]) -> int | None:
    """The means beside mode_1, mode_2 and so on. Elsewhere `mean` is a parameter like any other."""
    if table.names is None:
        return None
    keys = {column: loose(table.names[column]) for column in numeric}
    modes = any(re.fullmatch(r"mode\d+", key) for key in keys.values())
    if not modes and not is_model_table(table):
        return None
    for column in free:
        if keys[column] in ("mean", loose(MEAN_COLUMN)):
            return column
        if re.fullmatch(r"meanv\d+", keys[column]):
            raise _newer(table, "means", column)
    return None


def _warn_of_doubts(
    table: Table, parameters: Sequence[int], naming: list[int], ignored: list[int]
) -> None:
    def warn(columns: list[int], text: str, option: str | None = None) -> None:
        if columns:
            titles = [table.title(column) for column in columns]
            remedy = option and flag(option, titles[:6] if len(titles) > 1 else titles[0])
            table.warnings.append(f"{table.source}: {text.format(listing(titles), remedy)}")

    def holds_fractions(column: int) -> bool:
        cells = table.texts(column, _SAMPLE_ROWS)
        return any(_NUMBER_WITH_UNIT.fullmatch(cell) and not is_date(cell) for cell in cells)

    names = [_name(table, column) for column in parameters]
    warn(
        [c for c, name in zip(parameters, names, strict=True) if names_coordinate(name)],
        "{0} may be coordinates, but count as parameters. If they only say where a sensor is, "
        "give {1}.",
        "--ignore-columns",
    )
    warn(
        [column for column in naming if holds_fractions(column)],
        "{0} is taken for text, not a parameter, though it holds numbers. If it is a parameter, "
        f"write plain numbers in it and list it in {flag('--columns')}.",
    )
    warn([c for c in ignored if table.kinds()[c] is Kind.EMPTY], "left out {0}, with no values.")
    if not naming and _look_like_ids(table, parameters):
        warn(
            [parameters[0]],
            "column {0} looks like ids, but is used as a parameter. If it names the sensors, "
            "give {1}.",
            "--label-column",
        )


def _look_like_ids(table: Table, parameters: Sequence[int]) -> bool:
    """Whether the first column is distinct whole numbers, in front of one with fractions."""
    first, last = (table.texts(parameters[end], _SAMPLE_ROWS) for end in (0, -1))
    distinct = len(set(first)) == len(first) > 5
    return distinct and all(map(str.isdecimal, first)) and not all(map(is_integer, last))
