"""One worker of a local study: `python -m sensorsel.study.running.worker DESCRIPTOR`."""

import os
import sys
import threading
from multiprocessing.connection import Connection

from sensorsel.protocol.errors import InputError, RunError
from sensorsel.study.running.trial import run_batch


def _leave_with_parent() -> None:
    """The parent holds the other end of standard input until it dies."""
    while os.read(0, 1):
        pass
    os._exit(1)


def serve(parent: Connection) -> None:
    experiment = parent.recv()
    while True:
        batch = parent.recv()
        try:
            parent.send(run_batch(experiment, batch))
        except (InputError, RunError, MemoryError) as error:
            parent.send(error)


if __name__ == "__main__":
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    try:
        serve(Connection(int(sys.argv[1])))
    except (EOFError, OSError):  # the parent has gone
        os._exit(1)
