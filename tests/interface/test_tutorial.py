"""Run the tutorial as it is written, and compare what it shows with what is printed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[2]


def test_the_tutorial(tmp_path):
    shutil.copy(ROOT / "examples" / "hall_temperatures.py", tmp_path)
    text = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    printed = ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "text":
            assert [line for line in block.splitlines() if line not in printed] == []
            continue
        command = [sys.executable if language == "python" else "sh", "-c", block]
        environment = os.environ | {"PATH": path, "PYTHONUTF8": "1"}
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, done.stderr
        printed = done.stdout

    field = pd.read_csv(tmp_path / "field" / "field.csv", index_col="time")
    truth = pd.read_csv(tmp_path / "later.csv", index_col="time")[field.columns]
    assert field.shape == (168, 29)
    assert ((field - truth) ** 2).to_numpy().mean() ** 0.5 < 0.12
