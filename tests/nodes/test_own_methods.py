import numpy as np
import pytest

import sensorsel
from tests.support import EXAMPLE, cli, gaussian, messages_of, result_of

ROWS = gaussian(0, 30, 4)


def test_the_example_runs_on_the_cluster_with_its_bytes_counted(tmp_path):
    cli("run", "--method", EXAMPLE, "--budget", 400, "--out", tmp_path)
    stored, in_memory = result_of(tmp_path), sensorsel.select(method=EXAMPLE, budget=400)
    assert (stored["selected"], stored["bytes"]) == (in_memory.selected, in_memory.bytes)
    [sent] = [each for each in messages_of(tmp_path) if each["class"] == "peer"]
    assert sent["bytes"] == stored["bytes"]["peer"] <= 400
    assert np.shape(sent["body"]["rows"])[1] == 40
    assert stored["lower"] > sensorsel.select(method="naive").lower
    cli("replay", tmp_path)


def test_a_method_may_talk_both_ways_and_free_the_quotas():
    class Auction(sensorsel.Method):
        free_quotas = True

        def allowances(self, plan, budget):
            return [budget // 2] * 2

        def run(self, leader):
            own = np.linalg.norm(leader.rows, axis=1)
            leader.send(1 - leader.index, {"norms": own, "note": "bid", "round": 1})
            heard = yield leader.receive(1 - leader.index)
            assert (heard["note"], heard["round"]) == ("bid", 1)
            return np.flatnonzero(own >= np.sort([*own, *heard["norms"]])[-leader.plan.k])

    result = sensorsel.select(ROWS, 9, method=Auction, budget=400)
    assert result.selected == sorted(np.argsort(-np.linalg.norm(ROWS, axis=1))[:9].tolist())
    assert result.relaxed is None


def waits_forever(leader):
    yield leader.receive(1 - leader.index)


@pytest.mark.parametrize(
    ("run", "complaint"),
    [
        (lambda leader: leader.send(1, {"all": leader.rows}), "left of its part of the budget"),
        (lambda leader: leader.send(1, {"x": [np.nan]}), "'x', which is not all finite"),
        (lambda leader: leader.send(1, {"x": object()}), "cannot carry"),
        (lambda leader: leader.send(5, {}), "cannot talk to leader 5"),
        (lambda leader: [0, 1], "selected 2 sensors, and the quota is 3"),
        (lambda leader: [0, 0, 1], "a row twice"),
        (lambda leader: [0, 1, 99], "outside 0 to 14"),
        (lambda leader: None, "must return"),
        (lambda leader: 1 / 0, "raised ZeroDivisionError at line"),
        (waits_forever, "waits for a message from leader 'leader-2'"),
    ],
)
def test_a_method_that_breaks_a_rule_fails_the_run_by_name(run, complaint):
    class Broken(sensorsel.Method):
        def run(self, leader):
            return run(leader)

    with pytest.raises(sensorsel.RunError, match=complaint) as failure:
        sensorsel.select(ROWS, 6, method=Broken, budget=200)
    assert "leader-1" in str(failure.value)


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        (None, "Cannot read"),
        ("class Mine(:", "SyntaxError"),
        ("import missing_package", "line 1: ModuleNotFoundError"),
        ("class Other: pass", "no class Mine"),
        ("class Mine: pass", "not a subclass"),
    ],
)
def test_a_file_that_holds_no_method_is_refused(tmp_path, source, complaint):
    if source is not None:
        (tmp_path / "mine.py").write_text(source)
    with pytest.raises(ValueError, match=complaint):
        sensorsel.select(method=f"{tmp_path / 'mine.py'}:Mine")
