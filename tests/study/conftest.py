import subprocess
import sys
from functools import partial

import pytest

from tests.support import wait_until

OWN_METHODS = '''
import os, signal, time
from pathlib import Path

import sensorsel

HERE = Path(__file__).parent


class Chatty(sensorsel.Method):
    """Sends one exact row whatever the budget, and prints."""

    def run(self, leader):
        print("chatter")
        known = None if leader.is_first else (yield leader.receive(leader.index - 1))["row"]
        choice = leader.solve(known=known)
        if not leader.is_last:
            leader.send(leader.index + 1, {"row": leader.rows[choice.selected[:1]]})
        return choice


class Broken(sensorsel.Method):
    def run(self, leader):
        return 1 / 0


class Deadly(sensorsel.Method):
    def run(self, leader):
        os.kill(os.getpid(), signal.SIGKILL)


class Gated(sensorsel.Method):
    """Notes each call. While the file `gate` exists, a process stops at its 13th call."""

    calls = 0

    def run(self, leader):
        with (HERE / "calls").open("a") as calls:
            calls.write(f"{os.getpid()}\\n")
        Gated.calls += 1
        while Gated.calls > 12 and (HERE / "gate").exists():
            (HERE / f"waiting-{os.getpid()}").touch()
            time.sleep(0.02)
        return leader.solve()
'''


@pytest.fixture
def own(tmp_path):
    """Gives a class of OWN_METHODS as FILE.py:CLASS."""
    path = tmp_path / "mine.py"
    path.write_text(OWN_METHODS)
    return lambda name: f"{path}:{name}"


@pytest.fixture
def tiny():
    """A paper study of 12 runs a trial."""
    return {"m": 20, "n": 6, "max_k": 7, "vectors": 2}


@pytest.fixture
def start(tmp_path):
    """Starts `python -m ...`, and ends it with the test."""
    started = []

    def start_module(*words):
        command = [sys.executable, "-m", *map(str, words)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(subprocess.Popen(command, cwd=tmp_path, text=True, **pipes))
        return started[-1]

    yield start_module
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def wait_for():
    return partial(wait_until, seconds=90)


@pytest.fixture
def stopped_at_gate(tmp_path, wait_for):
    """Shuts the gate of `Gated`. A call waits for so many processes there; gives their ids."""
    (tmp_path / "gate").touch()

    def ids():
        return [int(path.name.split("-")[1]) for path in tmp_path.glob("waiting-*")]

    return lambda count: wait_for(lambda: len(ids()) >= count and ids())
