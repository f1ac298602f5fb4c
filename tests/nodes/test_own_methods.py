import traceback
from functools import partial

import numpy as np
import pytest

import sensorsel
from tests.support import EXAMPLE, answer_of, cli, gaussian, messages_of, result_of

ROWS = gaussian(0, 30, 4)


def test_the_example_runs_on_the_cluster_with_its_bytes_counted(tmp_path):
    cli("run", "--method", EXAMPLE, "--budget", 400, "--out", tmp_path)
    stored, in_memory = result_of(tmp_path), sensorsel.select(method=EXAMPLE, budget=400)
    assert answer_of(stored) == answer_of(in_memory)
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
        (waits_forever, "Deadlock: .* waits for a message from .*, which waits for it"),
        (lambda leader: leader.receive(1 - leader.index)["rows"], "without yield"),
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
        ("import missing_package", "ModuleNotFoundError at line 1"),
        ("class Other: pass", "no class Mine"),
        ("class Mine: pass", "not a subclass"),
    ],
)
def test_a_file_that_holds_no_method_is_refused(tmp_path, source, complaint):
    if source is not None:
        (tmp_path / "mine.py").write_text(source)
    with pytest.raises(ValueError, match=complaint):
        sensorsel.select(method=f"{tmp_path / 'mine.py'}:Mine")


MISTAKES = """
import numpy, sensorsel, mistaken_helper

class Typo(sensorsel.Method):
    def run(self, leader):
        return mistaken_helper.choose(leader)

class Mutual(sensorsel.Method):
    def run(self, leader):
        yield leader.receive(1 - leader.index)

class Unsent(sensorsel.Method):
    def run(self, leader):
        if leader.is_last:
            yield leader.receive(0)
        return leader.solve()
"""


@pytest.fixture(scope="module")
def mistakes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mistakes")
    (folder / "mine.py").write_text(MISTAKES)
    helper = "import numpy\ndef choose(leader):\n    return numpy.linalg.inv(leader.rows)\n"
    (folder / "mistaken_helper.py").write_text(helper)
    return folder / "mine.py"


@pytest.mark.parametrize("transport", ["memory", "tcp"])
def test_the_command_shows_the_users_own_frames(mistakes, transport, tmp_path):
    options = ["--method", f"{mistakes}:Typo", "--transport", transport]
    errors = cli("run", *options, cwd=tmp_path, status=1).stderr
    assert "raised LinAlgError at line 3 of mistaken_helper.py" in errors
    frames = [line.split("/")[-1] for line in errors.splitlines() if line.startswith("  File")]
    assert frames == ['mine.py", line 6, in run', 'mistaken_helper.py", line 3, in choose']
    assert "return numpy.linalg.inv(leader.rows)" in errors


@pytest.mark.parametrize(
    "call", [sensorsel.select, sensorsel.compare, partial(sensorsel.study_paper, workers=1)]
)
def test_python_gets_the_exception_itself(mistakes, call):
    with pytest.raises(sensorsel.RunError) as failure:
        call(method=f"{mistakes}:Typo", m=12, n=3)
    cause = failure.value.__cause__
    assert isinstance(cause, np.linalg.LinAlgError)
    assert {"run", "choose", "inv"} <= {x.name for x in traceback.extract_tb(cause.__traceback__)}


@pytest.mark.parametrize(
    ("name", "state"), [("Mutual", "waits for it"), ("Unsent", "has finished")]
)
def test_a_deadlock_over_tcp_does_not_wait_for_the_timeout(mistakes, name, state, tmp_path):
    options = ["--method", f"{mistakes}:{name}", "--timeout", 100_000, "--out", tmp_path]
    assert f"which {state}. Is a leader.send missing?" in cli("run", *options, status=1).stderr
    assert "did not finish" in cli("replay", tmp_path).stdout


def test_a_message_that_is_never_yielded_for_draws_a_warning():
    class Deaf(sensorsel.Method):
        def run(self, leader):
            leader.send(1, {}) if leader.is_first else leader.receive(0)
            return leader.solve()

    with pytest.warns(sensorsel.SelectionWarning, match="without yield"):
        sensorsel.select(ROWS, 6, method=Deaf)
