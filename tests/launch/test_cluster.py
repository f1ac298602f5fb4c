"""`sensorsel run` with real processes and sockets, when nothing goes wrong."""

import json
import os
import re
from pathlib import Path

import numpy as np
import pytest

import sensorsel
from tests.support import (
    METHODS,
    answer_of,
    cli,
    finish,
    gaussian,
    is_running,
    listening_addresses,
    messages_of,
    nodes_of,
    result_of,
)


def run_case(data, number, method, out, status=0):
    case = json.loads((data / "expected.json").read_text())[number]
    options = [
        f"--{key.replace('_', '-')}={case[key]}" for key in ("split_by", "vectors") if key in case
    ]
    files = [data / name for name in case["files"]]
    done = cli(
        "run", *files, "-k", case["k"], *options, "--method", method, "--out", out, status=status
    )
    return case, result_of(out), done


@pytest.mark.parametrize("method", ["central", "naive", "fdm", "lpm"])
@pytest.mark.parametrize("number", [0, 1], ids=["paper", "brittany"])
def test_the_reference_problems_get_their_known_answers(reference_data, number, method, tmp_path):
    case, result, _ = run_case(reference_data, number, method, tmp_path)
    expected = case["methods"][method]
    assert result["selected"] == expected["selected"]
    assert result["upper"] == pytest.approx(case["upper"], abs=1e-5)
    assert result["lower"] == pytest.approx(expected["lower"], abs=1e-5)
    assert result["relaxed"] == pytest.approx(expected["relaxed"], abs=1e-3)


@pytest.mark.parametrize("method", ["central", "lpm", "shortlist"])
def test_a_grid_whose_zones_lack_full_rank(reference_data, method, tmp_path):
    case, result, _ = run_case(reference_data, 2, method, tmp_path)
    assert result["upper"] == pytest.approx(case["upper"], abs=1e-4)
    assert result["lower"] < result["upper"]


def test_a_singular_result_is_saved_and_explains_itself(reference_data, tmp_path):
    _, result, done = run_case(reference_data, 3, "lpm", tmp_path, status=3)
    assert (result["lower"], result["gap"], result["efficiency"]) == (None, None, 0)
    assert re.search(r"only \d+ of the 117 parameters. Try --method shortlist", done.stderr)


@pytest.mark.parametrize("method", METHODS)
def test_the_cluster_sends_the_very_bytes_that_memory_does(method, tmp_path):
    rows = gaussian(0, 3000, 6)  # enough for the collector to ask for rows
    results, messages = {}, {}
    for transport in ("tcp", "memory"):
        out = tmp_path / transport
        results[transport] = sensorsel.select(
            rows, 9, method=method, leaders=3, transport=transport, out=out
        )
        sent = [x for x in messages_of(out) if x["class"] not in ("control", "resent")]
        messages[transport] = sorted((x["from"], x["to"], x["bytes"], str(x["body"])) for x in sent)
    assert messages["tcp"] == messages["memory"]
    assert answer_of(results["tcp"]) == answer_of(results["memory"])
    pids = {leader["pid"] for leader in results["tcp"].leaders}
    assert len(pids - {os.getpid()}) == 3
    assert not any(map(is_running, pids))


def test_sixteen_leaders():
    options = {"k": 20, "leaders": 16, "budget": 3000}
    result = sensorsel.select(gaussian(1, 160, 8), transport="tcp", **options)
    assert answer_of(result) == answer_of(sensorsel.select(gaussian(1, 160, 8), **options))
    assert 0 < result.bytes["peer"] <= 3000


def test_ten_runs_at_once_do_not_disturb_each_other(tmp_path, spawn, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runs = [spawn("run", "--seed", seed, "--json") for seed in range(10)]
    for seed, run in enumerate(runs):
        assert answer_of(json.loads(finish(run)[0])) == answer_of(sensorsel.select(seed=seed))
    assert len(list(tmp_path.glob("runs/*/result.json"))) == 10


def test_nodes_show_their_role_listen_on_loopback_and_leak_no_secret(tmp_path, spawn, gate):
    out = tmp_path / "run"
    launcher = spawn("run", "--method", gate.method(), "--out", out)
    gate.wait()
    nodes = nodes_of(launcher)
    assert set(nodes) == {"collector 0", "leader 1", "leader 2"}
    exposed = b""
    for pid in nodes.values():
        process = Path(f"/proc/{pid}")
        exposed += (process / "cmdline").read_bytes()
        assert set((process / "environ").read_bytes().split(b"\0")) <= environment_of(launcher)
        assert listening_addresses(process) == ["0100007F"]
    gate.open()
    finish(launcher)
    exposed += b"".join(path.read_bytes() for path in out.rglob("*.json"))
    assert b"secret" not in exposed
    assert not re.search(rb"[\"\0][^\"\0 /,_]{40}[\"\0]", exposed), "that has the shape of a key"


def environment_of(launcher):
    given = Path(f"/proc/{launcher.pid}/environ").read_bytes().split(b"\0")
    return {*given, b"LC_CTYPE=C.UTF-8"}


@pytest.mark.parametrize("transport", ["tcp", "memory"])
def test_faulty_links_cost_repeats_and_change_nothing_else(transport, tmp_path):
    options = {"method": "shortlist", "budget": 900, "leaders": 3}
    faults = {"loss": 0.3, "duplicate": 0.3, "delay": 5}
    result = sensorsel.select(transport=transport, out=tmp_path, **options, **faults)
    perfect = sensorsel.select(**options)
    assert answer_of(result) == answer_of(perfect)
    messages = messages_of(tmp_path)
    assert {x["fault"] for x in messages} == {None, "lost", "duplicate"}
    resent = sum(x["bytes"] for x in messages if x["class"] == "resent")
    assert result.bytes["resent"] == resent > perfect.bytes["resent"] == 0


@pytest.mark.parametrize("transport", ["tcp", "memory"])
def test_a_link_that_loses_everything_fails_by_name(transport, tmp_path):
    options = ["--loss", 1, "--timeout", 1, "--transport", transport]
    done = cli("run", *options, "--out", tmp_path, status=1)
    assert re.search(r"(Leader '.*'|The collector) has been silent for 1 s.*--loss 1", done.stderr)


def test_plaintext_changes_the_framing_alone(tmp_path):
    cli("run", "--plaintext", "--out", tmp_path)
    assert answer_of(result_of(tmp_path)) == answer_of(sensorsel.select())
    assert "without encryption" in cli("traffic", tmp_path).stdout


def test_a_large_npy_file_stays_with_its_leaders(tmp_path):
    rows = gaussian(3, 200_000, 10)
    np.save(tmp_path / "rows.npy", rows)
    options = ["-k", 20, "--method", "central", "--rounding", "swap"]
    cli("run", tmp_path / "rows.npy", *options, "--out", tmp_path / "run")
    result = result_of(tmp_path / "run")
    alone = sensorsel.select(rows, 20, method="central", rounding="swap", leaders=1)
    assert result["selected"] == alone.selected
    assert result["bytes"]["bound"] < 0.005 * rows.nbytes


def test_a_file_in_the_working_folder_does_not_stand_in_for_a_module(tmp_path):
    (tmp_path / "zmq.py").write_text("raise SystemExit('shadowed')")
    assert "Efficiency" in cli("run", cwd=tmp_path).stdout
