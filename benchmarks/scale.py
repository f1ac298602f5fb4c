"""A million candidates, and the cost of starting a cluster. Everyone may use all cores."""

import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from pysensors.optimizers import QR

import sensorsel
from benchmarks.measuring import Row, at_most, seconds
from sensorsel.launch.threads import one_blas_thread
from sensorsel.selection.algebra.basis import log_det
from sensorsel.selection.algebra.rows import Rows
from sensorsel.selection.arrays import Floats

M, N, K = 1_000_000, 20, 40

central = partial(sensorsel.select, k=K, method="central", rounding="swap")


def pivoted_qr(rows: Floats) -> np.ndarray:
    return QR().fit(rows).get_sensors()[:K]


def leverages(rows: Floats) -> None:
    """Our own blocked, threaded pass, which is faster than the plain numpy expression."""
    with one_blas_thread():
        Rows(rows).leverages(np.eye(rows.shape[1]))


def extra_memory(rows: Floats) -> int:
    tracemalloc.start()
    central(rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def many_rows() -> Iterator[Row]:
    rows = np.random.default_rng(0).standard_normal((M, N))
    result, theirs = central(rows), log_det(rows[pivoted_qr(rows)])
    calls = (partial(call, rows) for call in (central, pivoted_qr, leverages))
    ours, qr, one_pass, tenth = seconds(*calls, partial(central, rows[: M // 10]), rounds=7)
    work = "`central --rounding swap` with its bound, in memory, 10⁶ × 20, k = 40"
    yield at_most(work, "PySensors' QR", 0.5, ours, qr)
    scores = f"{result.lower:.2f} against {theirs:.2f}"
    yield Row("the same", "the log det of that QR", "higher", scores, result.lower > theirs)
    yield at_most("the same", "one pass of leverages", 8, ours, one_pass)
    share = extra_memory(rows) / rows.nbytes
    yield Row(
        "the same", "the matrix's size", "≤ 0.5 × in extra memory", f"{share:.2f} ×", share <= 0.5
    )
    bound = central(rows, transport="tcp").bytes["bound"]
    share = 100 * bound / rows.nbytes
    measured = f"{share:.3f} % ({bound:,} bytes)"
    yield Row(
        "the same on the cluster",
        "the matrix's size",
        "`bytes.bound` ≤ 0.1 %",
        measured,
        share <= 0.1,
    )
    yield at_most("the same in memory", "a tenth of the rows", 12, ours, tenth)


def start_up() -> Row:
    imports = "import numpy, scipy.linalg, zmq, msgpack"
    with tempfile.TemporaryDirectory() as folder:
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        command = [Path(sys.executable).with_name("sensorsel"), "run"]
        times = seconds(
            partial(run, command), partial(run, [sys.executable, "-c", imports]), rounds=15
        )
    return at_most("`sensorsel run`, the whole process", f'`python -c "{imports}"`', 2.5, *times)


def measure() -> Iterator[Row]:
    yield from many_rows()
    yield start_up()
