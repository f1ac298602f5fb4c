"""Real signals, sent to the processes of runs that these tests start."""

import os
import re
import signal
import subprocess
import time

import numpy as np
import pytest

import sensorsel
from sensorsel.protocol.wire import type_of
from tests.support import (
    COMMAND,
    answer_of,
    cli,
    finish,
    gaussian,
    is_running,
    logged,
    messages_of,
    nodes_of,
    result_of,
    wait_until,
)


@pytest.mark.parametrize(
    ("method", "victim", "after"),
    [
        ("lpm", 1, None),
        ("lpm", 2, "eigenvectors"),
        ("shortlist", 1, "shortlist"),
        ("shortlist", 2, "bitmap"),
        ("fdm", 2, "report"),
        ("central", 1, "price"),
        ("central", 2, "assign"),
        ("lpm", 0, "hello"),
        ("shortlist", 0, "report"),
        ("central", 0, "trade"),
    ],
)
def test_a_node_killed_at_any_stage_is_restarted(method, victim, after, tmp_path, spawn):
    rows, out = gaussian(0, 2000, 5), tmp_path / "run"
    np.save(tmp_path / "rows.npy", rows)
    options = ["-k", 8, "--method", method, "--rounding", "swap", "--delay", 40]
    launcher = spawn("run", tmp_path / "rows.npy", *options, "--out", out)
    pid = wait_until(
        lambda: nodes_of(launcher).get(f"leader {victim}" if victim else "collector 0")
    )

    def has_come():
        records = logged(out, f"leader-{victim}" if victim else "collector")
        return any(x.kind != "refused" and after == type_of(x.data).TYPE for x in records)

    wait_until(lambda: after is None or has_come())
    os.kill(pid, signal.SIGKILL)
    finish(launcher)
    result = result_of(out)
    assert answer_of(result) == answer_of(sensorsel.select(rows, 8, method=method, rounding="swap"))
    # Killed after its last word, it may not be needed again.
    restarts = [result["collector_restarts"], *(x["restarts"] for x in result["leaders"])]
    assert restarts[victim] == 1 or after == "assign"
    assert "the same" in cli("replay", out).stdout


def test_restarts_are_bounded(tmp_path, gate):
    done = cli("run", "--method", gate.method("Crashing"), "--out", tmp_path / "run", status=1)
    assert "Gave up on leader 'leader-1'" in done.stderr
    assert (tmp_path / "lives").read_text() == "xxxx"


def test_a_restart_that_contradicts_its_log_fails_the_run(tmp_path, gate):
    done = cli("run", "--method", gate.method("Fickle"), "--out", tmp_path / "run", status=1)
    assert "leader 'leader-1' did not repeat" in done.stderr


@pytest.fixture
def held_run(tmp_path, spawn, gate):
    """Starts a run, and gives its launcher and nodes once the first leader is at work."""
    pids = []

    def start(*options):
        launcher = spawn("run", "--method", gate.method(), "--out", tmp_path / "run", *options)
        gate.wait()
        nodes = nodes_of(launcher)
        pids.extend(nodes.values())
        return launcher, nodes

    yield start
    assert len(pids) == 3
    wait_until(lambda: not any(map(is_running, pids)), seconds=5)


@pytest.mark.parametrize(
    ("victims", "sent", "complaint"),
    [
        (["collector 0"], signal.SIGSTOP, r"The collector has been silent for 3 s, while leader"),
        (["leader 1"], signal.SIGSTOP, r"'leader-1' has been silent for 3 s.*its 'report'"),
        (["leader 2"], signal.SIGSTOP, r"'leader-2' has been silent for 3 s.*its 'report'"),
        (["collector 0", "leader 1", "leader 2"], signal.SIGSTOP, r"No word from the collector"),
    ],
)
def test_a_dead_or_frozen_node_is_named(victims, sent, complaint, held_run, tmp_path):
    launcher, nodes = held_run("--timeout", 3)
    for victim in victims:
        os.kill(nodes[victim], sent)
    assert re.search(complaint, finish(launcher, status=1)[1])
    out = tmp_path / "run"
    assert not (out / "result.json").exists()
    assert {"hello", "start"} <= {message["type"] for message in messages_of(out)}
    assert "did not finish" in cli("replay", out).stdout


def test_a_collector_that_keeps_dying_is_given_up(held_run):
    launcher, _ = held_run()
    killed = set()
    for _ in range(4):
        pid = wait_until(lambda: {nodes_of(launcher).get("collector 0")} - {None, *killed}).pop()
        os.kill(pid, signal.SIGKILL)
        killed.add(pid)
    assert "Gave up on the collector: it died (signal 9" in finish(launcher, status=1)[1]


def test_a_long_solve_shows_progress_and_is_not_taken_for_a_frozen_node(held_run, gate):
    launcher, _ = held_run("--timeout", 2)
    time.sleep(5)
    gate.open()
    assert "leader 'leader-1': working" in finish(launcher)[1]


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_node_outlives_the_launcher_even_if_it_is_frozen(sent, held_run):
    launcher, nodes = held_run()
    os.kill(nodes["leader 2"], signal.SIGSTOP)
    launcher.send_signal(sent)
    finish(launcher, status=130 if sent == signal.SIGINT else -sent)


def test_a_launcher_that_was_suspended_past_the_timeout_still_gets_the_result(held_run, gate):
    launcher, _ = held_run("--timeout", 2)
    launcher.send_signal(signal.SIGSTOP)
    gate.open()
    time.sleep(6)
    launcher.send_signal(signal.SIGCONT)
    assert "Efficiency" in finish(launcher)[0]


def run_on_small_disk(tmp_path, pages, transport):
    """The disk is mounted in a namespace of its own, so nothing else sees it or has to undo it."""
    disk, kept = tmp_path / "disk", tmp_path / f"kept-{pages}"
    disk.mkdir(exist_ok=True)
    script = (
        'mount -t tmpfs -o "size=$1" none "$2" || exit 77; disk=$2 kept=$3; shift 3; '
        '"$@" --out "$disk/run"; status=$?; cp -r "$disk/run" "$kept"; exit $status'
    )
    size = pages * os.sysconf("SC_PAGESIZE")
    command = ["unshare", "-rm", "sh", "-c", script, "sh", str(size), disk, kept, *COMMAND]
    try:
        done = subprocess.run(
            [*command, "run", "--transport", transport], capture_output=True, text=True
        )
    except FileNotFoundError:
        pytest.skip("there is no unshare, to mount a small disk with")
    if done.returncode == 77 or done.stderr.startswith("unshare:"):
        pytest.skip(f"a small disk cannot be mounted here: {done.stderr}")
    return done, kept


@pytest.mark.parametrize("transport", ["tcp", "memory"])
def test_on_a_full_disk_the_result_is_whole_or_absent(transport, tmp_path):
    done, whole = run_on_small_disk(tmp_path, 1000, transport)
    assert answer_of(result_of(whole)) == answer_of(sensorsel.select())
    sizes = [path.stat().st_size for path in whole.rglob("*") if path.is_file()]
    needed = sum(-(-size // os.sysconf("SC_PAGESIZE")) for size in sizes)
    for pages in (3, needed * 2 // 3, needed - 1):  # for the input, a log, and the result itself
        done, kept = run_on_small_disk(tmp_path, pages, transport)
        assert done.returncode == 1
        assert re.match(r"error: .*(No space left|disk)", done.stderr), done.stderr
        assert not list(kept.glob("*result*"))
    assert "The selection was [" in done.stderr
