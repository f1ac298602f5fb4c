"""`place` with no option but k: its errors on later readings, its intervals, and its time."""

import subprocess
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pysensors

import sensorsel
from benchmarks.measuring import Row, duration
from sensorsel.selection.arrays import Floats
from tests.invented_fields import KINDS, field
from tests.support import COMMAND, REFERENCE_DATA

BRITTANY_TARGETS = {8: 0.77, 12: 0.62, 20: 0.43}
SEEDS = range(3)


def judged(readings: Floats, times: int, k: int) -> tuple[float, float, float, float]:
    """The later error, the validated one, the share in the 95 % intervals, and PySensors' error."""
    past, later = np.split(readings, [times])
    with warnings.catch_warnings(action="ignore"):
        plan = sensorsel.place(past, k)
        found = plan.estimate(later)
        means = np.nanmean(past, axis=0)
        basis = pysensors.basis.SVD(k, algorithm="arpack", random_state=0)
        peer = pysensors.SSPOR(basis, n_sensors=k).fit(np.nan_to_num(past - means), seed=0)
        theirs = peer.predict((later - means)[:, peer.selected_sensors], method="unregularized")
    inside = np.abs(found.field - later) <= 1.96 * found.field_errors
    covered = np.delete(inside, plan.selected, axis=1).mean()
    peer_error = np.sqrt(np.square(means + theirs - later).mean())
    return found.real_error, plan.validation.error, covered, peer_error


def row(
    work: str, target: float | None, runs: list[tuple[float, float, float, float]], times: int
) -> Row:
    """With so few times that `place` warns of them, the intervals have no target."""
    error, validated, _, peer = np.mean(runs, axis=0)
    shares = [100 * covered for _, _, covered, _ in runs]
    span = " to ".join(dict.fromkeys(f"{share:.0f}" for share in (min(shares), max(shares))))
    return Row(
        work,
        f"PySensors' QR: {peer:.3g}",
        "lower" if target is None else f"≤ {target}",
        f"{error:.3g} (validated {validated:.3g}); intervals hold {span} %",
        error <= (target or peer) and (times < 30 or (min(shares) >= 88 and max(shares) <= 99)),
    )


def timed(work: str, readings: Floats, k: int, most: int) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "past.npy"), readings)
        began = time.perf_counter()
        command = [*COMMAND, "place", path, "-k", str(k), "--out", Path(folder, "plan")]
        subprocess.run(command, check=True, capture_output=True)
        taken = time.perf_counter() - began
    return Row(
        f"the command with its report, {work}", "", f"< {most} s", duration(taken), taken < most
    )


def measure() -> Iterator[Row]:
    if (path := REFERENCE_DATA / "brittany-temperatures.csv").exists():
        brittany = pd.read_csv(path, index_col=0, na_values="mq").dropna(axis=1).to_numpy()
        for k, target in BRITTANY_TARGETS.items():
            yield row(f"Brittany, 504 × 37, k = {k}", target, [judged(brittany, 504, k)], 504)
        yield timed("Brittany, k = 12", brittany[:504], 12, 10)
    for kind, (invent, times, k) in KINDS.items():
        runs = [judged(invent(seed), times, k) for seed in SEEDS]
        yield row(f"{kind}, {times} × {invent(0).shape[1]:,}, k = {k}", None, runs, times)
    yield timed("500 × 50,000, rough, k = 20", large := field(500, 50_000, rough=True), 20, 60)
    large[np.random.default_rng(0).random(large.shape) < 0.02] = np.nan
    yield timed("the same with 2 % gaps", large, 20, 60)
