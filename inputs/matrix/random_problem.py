"""The paper's random problem, which stands in where the user gives no data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sensorsel.launch.problem import Problem
from sensorsel.launch.settings import real_number, whole_number
from sensorsel.nodes.candidates import Candidates
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.limits import MAX_LEADERS, MAX_PARAMETERS
from sensorsel.selection.arrays import Floats
from sensorsel.selection.paper_problem import draw_paper_problem
from sensorsel.text.options import flag

DRAWING = ("m", "n", "pairs", "sigma")
MAX_DRAWN_NUMBERS = 100_000_000


@dataclass(frozen=True)
class RandomProblem:
    m: int
    n: int
    pairs: int
    sigma: float
    leaders: int

    @classmethod
    def checked(
        cls, m: Any = None, n: Any = None, pairs: Any = None, sigma: Any = None, leaders: Any = None
    ) -> "RandomProblem":
        """None stands for the paper's value; for `pairs`, for its share of the rows."""
        n = whole_number(40 if n is None else n, "-n", 1, MAX_PARAMETERS)
        m = whole_number(100 if m is None else m, "-m", 2, MAX_DRAWN_NUMBERS // n)
        if m < n:
            raise InputError(f"m = {m} candidates cannot determine n = {n} parameters.")
        pairs = whole_number(15 * m // 100 if pairs is None else pairs, "--pairs", 0, m // 2)
        sigma = real_number(0.1 if sigma is None else sigma, "--sigma", 0, 1)
        if sigma == 0 and m - pairs < n:
            raise InputError(
                f"With {flag('--sigma', 0)} only {m - pairs} rows differ, too few for n = {n} "
                "parameters."
            )
        leaders = 2 if leaders is None else leaders
        return cls(m, n, pairs, sigma, whole_number(leaders, "--leaders", 1, min(m, MAX_LEADERS)))

    def rows(self, seed: int | Sequence[int]) -> Floats:
        return draw_paper_problem(seed, self.m, self.n, self.pairs, self.sigma)

    def draw(self, seed: int, trial: int) -> Problem:
        blocks = enumerate(np.array_split(self.rows([seed, trial]), self.leaders), start=1)
        return Problem(tuple(Candidates(f"leader-{number}", block) for number, block in blocks))

    @property
    def description(self) -> tuple[str, ...]:
        return (
            f"the paper's random problem: m = {self.m}, n = {self.n}, {self.pairs} pairs, "
            f"σ = {self.sigma:g}, {self.leaders} leaders",
        )
