"""The options of the Python functions, with their types. None always stands for the default.

docs/reference.md says what they mean. A test holds them to the commands' flags, and to the
settings that check their values.
"""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, TypedDict

from numpy.typing import ArrayLike

from sensorsel.inputs.options import FileKeywords
from sensorsel.inputs.references import Reference
from sensorsel.nodes.method import Method

Out = str | PathLike[str] | None
References = Reference | Iterable[Reference]
Column = Reference | ArrayLike


class InputKeywords(FileKeywords, total=False):
    split_by: Column | None
    leaders: int | None
    columns: References | None
    ignore_columns: References | None
    label_column: Column | None
    group_by: Column | None
    ungroup: bool | None
    cost: Column | None
    coordinates: References | ArrayLike | Mapping[str, ArrayLike] | None
    require: References | None
    forbid: References | None
    noise: str | ArrayLike | None
    prior: str | PathLike[Any] | ArrayLike | None


class RandomProblemKeywords(TypedDict, total=False):
    m: int | None
    n: int | None
    pairs: int | None
    sigma: float | None
    seed: int | None


class RunKeywords(TypedDict, total=False):
    criterion: str | None
    repeats: int | None
    max_cost: float | None
    min_distance: float | None
    method: str | type[Method] | None
    budget: int | None
    total_budget: int | None
    vectors: int | None
    precision: int | None
    quotas: Iterable[int] | None
    rounding: str | None
    solver: str | None
    bound: bool | None
    no_bound: bool | None
    prove: bool | None
    max_nodes: int | None
    timeout: float | None
    transport: str | None
    loss: float | None
    duplicate: float | None
    delay: float | None
    bandwidth: float | None
    plaintext: bool | None


class SelectKeywords(InputKeywords, RandomProblemKeywords, RunKeywords, total=False):
    pass


class StudyKeywords(RandomProblemKeywords, total=False):
    trials: int | None
    method: str | type[Method] | Sequence[str | type[Method]] | None
    workers: int | None
    scheduler: str | None


class PaperKeywords(StudyKeywords, total=False):
    k: int | None
    max_k: int | None
    vectors: int | None
    max_vectors: int | None
    k_trials: int | None


class BudgetKeywords(StudyKeywords, InputKeywords, total=False):
    criterion: str | None
    repeats: int | None
    max_cost: float | None
    min_distance: float | None
    budgets: Iterable[int] | None
    total_budgets: Iterable[int] | None
    total_budget: int | None
    target_efficiency: float | None
    quotas: Iterable[int] | None
    loss: float | None
    delay: float | None
    bandwidth: float | None
    prove: bool | None
    max_nodes: int | None
