"""Standard output and error that survive a reader who leaves, and name a disk that fills."""

import io
import sys
from typing import Any

from sensorsel.launch.streams import fill_closed_streams
from sensorsel.protocol.errors import RunError


class _Outlet(io.FileIO):
    _broken = False

    def write(self, data: Any) -> int:
        try:
            return len(data) if self._broken else super().write(data)
        except OSError as error:
            self._broken = True
            # `| head` is no failure, and a run is worth more than its progress lines.
            if self.fileno() == 2 or isinstance(error, BrokenPipeError):
                return len(data)
            raise RunError(f"Cannot write to standard output: {error.strerror}.") from None


def guard_streams() -> None:
    fill_closed_streams()
    for descriptor, name in ((1, "stdout"), (2, "stderr")):
        raw = io.BufferedWriter(_Outlet(descriptor, "w", closefd=False))
        encoding = getattr(getattr(sys, name), "encoding", "utf-8")
        setattr(sys, name, io.TextIOWrapper(raw, encoding, "backslashreplace", line_buffering=True))
