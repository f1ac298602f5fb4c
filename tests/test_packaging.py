import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest

from sensorsel import __version__
from tests.support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
FOLDERS = PROJECT["tool"]["setuptools"]["package-dir"].values()


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A copy of the source, and the folder that its wheel is unpacked in."""
    tmp_path = tmp_path_factory.mktemp("wheel")
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in (*FOLDERS, "tests"):
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-P", "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob(f"dist/sensorsel-{__version__}-*.whl"))) as wheel:
        wheel.extractall(site)
    return source, site


def test_the_wheel_is_one_package_that_runs_outside_the_checkout(installed, tmp_path):
    source, site = installed
    assert {path.name for path in site.iterdir() if path.suffix != ".dist-info"} == {"sensorsel"}

    def files(folder):
        return [path for path in folder.rglob("*") if path.is_file() and path.suffix != ".sh"]

    assert len(files(site / "sensorsel")) == sum(len(files(source / folder)) for folder in FOLDERS)
    script = (
        "import sensorsel.nodes; print(sensorsel.nodes.__file__); "
        "print(sensorsel.select(transport='tcp').k)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env={"PYTHONPATH": str(site)},
        capture_output=True, text=True, check=True,
    )  # fmt: skip
    assert done.stdout.split() == [str(site / "sensorsel/nodes/__init__.py"), "40"]


USER = """\
import numpy as np
import sensorsel
a = np.ones((9, 2))
result = sensorsel.select(a, 5, leaders=2, rounding="top", noise=a[:, 0], require=[0, "x"])
print(result.traffic()[0]["type"], sensorsel.compare(a, 5)["fdm"].estimate(a, header=True).field)
sensorsel.select(a, 5, leaders="two")  # wrong
sensorsel.select(a, 5, ronding="top")  # wrong
sensorsel.compare(a, 5, out="x")  # wrong
sensorsel.modes(a, 1, transpose="yes")  # wrong
result.estimate(a, sigma="1")  # wrong
sensorsel.study_paper(budgets=[1])  # wrong
sensorsel.study_budget(a, 5, trials=1.5)  # wrong
sensorsel.selcet(a, 5)  # wrong
def run(leader: sensorsel.Leader) -> None:
    leader.solve(known=leader.rows)
    leader.sovle()  # wrong
"""


def test_mypy_flags_a_users_wrong_keywords(installed, tmp_path):
    (tmp_path / "user.py").write_text(USER)
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", "--cache-dir", ROOT / ".mypy_cache", "user.py"],
        cwd=tmp_path, env={"PYTHONPATH": str(installed[1])}, capture_output=True, text=True,
    )  # fmt: skip
    flagged = {int(line.split(":")[1]) for line in done.stdout.splitlines() if ": error:" in line}
    assert flagged == {at for at, line in enumerate(USER.splitlines(), 1) if "# wrong" in line}
