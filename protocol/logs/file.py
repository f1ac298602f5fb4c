"""One node's traffic log: a msgpack header, then a msgpack record for each event."""

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgpack

from sensorsel.protocol.errors import LogError
from sensorsel.protocol.limits import MAX_LEADERS, MAX_MESSAGE_BYTES
from sensorsel.protocol.logs.records import KINDS, REFUSED, Record
from sensorsel.protocol.messages import Message

FORMAT = 1
MAX_REFUSALS = 1000  # so that a flood cannot fill the disk


@dataclass(frozen=True)
class Log:
    address: int
    names: tuple[str, ...]
    records: list[Record]
    encrypted: bool = False
    whole_bytes: int = 0
    """Where the last whole record ends in the file."""
    torn: bool = False
    """Whether a part of a further record follows."""


class LogWriter:
    """Hands each record to the operating system at once, so that it outlives a killed process."""

    def __init__(self, path: Path, log: Log) -> None:
        """Start the file with `log`'s header, or continue it if `log` was read from it."""
        self._file = path.open("ab", buffering=0)
        self._file.truncate(log.whole_bytes)
        self._refusals = 0
        if not log.whole_bytes:
            self._write(_header(log))

    def append(self, record: Record) -> None:
        self._refusals += record.kind == REFUSED
        if record.kind != REFUSED or self._refusals < MAX_REFUSALS:
            self._write(record)
        elif self._refusals == MAX_REFUSALS:
            self._write(record._replace(note=f"{record.note} (further refusals are not logged)"))

    def close(self) -> None:
        self._file.close()

    def _write(self, item: object) -> None:
        rest = memoryview(msgpack.packb(item))
        while rest:
            rest = rest[os.write(self._file.fileno(), rest) :]


def _header(log: Log) -> dict[str, Any]:
    return {
        "sensorsel-log": FORMAT,
        "address": log.address,
        "names": log.names,
        "encrypted": log.encrypted,
    }


def read_log(path: Path) -> Log | None:
    """Read up to the last whole record. None if the node died before it had written a header."""
    try:
        with path.open("rb") as file:
            stream = msgpack.Unpacker(
                file, max_buffer_size=2 * MAX_MESSAGE_BYTES, max_array_len=256, max_map_len=256
            )
            header = next(stream, None)
            if header is None and path.stat().st_size == 0:
                return None
            address, names, encrypted = _check_header(header)
            records: list[Record] = []
            whole = stream.tell()
            for item in stream:
                records.append(_check_record(item, len(names), len(records)))
                whole = stream.tell()
            return Log(address, names, records, encrypted, whole, whole < path.stat().st_size)
    except OSError as error:
        raise LogError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, OverflowError, msgpack.UnpackException) as error:
        raise LogError(f"{path} is not a readable traffic log: {error or 'bad msgpack'}.") from None


def _check_header(header: Any) -> tuple[int, tuple[str, ...], bool]:
    if type(header) is not dict or "sensorsel-log" not in header:
        raise ValueError("it has no header")
    if header["sensorsel-log"] != FORMAT:
        raise ValueError(f"its format is {header['sensorsel-log']!r}; this release reads {FORMAT}")
    address, names = header.get("address"), header.get("names")
    if not (
        type(names) is list
        and all(type(name) is str for name in names)
        and type(address) is int
        and 0 <= address < len(names) <= MAX_LEADERS + 1
    ):
        raise ValueError("its header is damaged")
    return address, tuple(names), header.get("encrypted") is True


def _check_record(item: Any, nodes: int, number: int) -> Record:
    if type(item) is list and list(map(type, item)) == [str, int, bytes, str, float]:
        record = Record(*item)
        typed = len(record.data) > 2 and record.data[2] in Message.BY_CODE and record.peer >= 0
        known = record.kind in KINDS and -1 <= record.peer < nodes and math.isfinite(record.time)
        if known and (typed or record.kind == REFUSED):
            return record
    raise ValueError(f"record {number} is damaged")
