"""What a study runs: problems to draw, and the settings to try on each."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sensorsel.inputs.matrix.random_problem import RandomProblem
from sensorsel.launch.problem import Problem
from sensorsel.launch.settings import Network, Settings
from sensorsel.launch.store import file_digest
from sensorsel.launch.user_methods import method_name, portable, split_method
from sensorsel.nodes.grouping import group_codes
from sensorsel.nodes.method import Method
from sensorsel.nodes.methods import BUILT_IN
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag

MAX_TRIALS = 1_000_000

OwnMethod = str | type[Method]


class Setting(NamedTuple):
    """One row of a study's summary. None leaves the choice to the method."""

    method: str
    rounding: str
    k: int | None
    """None where a cap on the cost is the only limit."""
    vectors: int | None = None
    budget: int | None = None
    precision: int | None = None
    quotas: tuple[int, ...] | None = None
    total_budget: int | None = None

    def __str__(self) -> str:
        given = (f"{name} {value}" for name, value in self._asdict().items() if value is not None)
        return ", ".join(given)


class Batch(NamedTuple):
    """What a worker does at a time, and what is saved whole or not at all."""

    trial: int
    settings: tuple[Setting, ...]


@dataclass(frozen=True, eq=False)
class Experiment:
    """All that a worker needs. A trial depends on this and on its number, and on nothing else."""

    source: RandomProblem | Problem
    seed: int = 0
    loss: float = 0.0
    own_methods: Mapping[str, OwnMethod] = field(default_factory=dict)
    delay: float = 0.0
    bandwidth: float | None = None
    proof: Mapping[str, Any] = field(default_factory=dict)
    """The settings of a proof that lowers the upper bound for all runs."""
    terms: Mapping[str, Any] = field(default_factory=dict)
    """The criterion and the rules of all runs, but for defaults: so earlier studies resume."""
    uppers: dict[int | None, float | None] = field(default_factory=dict)
    """By k: what a worker remembers of a user's problem."""

    @property
    def criterion(self) -> str:
        return str(self.terms.get("criterion", Settings.criterion))

    def problem(self, trial: int) -> Problem:
        source = self.source
        return source.draw(self.seed, trial) if isinstance(source, RandomProblem) else source

    def network(self, trial: int) -> Network:
        if not self.loss and not self.bandwidth:
            return Network()
        (seed,) = np.random.SeedSequence([self.seed, trial], spawn_key=[0]).generate_state(1)
        return Network(loss=self.loss, delay=self.delay, seed=int(seed), bandwidth=self.bandwidth)

    def settings(self, setting: Setting, bound: bool = True) -> Settings:
        method = self.own_methods.get(setting.method, setting.method)
        options: dict[str, Any] = setting._asdict() | {"method": method, "bound": bound}
        return Settings(**options, **self.terms, open_timeout=True)

    def batches(self, settings: Sequence[Setting], trials: range) -> list[Batch]:
        """A user's problem may be large and have one trial, so its settings are dealt singly."""
        drawn = isinstance(self.source, RandomProblem)
        groups = [tuple(settings)] if drawn else [(setting,) for setting in settings]
        return [Batch(trial, group) for trial in trials for group in groups]

    def identity(self) -> dict[str, Any]:
        """What must be the same for saved results to belong to this experiment."""
        source = self.source
        problem = vars(source) if isinstance(source, RandomProblem) else {"data": _digest(source)}
        methods = {name: _code_digest(method) for name, method in self.own_methods.items()}
        links = {"bandwidth": self.bandwidth, "delay": self.delay} if self.bandwidth else {}
        return {
            **problem,
            "seed": self.seed,
            "loss": self.loss,
            **links,
            **self.proof,
            **self.terms,
            "methods": methods,
        }


def name_own_methods(methods: Any) -> dict[str, OwnMethod]:
    """Load a user's method, or a list of them, by the names that tables and figures give them."""
    given = methods if isinstance(methods, list | tuple) else [] if methods is None else [methods]
    named: dict[str, OwnMethod] = {}
    for method in given:
        name = method_name(method)
        if name in BUILT_IN:
            raise InputError(
                "A study sets out the built-in methods itself, so it takes no "
                f"{flag('--method', name)}. {flag('--method')} adds your own, as FILE.py:CLASS."
            )
        if name in named:
            raise InputError(f"Two of your methods are named {name}; rename one.")
        named[name] = method
    return named


def _code_digest(method: OwnMethod) -> str:
    try:
        return file_digest(split_method(portable(method))[0])[:12]
    except InputError:  # a class without a file of its own: its bytecode has to do
        code = getattr(getattr(method, "run", None), "__code__", None)
        numbers = [each for each in getattr(code, "co_consts", ()) if isinstance(each, int | float)]
        parts = getattr(code, "co_code", b""), getattr(code, "co_names", ()), numbers
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def _digest(problem: Problem) -> str:
    arrays: list[Any] = [problem.prior]
    for leader in problem.leaders:
        arrays += [leader.rows, leader.noise, leader.required, leader.forbidden]
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(repr(None if array is None else (array.shape, array.dtype.str)).encode())
        if array is not None:
            digest.update(np.ascontiguousarray(array).data)
    # What a problem lacks leaves no mark, so that a study of an earlier release resumes.
    for at, leader in enumerate(problem.leaders):
        groups = None if leader.groups is None else group_codes(leader.groups)
        for name, array in (
            ("groups", groups),
            ("prices", leader.prices),
            ("places", leader.places),
        ):
            if array is not None:
                digest.update(repr((at, name, array.shape, leader.on_globe)).encode())
                digest.update(np.ascontiguousarray(array, np.float64).data)
    return digest.hexdigest()[:12]
