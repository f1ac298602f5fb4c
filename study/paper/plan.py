"""The experiments of Altenbach, Corroy, Böcherer and Mathar (arXiv:1208.1111), section V."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sensorsel.launch.planning import check_request
from sensorsel.launch.settings import whole_number
from sensorsel.protocol.errors import InputError
from sensorsel.study.running.experiment import MAX_TRIALS, Batch, Experiment, Setting
from sensorsel.text.options import flag

DEFAULT_TRIALS = 100
K_TRIALS = 1000
VECTORS = 5
MOST_POINTS = 21
SILENT = ("central", "naive")
HEURISTICS = ("fdm", "lpm")


@dataclass(frozen=True, eq=False)
class PaperPlan:
    experiment: Experiment
    trials: int
    k_trials: int
    """The first so many trials also vary k, which triples their cost."""
    ks: tuple[int, ...]
    vectors: int
    vector_counts: tuple[int, ...]

    @classmethod
    def checked(
        cls,
        experiment: Experiment,
        trials: Any = None,
        k_trials: Any = None,
        k: Any = None,
        max_k: Any = None,
        vectors: Any = None,
        max_vectors: Any = None,
    ) -> "PaperPlan":
        """What is None follows the paper's proportions: k from n to 1.5 n, and N up to k / 2."""
        m, n = experiment.source.m, experiment.source.n

        def number(given: Any, default: int, option: str, most: int = MAX_TRIALS) -> int:
            return whole_number(default if given is None else given, option, 1, most)

        trials = number(trials, DEFAULT_TRIALS, "--trials")
        k_trials = min(number(k_trials, K_TRIALS, "--k-trials"), trials)
        k = number(k, n, "-k")
        max_k = number(max_k, max(min(3 * k // 2, m), k), "--max-k")
        if max_k < k:
            raise InputError(f"{flag('--max-k', max_k)} is less than k = {k}.")
        problem = experiment.problem(0)
        for size in (k, max_k):
            check_request(problem, experiment.settings(Setting("naive", "top", size)))
        rank = min((k + 1) // 2, n)  # of the first leader's selection
        vectors = number(vectors, min(VECTORS, rank), "--vectors", rank)
        max_vectors = number(max_vectors, rank, "--max-vectors", rank)
        counts = tuple(sorted({vectors, *_spread(1, max_vectors)}))
        return cls(experiment, trials, k_trials, _spread(k, max_k), vectors, counts)

    @property
    def k(self) -> int:
        return self.ks[0]

    @property
    def methods(self) -> tuple[str, ...]:
        return (*SILENT, *HEURISTICS, *self.experiment.own_methods)

    def setting(self, method: str, k: int | None = None, vectors: int | None = None) -> Setting:
        count = None if method in SILENT else vectors or self.vectors
        return Setting(method, "top", k or self.k, count)

    def batches(self) -> list[Batch]:
        by_vectors = dict.fromkeys(
            self.setting(method, vectors=count)
            for method in self.methods
            for count in self.vector_counts
        )
        by_k = [self.setting(method, k) for k in self.ks[1:] for method in self.methods]
        return [
            *self.experiment.batches([*by_vectors, *by_k], range(self.k_trials)),
            *self.experiment.batches(list(by_vectors), range(self.k_trials, self.trials)),
        ]

    def identity(self) -> dict[str, Any]:
        return {
            "study": "paper",
            **self.experiment.identity(),
            "trials": self.trials,
            "k_trials": self.k_trials,
            "k": self.k,
            "max_k": self.ks[-1],
            "vectors": self.vectors,
            "vector_counts": self.vector_counts,
        }


def _spread(first: int, last: int) -> tuple[int, ...]:
    return tuple(sorted({round(each) for each in np.linspace(first, last, MOST_POINTS).tolist()}))
