"""The manual's links lead somewhere, and its examples run."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sensorsel
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(name):
    return re.findall(r"```python\n(.*?)```", (ROOT / name).read_text(), re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@pytest.mark.parametrize("name", ["README.md", "docs/reference.md", "docs/studies.md"])
def test_examples_print_a_result(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for example in examples(name):
        exec(example, {})
    assert len(capsys.readouterr().out.splitlines()) == len(examples(name)) > 0


def test_the_examples_of_sensors_print_what_they_say(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for example in examples("docs/sensors.md"):
        exec(example, {})
        assert example.endswith(f"# {capsys.readouterr().out}")


def test_the_readmes_commands_run_as_written(tmp_path):
    shutil.copytree(
        ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("demo*", "studies")
    )
    # The scripts set up the clone that they stand in, so they run from there. The one that would
    # start these tests again only says its version.
    for script, more in (("launch/cluster.sh", ""), ("tests/run.sh", "--version")):
        (link := tmp_path / script).parent.mkdir()
        link.write_text(f"#!/bin/sh\nexec {shlex.quote(str(ROOT / script))} {more}\n")
        link.chmod(0o755)
    commands = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text(), re.S))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["sh", "-ec", commands], cwd=tmp_path, env=os.environ | {"PATH": path},
        capture_output=True, text=True,
    )  # fmt: skip
    assert done.returncode == 0, done.stderr
    assert "warning" not in done.stderr
    assert (tmp_path / "examples/demo.html").exists()


def test_the_example_method_runs():
    names = {}
    exec(examples("docs/methods.md")[0], names)
    assert 0 < sensorsel.select(method=names["MeanRow"], budget=100).bytes["peer"] <= 100


def test_the_reference_names_every_public_name_and_result_key():
    text = (ROOT / "docs/reference.md").read_text()
    result = sensorsel.select().to_dict()
    for name in (*sensorsel.__all__, *result, *result["leaders"][0], *result["bytes"]):
        assert re.search(rf"`{name}\b", text), name
