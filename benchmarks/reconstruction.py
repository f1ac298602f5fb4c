"""Reconstruct a temperature field from 12 stations, chosen by sensorsel, PySensors and chance.

    python benchmarks/reconstruction.py brittany-temperatures.csv

The file has a row an hour and a column a station, with `mq` for a missing reading.
Needs the development dependencies (pandas and python-sensors).
"""

import argparse
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pysensors
from pysensors.optimizers import QR, TPGR

import sensorsel
from sensorsel.selection.arrays import Floats

MODES = 8
STATIONS = 12
TRAINING_HOURS = 21 * 24
DRAWS = 200

Trial = tuple[Any, Floats]
"""The chosen stations, and the field that they give."""


def unexplained(past: Floats) -> float:
    """The spread that the modes leave in the past readings, which stands in for the noise."""
    modes = sensorsel.modes(past, MODES)
    centred = past - modes.means
    return float(np.std(centred - centred @ modes.matrix @ modes.matrix.T))


def ours(past: Floats, later: Floats, with_prior: bool, **options: Any) -> Iterator[Trial]:
    modes = sensorsel.modes(past, MODES)
    if with_prior:
        options["prior"] = np.diag((past @ modes.matrix).var(axis=0))
        options["noise"] = np.full(past.shape[1], unexplained(past))
    result = sensorsel.select(modes, k=STATIONS, **options)
    yield result.selected, result.estimate(later[:, result.selected]).field


def theirs(past: Floats, later: Floats, optimizer: Any, **predict: Any) -> Iterator[Trial]:
    """QR ranks as many stations as there are modes; PySensors draws the others by its seed."""
    means = past.mean(axis=0)
    for seed in range(DRAWS if isinstance(optimizer, QR) else 1):
        basis = pysensors.basis.SVD(MODES, algorithm="arpack", random_state=0)
        with warnings.catch_warnings(action="ignore"):
            model = pysensors.SSPOR(basis, optimizer, STATIONS).fit(past - means, seed=seed)
            chosen = model.selected_sensors
            field = means + model.predict((later - means)[:, chosen], **predict)
        yield chosen, field


def by_chance(past: Floats, later: Floats, count: int = STATIONS) -> Iterator[Trial]:
    modes = sensorsel.modes(past, MODES)
    random = np.random.default_rng(0)
    for _ in range(DRAWS if count < past.shape[1] else 1):
        chosen = random.choice(past.shape[1], count, replace=False)
        amplitudes = np.linalg.lstsq(modes.matrix[chosen], (later - modes.means)[:, chosen].T)[0]
        yield chosen, modes.means + (modes.matrix @ amplitudes).T


def errors(trials: Iterator[Trial], truth: Floats) -> list[str]:
    """The RMS error at all stations and at those not chosen: median (5th to 95th percentile)."""
    everywhere, elsewhere = [], []
    for chosen, field in trials:
        squares = (field - truth) ** 2
        everywhere.append(np.sqrt(squares.mean()))
        if len(chosen) < truth.shape[1]:
            elsewhere.append(np.sqrt(np.delete(squares, chosen, axis=1).mean()))
    return [_summary(everywhere), _summary(elsewhere)]


def _summary(values: list[float]) -> str:
    if len(values) < 2:
        return f"{values[0]:.3f}" if values else ""
    low, median, high = np.percentile(values, [5, 50, 95])
    return f"{median:.3f} ({low:.3f} to {high:.3f})"


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare reconstructions of a temperature field.")
    parser.add_argument("file", help="hourly readings, such as brittany-temperatures.csv")
    # Only stations without a gap, so that every reconstruction has a truth to be compared with.
    table = pd.read_csv(parser.parse_args().file, index_col=0, na_values="mq").dropna(axis=1)
    past, later = np.split(table.to_numpy(), [TRAINING_HOURS])
    noise = unexplained(past)
    central = {"method": "central", "rounding": "swap"}
    rows = {
        "sensorsel, default | least squares": ours(past, later, False),
        "sensorsel, `central` with `swap` | least squares": ours(past, later, False, **central),
        "sensorsel, the same with a prior | MAP": ours(past, later, True, **central),
        "PySensors, QR | least squares": theirs(past, later, QR(), method="unregularized"),
        "PySensors, QR | MAP": theirs(past, later, QR(), noise=noise),
        "PySensors, QR | MAP, its default noise": theirs(past, later, QR()),
        "PySensors, TPGR | MAP": theirs(past, later, TPGR(STATIONS, noise=noise), noise=noise),
        "random | least squares": by_chance(past, later),
        f"all {past.shape[1]} stations | least squares": by_chance(past, later, past.shape[1]),
    }
    print(f"{len(past)} hours to fit, {len(later)} to reconstruct, {past.shape[1]} stations\n")
    print("| Stations chosen by | Estimate | RMS error, all stations | Those not chosen |")
    print("|---|---|---|---|")
    for name, trials in rows.items():
        print(f"| {name} | {' | '.join(errors(trials, later))} |")


if __name__ == "__main__":
    main()
