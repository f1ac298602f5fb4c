"""What a study's trial costs beside its solver calls, and what a second worker brings.

A four-method trial draws the paper's problem and runs central, naive, fdm and lpm at k = 40 and
N = 5 through the real nodes. Its bare solver calls are calls of `relax` on inputs made beforehand:
one on all 100 rows, and one on each leader's 50 for each of the other three methods. That is 7, of
which 5 differ, since the first leader's is the same three times. Drawing, eigenvectors, rounding,
scoring and messages all count against the trial.
"""

import time
from contextlib import closing
from functools import partial
from statistics import median

import numpy as np

from benchmarks.measuring import Call, Row
from sensorsel.inputs.matrix.random_problem import RandomProblem
from sensorsel.launch.threads import one_blas_thread
from sensorsel.selection.feasible.quota import Quota
from sensorsel.selection.pace import cores
from sensorsel.selection.relaxation.dense import relax
from sensorsel.study.paper.plan import PaperPlan
from sensorsel.study.running.experiment import Batch, Experiment
from sensorsel.study.running.local_pool import LocalPool
from sensorsel.study.running.trial import run_batch

TRIALS = 200
POOL_TRIALS = 12
POOL_ROUNDS = 5
LEAST_SPEED_UP = 1.7

EXPERIMENT = Experiment(RandomProblem.checked())


def solver_calls(plan: PaperPlan, trial: int) -> tuple[list[Call], list[Call]]:
    """The five distinct calls, and the two repeats."""
    first, second = (leader.rows for leader in EXPERIMENT.problem(trial).leaders)
    half = Quota((plan.k // 2,))
    chosen = first[half.top(relax(first, half).weights)]
    values, directions = np.linalg.eigh(chosen.T @ chosen)
    vectors = (directions * values).T[::-1][: plan.vectors].copy()
    cost = np.abs(second @ vectors.T).sum(axis=1) / (second * second).sum(axis=1)
    first_leader = partial(relax, first, half)
    distinct: list[Call] = [
        partial(relax, np.vstack([first, second]), Quota((plan.k,))),
        first_leader,
        partial(relax, second, half),
        partial(relax, second, half, known=vectors),
        partial(relax, second, half, cost=cost),
    ]
    return distinct, [first_leader] * 2


def cpu_milliseconds(*calls: Call) -> float:
    began = time.process_time()
    for call in calls:
        call()
    return 1000 * (time.process_time() - began)


def overheads(plan: PaperPlan) -> list[Row]:
    settings, times = tuple(map(plan.setting, plan.methods)), []
    with one_blas_thread():
        for trial in range(TRIALS):
            batch, (distinct, repeats) = Batch(trial, settings), solver_calls(plan, trial)
            times.append([
                cpu_milliseconds(*distinct),
                cpu_milliseconds(*distinct, *repeats),
                cpu_milliseconds(partial(run_batch, EXPERIMENT, batch)),
            ])  # fmt: skip
    five, seven, ours = np.median(times, axis=0).tolist()

    def row(work: str, beside: str, theirs: float) -> Row:
        measured = f"{ours / theirs:.2f} × ({ours:.1f} ms against {theirs:.1f} ms)"
        return Row(work, beside, "none", measured, True)

    return [
        row("a four-method trial", "its 7 solver calls", seven),
        row("the same", "the 5 of them that differ", five),
    ]


def speed_up(plan: PaperPlan) -> Row:
    """Whole trials of `study paper`, on workers that have already started."""
    batches = plan.batches()

    def seconds(pool: LocalPool) -> float:
        began = time.perf_counter()
        list(pool.run(batches))
        return time.perf_counter() - began

    with closing(LocalPool(EXPERIMENT, 1)) as one, closing(LocalPool(EXPERIMENT, 2)) as two:
        for pool in (one, two):
            list(pool.run(batches[:2]))
        ratio = median(seconds(one) / seconds(two) for _ in range(POOL_ROUNDS))
    measured = f"{ratio:.2f} × on {cores()} cores"
    return Row(
        "study throughput, two workers",
        "one worker",
        f"≥ {LEAST_SPEED_UP} ×",
        measured,
        ratio >= LEAST_SPEED_UP,
    )


def measure() -> list[Row]:
    plan = PaperPlan.checked(EXPERIMENT, POOL_TRIALS)
    return [*overheads(plan), speed_up(plan)]
