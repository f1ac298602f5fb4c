"""What the user asked for, validated once."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from sensorsel.nodes.method import Method
from sensorsel.protocol.coding.packed import PRECISIONS
from sensorsel.protocol.delivery.timing import Timing
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.limits import MAX_SELECTED
from sensorsel.protocol.messages import CRITERIA, ROUNDINGS, SOLVERS
from sensorsel.protocol.transports.faults import Faults
from sensorsel.selection.proof.branching import Limits
from sensorsel.text.options import flag, flag_of

TRANSPORTS = ("tcp", "memory")
MAX_BUDGET = 2**50
MAX_AMOUNT = 1e18
SENSOR_TERMS = ("criterion", "repeats", "max_cost", "min_distance")


@dataclass(frozen=True)
class Settings:
    """What to compute. `method` is a built-in name, "FILE.py:CLASS", or a Method class."""

    k: int | None
    """Under a `max_cost` an upper limit, or None."""
    method: str | type[Method]
    vectors: int | None = None
    precision: int | None = None
    budget: int | None = None
    quotas: tuple[int, ...] | None = None
    rounding: str | None = None
    solver: str = "primal-dual"
    bound: bool = True
    timeout: float = 30.0
    total_budget: int | None = None
    prove: bool = False
    max_nodes: int | None = None
    criterion: str = "D"
    repeats: int = 1
    max_cost: float | None = None
    min_distance: float | None = None
    open_method: bool = False
    """No method was named, so `central` may take its place where the total budget suits it."""
    open_timeout: bool = False
    """No timeout was named, so a thin link may lengthen it."""

    def __post_init__(self) -> None:
        if self.k is not None or self.max_cost is None:
            _keep(self, "k", whole_number(self.k, "-k", 1, MAX_SELECTED))
        self._check_sensors()
        for name, least in (
            ("vectors", 1),
            ("budget", 0),
            ("total_budget", 0),
            ("precision", 0),
            ("max_nodes", 0),
        ):
            if (value := getattr(self, name)) is not None:
                _keep(self, name, whole_number(value, flag_of(name), least, MAX_BUDGET))
        if self.precision is not None:
            _one_of(self.precision, "--precision", PRECISIONS)
        if self.quotas is not None:
            if isinstance(self.quotas, str) or not hasattr(self.quotas, "__iter__"):
                raise InputError(f"quotas must be a list of whole numbers, not {self.quotas!r}.")
            quotas = tuple(whole_number(each, "--quotas", 0, MAX_SELECTED) for each in self.quotas)
            _keep(self, "quotas", quotas)
        if self.rounding is not None:
            _one_of(self.rounding, "--rounding", ROUNDINGS)
        _one_of(self.solver, "--solver", SOLVERS)
        _keep(self, "timeout", real_number(self.timeout, "--timeout", 0.1, 1e7))
        _keep(self, "bound", bool(self.bound))
        if self.method == "central" and not self.bound:
            raise InputError(
                "central chooses from the rows that the bound is computed on, "
                f"so it cannot run with {flag('--no-bound', True)}."
            )
        _keep(self, "prove", bool(self.prove))
        self._check_proof()

    def _check_sensors(self) -> None:
        if isinstance(self.criterion, str):
            _keep(self, "criterion", self.criterion.upper())
        _one_of(self.criterion, "--criterion", CRITERIA)
        _keep(self, "repeats", whole_number(self.repeats, "--repeats", 1, MAX_SELECTED))
        for name in ("max_cost", "min_distance"):
            if (value := getattr(self, name)) is not None:
                _keep(self, name, real_number(value, flag_of(name), 0, MAX_AMOUNT))
        _keep(self, "min_distance", self.min_distance or None)

    @property
    def sensor_terms(self) -> dict[str, Any]:
        """Those given that make it a run about whole sensors."""
        terms = {name: getattr(self, name) for name in SENSOR_TERMS}
        return {name: value for name, value in terms.items() if value != getattr(Settings, name)}

    def _check_proof(self) -> None:
        prove = flag("--prove", True)
        if self.max_nodes is not None and not self.prove:
            raise InputError(f"{flag('--max-nodes')} limits the proof, so it needs {prove}.")
        conflicts = {
            f"it lowers the bound that {flag('--no-bound', True)} leaves out": not self.bound,
            f"it needs exact rows, which {flag('--total-budget')} cannot promise": (
                self.total_budget is not None
            ),
            f"it weighs every choice of k, also those that break {flag('--quotas')}": (
                self.quotas is not None
            ),
        }
        for reason in (reason for reason, holds in conflicts.items() if holds and self.prove):
            raise InputError(f"{prove} cannot be used here: {reason}.")

    @property
    def proving(self) -> Limits | None:
        if not self.prove:
            return None
        return Limits() if self.max_nodes is None else Limits(self.max_nodes, math.inf)

    @property
    def chosen_rounding(self) -> str:
        # The largest weights are a poor guide to what fits a cap, and know nothing of spacing.
        is_tangled = self.max_cost is not None or self.min_distance is not None
        return self.rounding or ("swap" if self.method == "shortlist" or is_tangled else "top")


@dataclass(frozen=True)
class Network:
    """How messages travel. `delay` is in milliseconds."""

    transport: str = "memory"
    loss: float = 0.0
    duplicate: float = 0.0
    delay: float = 0.0
    seed: int = 0
    plaintext: bool = False
    bandwidth: float | None = None

    def __post_init__(self) -> None:
        _one_of(self.transport, "--transport", TRANSPORTS)
        for name, most in (("loss", 1), ("duplicate", 1), ("delay", 3_600_000)):
            _keep(self, name, real_number(getattr(self, name), f"--{name}", 0, most))
        if self.bandwidth is not None:
            _keep(self, "bandwidth", real_number(self.bandwidth, "--bandwidth", 1, 1e12))
        _keep(self, "seed", whole_number(self.seed, "--seed", 0, 2**63 - 1))

    @property
    def faults(self) -> Faults:
        delay, encrypted = self.delay / 1000, not self.plaintext
        return Faults(self.loss, self.duplicate, delay, self.seed, self.bandwidth, encrypted)


def timing_of(settings: Settings, network: Network) -> Timing:
    """For nodes on one machine."""
    return network.faults.timing(settings.timeout, settings.open_timeout)


def whole_number(value: Any, option: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{flag(option)} takes whole numbers, not {value!r}.")
    if int(value) < least:
        raise InputError(f"{flag(option)} must be at least {least}, not {value}.")
    if int(value) > most:
        raise InputError(f"{flag(option)} is {int(value):,}; the limit is {most:,}.")
    return int(value)


def real_number(value: Any, option: str, least: float, most: float) -> float:
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not least <= number <= most:
        raise InputError(
            f"{flag(option)} must be a number from {least:g} to {most:,.0f}, not {value!r}."
        )
    return number


def _one_of(value: Any, option: str, choices: tuple[Any, ...]) -> None:
    if value not in choices:
        raise InputError(
            f"{flag(option)} must be one of {', '.join(map(str, choices))}, not {value!r}."
        )


def _keep(frozen: object, name: str, value: object) -> None:
    object.__setattr__(frozen, name, value)
