"""The launcher's handle on one node process."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
from typing import Any

import msgpack

from sensorsel.launch.threads import child_environment

LOOPBACK = "127.0.0.1"


def listen_on_loopback() -> socket.socket:
    """The launcher keeps this socket and lends it to the node. So the port is known before the
    node starts, nobody can take it meanwhile, and a restarted node has the same one."""
    listener = socket.create_server((LOOPBACK, 0), backlog=256)
    listener.setblocking(False)
    return listener


class Child:
    def __init__(self, address: int, orders: dict[str, Any]) -> None:
        self.address, self.ready, self.done = address, False, False
        role = "leader" if address else "collector"
        self.process = subprocess.Popen(
            # -P: a file in the working folder must not stand in for a module.
            [sys.executable, "-P", "-m", "sensorsel.launch.process", role, str(address)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            pass_fds=[orders["listener"]],
            env=child_environment(),
            process_group=0,  # Ctrl-C goes to the launcher alone, which then ends the nodes
        )
        self._events = msgpack.Unpacker(max_buffer_size=0)
        self.tell(orders)

    def fileno(self) -> int:
        assert self.process.stdout is not None
        return self.process.stdout.fileno()

    def tell(self, item: object) -> None:
        assert self.process.stdin is not None
        with contextlib.suppress(BrokenPipeError):  # its death is noticed when reading
            self.process.stdin.write(msgpack.packb(item))

    def read(self) -> list[list[Any]] | None:
        """The events that have arrived; None once the process is gone."""
        data = os.read(self.fileno(), 2**16)
        self._events.feed(data)
        return list(self._events) if data else None

    def end(self) -> str:
        """Make sure the process, and whatever it started, is gone. Return how it ended."""
        if self.process.returncode is None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        status = self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            assert pipe is not None
            pipe.close()
        return (
            f"signal {-status}, {signal.strsignal(-status)}"
            if status < 0
            else f"exit status {status}"
        )
