import csv
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import sensorsel
from sensorsel.study.command import repeating_command

NAME = "<img src=x onerror=alert(1)> $(id) $x^$ \x1b[31m.csv"
COLUMNS = {"method", "rounding", "k", "vectors", "budget", "trials", "singular",
           "mean_gap_percent", "sd_gap_percent", "mean_efficiency", "mean_peer_bytes"}  # fmt: skip


def command_line(folder, *words):
    command = [sys.executable, "-m", *words]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A budget study of a file whose names try to be markup, shell words and colours."""
    folder = tmp_path_factory.mktemp("study")
    with (folder / NAME).open("w") as file:
        table = csv.writer(file)
        table.writerow(["sensor", "zone", "a", "b", "c"])
        for at, row in enumerate(np.random.default_rng(0).normal(size=(12, 3))):
            table.writerow([f"s, {at}", ["<script>", "=1+1"][at % 2], *row])
    flags = "-k 3 --split-by zone --budgets 10,200 --target-efficiency 1 --loss 0.2 --trials 2"
    words = ["sensorsel", "study", "budget", NAME, *flags.split(), "--forbid", '"s, 4"']
    return folder, command_line(folder, *words, "--workers=1", "--out=first")


def test_the_terminal_gets_the_answer_as_plain_text(finished):
    _, done = finished
    assert "Even central selection does not reach an efficiency of 1" in done.stdout
    assert "not feasible" in done.stdout and "costs in bytes" in done.stdout
    assert "\x1b" not in done.stdout + done.stderr


def test_the_folder_has_tables_and_figures_in_both_forms(finished):
    out = finished[0] / "first"
    with (out / "summary.csv").open() as file:
        assert set(next(csv.DictReader(file))) >= COLUMNS
    for name in ("budget", "gains", "loss"):
        assert (out / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (out / f"{name}.pdf").read_bytes().startswith(b"%PDF")


def test_the_page_stands_alone_and_its_command_repeats_the_study(finished, page, tmp_path):
    folder, _ = finished
    alone = tmp_path / "report.html"
    alone.write_bytes((folder / "first/report.html").read_bytes())
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(alone.as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [alone.as_uri()]
    assert page.evaluate("[...document.images].map(x => x.naturalWidth > 500)") == [True] * 4
    assert page.locator("script").count() == 0
    assert "<script>" in page.inner_text("header") and "<img src=x" in page.inner_text("header")
    assert sensorsel.__version__ in page.inner_text("#settings")
    page.set_viewport_size({"width": 380, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380

    words = shlex.split(page.text_content("#command"))
    command_line(folder, *words, "--workers=1", "--out=second")
    for name in ("trials.csv", "report.html", "budget.pdf"):
        assert (folder / "second" / name).read_bytes() == (folder / "first" / name).read_bytes()


def test_the_papers_page_has_its_figures_and_claims(page, tmp_path, tiny):
    study = sensorsel.study_paper(trials=3, workers=1, out=tmp_path, **tiny)
    page.goto((tmp_path / "report.html").as_uri())
    assert page.locator("figure").count() == 4
    verdicts = page.locator("#claims .verdict").all_inner_texts()
    assert verdicts == [claim["verdict"] for claim in study.claims]
    assert "beats central rounding at k = 6" in page.inner_text("body")


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (
            [Path("-a.csv"), "b c.csv"],
            {"header": False, "transpose": False, "require": (3, "x"), "label_column": 0},
            "sensorsel study budget ./-a.csv 'b c.csv' --no-header --require @3,x "
            "--label-column @0",
        ),
        (np.eye(2), {"k": 2, "budgets": (9,)}, "sensorsel.study_budget(data, k=2, budgets=[9])"),
        ("a.csv", {"prior": [[1.0]]}, "sensorsel.study_budget('a.csv', prior=prior)"),
    ],
)
def test_a_python_call_is_put_in_the_words_that_fit_it(data, options, words):
    assert repeating_command("budget", data, options) == words
