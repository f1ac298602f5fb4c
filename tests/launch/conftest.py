from pathlib import Path

import pytest

from tests.support import wait_until

METHODS_FILE = Path(__file__).with_name("methods.py")


class Gate:
    def __init__(self, folder):
        self.folder = folder

    def method(self, name="Gated"):
        return f"{METHODS_FILE}:{name}"

    def wait(self):
        wait_until((self.folder / "waiting").exists)

    def open(self):
        (self.folder / "open").touch()


@pytest.fixture
def gate(tmp_path, monkeypatch):
    monkeypatch.setenv("GATES", str(tmp_path))
    return Gate(tmp_path)
