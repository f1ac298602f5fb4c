import shutil
import subprocess
import sys
import tomllib
import zipfile

from sensorsel import __version__
from tests.support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
FOLDERS = PROJECT["tool"]["setuptools"]["package-dir"].values()


def test_the_wheel_is_one_package_that_runs_outside_the_checkout(tmp_path):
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
