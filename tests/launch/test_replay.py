import json
import shutil

import numpy as np
import pytest

import sensorsel
from tests.support import EXAMPLE, METHODS, cli, gaussian, logged, messages_of


@pytest.mark.parametrize("method", [*METHODS, EXAMPLE])
def test_a_run_with_every_constraint_and_faults_replays_after_a_move(method, tmp_path):
    limits = {"require": [3], "forbid": [700], "prior": np.eye(4), "noise": np.linspace(1, 2, 900)}
    sensorsel.select(gaussian(0, 900, 4), 7, method=method, loss=0.2, out=tmp_path / "a", **limits)
    (tmp_path / "a").rename(tmp_path / "b")
    assert "and the result are the same" in cli("replay", tmp_path / "b").stdout


@pytest.fixture
def run(tmp_path):
    sensorsel.select(out=tmp_path)
    return tmp_path


def seq_of(run, kind):
    return next(message["seq"] for message in messages_of(run) if message["type"] == kind)


def test_a_changed_row_names_the_first_message_that_differs(run):
    path = run / "nodes/leader-1/rows.npy"
    np.save(path, np.load(path) * (1 + 1e-12))
    done = cli("replay", run, status=1)
    assert (
        f"Message {seq_of(run, 'eigenvectors')}, 'eigenvectors' from leader 'leader-1'"
        in done.stderr
    )


@pytest.mark.parametrize("node", ["leader-1", "leader-2"])
def test_a_flipped_bit_in_either_log_names_its_message(run, node):
    seq, path = seq_of(run, "eigenvectors"), run / "nodes" / node / "traffic.log"
    data = next(record.data for record in logged(run, node) if len(record.data) == 1620)
    path.write_bytes(path.read_bytes().replace(data, data[:20] + bytes([data[20] ^ 1]) + data[21:]))
    assert "'eigenvectors' from leader 'leader-1'" in cli("replay", run, status=1).stderr
    assert node == "leader-1" or f"Message {seq}," in cli("replay", run, status=1).stderr


@pytest.mark.parametrize(
    "edit", [{"lower": 1.0}, {"gap_percent": 0.01}, {"method": "fdm"}, {"bytes": {"report": 1}}]
)
def test_an_edited_result_is_noticed(run, edit):
    result = json.loads((run / "result.json").read_text())
    (run / "result.json").write_text(json.dumps(result | edit))
    assert f"'{next(iter(edit))}' in result.json" in cli("replay", run, status=1).stderr


def test_an_edited_selection_and_a_missing_log_are_noticed(run):
    (run / "selected.csv").write_text("position\n1\n")
    assert "selected.csv differs" in cli("replay", run, status=1).stderr
    (run / "nodes/leader-1/traffic.log").unlink()
    assert "no log of leader 'leader-1'" in cli("replay", run, status=2).stderr


@pytest.mark.parametrize("other", [{"seed": 1}, {"data": gaussian(1, 100, 40), "k": 40}])
def test_a_node_folder_from_another_run_is_noticed(run, other):
    sensorsel.select(out=run / "other", method="lpm", **other)
    shutil.copytree(run / "other/nodes/leader-1", run / "nodes/leader-1", dirs_exist_ok=True)
    with pytest.raises(sensorsel.InputError, match="leader-1 does not hold the rows"):
        sensorsel.load_run(run).estimate(np.ones(40), sigma=1)
    done = cli("traffic", run, status=2 if "seed" in other else 0)
    assert "not come from one run" in done.stderr or "several runs" in done.stderr


def test_code_in_a_run_folder_runs_only_when_the_user_names_it(tmp_path):
    source = shutil.copy(EXAMPLE.rpartition(":")[0], tmp_path / "mine.py")
    sensorsel.select(method=f"{source}:StrongestRows", out=tmp_path / "run")
    source.unlink()
    hint = cli("replay", tmp_path / "run", status=2).stderr
    assert "the same" in cli("replay", tmp_path / "run", "--method", hint.split()[-1]).stdout
