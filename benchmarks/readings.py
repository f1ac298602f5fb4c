"""Load a long table of readings."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.measuring import Row, at_most

STATIONS = 1000
CALLS = {
    "ours": (
        "from sensorsel.inputs.readings.gather import ReadingOptions, read_series",
        "read_series(path, ReadingOptions(), '').values",
    ),
    "pandas": (
        "import pandas",
        "pandas.read_csv(path).pivot(index='time', columns='station', values='temp')",
    ),
}
SCRIPT = """
import resource, sys, time
{}
path, began = sys.argv[1], time.perf_counter()
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
assert {}.size == int(sys.argv[2])
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
"""


def write(path: Path, readings: int, quote: str, gaps: float) -> None:
    random = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("time,station,temp\n")
        for hour in np.datetime64("2020-01-01T00:00:00") + 3600 * np.arange(readings // STATIONS):
            values = np.round(15 + 5 * random.standard_normal(STATIONS), 2).astype(str)
            values[random.random(STATIONS) < gaps] = ""
            time = f"{quote}{hour}{quote}"
            file.writelines(f"{time},{quote}s{n}{quote},{x}\n" for n, x in enumerate(values))


def cost(*runs: tuple[str, Path, int]) -> list[tuple[float, float]]:
    """The seconds and the extra megabytes of each, in processes that take turns."""

    def once(name: str, path: Path, readings: int) -> list[float]:
        command = [sys.executable, "-c", SCRIPT.format(*CALLS[name]), str(path), str(readings)]
        return list(map(float, subprocess.check_output(command).split()))

    rounds = [[once(*run) for run in runs] for _ in range(3)]
    return [
        (median(time for time, _ in own), median(size for _, size in own) / 1000)
        for own in zip(*rounds, strict=True)
    ]


def measure() -> Iterator[Row]:
    beside = "`pandas.read_csv` and `pivot`"
    with tempfile.TemporaryDirectory() as folder:
        path, tenth = Path(folder) / "long.csv", Path(folder) / "tenth.csv"
        both = ("ours", path, 10**7), ("pandas", path, 10**7)
        write(tenth, 10**6, "", 0)
        write(path, 10**7, "", 0)
        (ours, size), (theirs, their_size), (short, small) = cost(*both, ("ours", tenth, 10**6))
        yield at_most("10⁷ readings in a long CSV", beside, 3, ours, theirs)
        yield at_most("the same", "a tenth of them", 12, ours, short)
        sizes = (
            f"{size / small:.1f} × ({size:,.0f} against {small:,.0f} MB; pandas {their_size:,.0f})"
        )
        yield Row("the same", "a tenth of them", "≤ 12 × the memory", sizes, size <= 12 * small)
        write(path, 10**7, '"', 0.04)
        (ours, _), (theirs, _) = cost(*both)
        yield at_most("with quotes, and 4 % of the cells empty", beside, 3, ours, theirs)
