"""The Python functions take the commands' options, and speak of them as keywords."""

import ast
import inspect
import re
from dataclasses import fields

import numpy as np
import pytest
import typer

import sensorsel
from sensorsel.cli.main import app
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.matrix.random_problem import DRAWING
from sensorsel.launch.settings import Network, Settings
from tests.support import ROOT, cli, gaussian

ROWS = gaussian(0, 12, 3)


def keywords(function):
    return set(inspect.signature(function).parameters) - {"self", "data", "snapshots", "past", "y"}


def flags(name):
    command = typer.main.get_command(app)
    for word in name.split():
        command = command.commands[word]
    spellings = [word for each in command.params for word in each.opts if word.startswith("-")]
    return {word.lstrip("-").replace("-", "_") for word in spellings}


@pytest.mark.parametrize(
    ("function", "command", "only_flags"),
    [
        (sensorsel.select, "run", {"watch", "json"}),
        (sensorsel.compare, "compare", {"out", "json"}),
        (sensorsel.place, "place", {"watch", "json"}),
        (sensorsel.modes, "modes", {"out", "overwrite"}),
        (sensorsel.Result.estimate, "estimate", {"out", "overwrite", "json"}),
        (sensorsel.study_paper, "study paper", set()),
        (sensorsel.study_budget, "study budget", set()),
    ],
)
def test_each_flag_is_a_keyword_and_each_keyword_a_flag(function, command, only_flags):
    assert keywords(function) - {"bound"} == flags(command) - only_flags


def test_each_keyword_of_select_reaches_a_setting():
    settings = {each.name for kind in (InputOptions, Settings, Network) for each in fields(kind)}
    assert keywords(sensorsel.select) == settings - {"open_method", "open_timeout"} | {
        *DRAWING,
        "no_bound",
        "out",
    }


def test_none_is_the_default_of_every_keyword():
    nones = dict.fromkeys(keywords(sensorsel.select))
    assert sensorsel.select(**nones) == sensorsel.select()
    assert sensorsel.modes(ROWS, **dict.fromkeys(keywords(sensorsel.modes))).matrix.shape == (3, 3)


def test_an_unknown_keyword_is_refused_by_every_function():
    estimate = sensorsel.select(ROWS, 4).estimate
    for function in (sensorsel.compare, sensorsel.modes, sensorsel.study_budget, estimate):
        with pytest.raises(sensorsel.InputError, match=r"option 'haeder'\. Is it 'header'"):
            function(ROWS, haeder=None)


def test_a_name_that_looks_like_a_flag_stays_as_it_is(tmp_path):
    path = tmp_path / "all --split-by -k.csv"
    path.write_text("--noise,--columns\n1,2\n3,5\n")
    with pytest.raises(sensorsel.InputError) as refusal:
        sensorsel.select(path, 2, noise="--prior")
    assert str(refusal.value).startswith(f"`noise`: {path} has no column '--prior'.")
    assert "--noise, --columns" in str(refusal.value)
    assert cli("run", path, "-k2", "--noise=x", status=2).stderr.startswith("error: --noise: ")


def test_warnings_point_at_the_callers_line():
    past = np.column_stack([ROWS, np.ones(12)])
    with pytest.warns(sensorsel.SelectionWarning) as caught:
        sensorsel.modes(past)
        sensorsel.select(ROWS, 3, method="central", vectors=1).estimate([1, 2, 3])
        sensorsel.study_budget(ROWS, 4, budgets=[200], trials=2, workers=1)
    assert len(caught) >= 4
    assert {warning.filename for warning in caught} == {__file__}


def test_no_message_that_python_can_show_spells_a_flag_itself():
    commands_only = {"replay.py", "hosts.py", "page_file.py", "estimate_folder.py", "command.py"}
    commands_only.add("handshake.py")  # only leaders on separate hosts can disagree
    commands_only.add("addresses.py")
    spelled = []
    folders = "study placing results estimation inputs launch collector protocol"
    for folder in folders.split():
        for path in (x for x in (ROOT / folder).rglob("*.py") if x.name not in commands_only):
            nodes = list(ast.walk(ast.parse(path.read_text())))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            texts = [x.value for x in nodes if isinstance(x, ast.Constant) and x not in docstrings]
            spelled += [
                f"{path.name}: {text}"
                for text in texts
                if isinstance(text, str) and " " in text and re.search(r"(^|[ (])(--\w|-k\b)", text)
            ]
    assert spelled == []
