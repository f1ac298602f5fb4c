"""Read MATLAB's formats 4 and 5, which its options -v6 and -v7 also write.

scipy reads the numbers. It can only load a struct whole, whatever that unpacks to, so the
headers are walked here, and it is handed the one field.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from scipy.io import loadmat, whosmat

from sensorsel.inputs.formats.packed import checked_sparse
from sensorsel.inputs.formats.variables import Shape, choose_variable

_FILE_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_STRUCT, _TEXT, _SPARSE, _OPAQUE = 2, 4, 5, 17
_NUMBERS = range(_SPARSE, 16)
_BLOCK = 1 << 20


def read_matlab_4(path: Path, variable: str | None) -> tuple[Any, str]:
    contents = whosmat(str(path), appendmat=False)
    shapes = {name: shape for name, shape, kind in contents if kind != "char"}
    name = choose_variable(shapes, variable, path)
    return _load(str(path), name), name


def read_matlab_5(path: Path, variable: str | None) -> tuple[Any, str]:
    with path.open("rb") as file:
        header = file.read(_FILE_HEADER)
        name = choose_variable({each.name: each.shape for each in _arrays(file)}, variable, path)
        if "." not in name:
            return _load(file, name), name
        array = next(each for each in _arrays(file) if each.name == name)
        stream = array.stream
        head = array.head + struct.pack(f"{stream.order}II8s", 1, 1, b"A")
        tag = struct.pack(f"{stream.order}II", _MATRIX, len(head) + array.size)
        alone = io.BytesIO()
        alone.write(header + tag + head)
        alone.writelines(stream.blocks(array.size))
    return _load(alone, "A"), name


def _load(file: Any, name: str) -> Any:
    return checked_sparse(loadmat(file, appendmat=False, variable_names=[name])[name])


class _Stream:
    """One variable's bytes, unpacked a block at a time."""

    def __init__(self, file: IO[bytes], order: str, compressed: bool) -> None:
        self.order = order
        self.position = 0
        self._file = file
        self._inflater = zlib.decompressobj() if compressed else None

    def blocks(self, size: int) -> Iterator[bytes]:
        while size > 0:
            if self._inflater is None:
                block = source = self._file.read(min(size, _BLOCK))
            else:
                source = self._inflater.unconsumed_tail or self._file.read(1 << 14)
                block = self._inflater.decompress(source, min(size, _BLOCK))
            if not block and (not source or (self._inflater and self._inflater.eof)):
                raise ValueError("it is cut short.")
            size -= len(block)
            self.position += len(block)
            yield block

    def tag(self) -> tuple[int, ...]:
        return struct.unpack(f"{self.order}II", b"".join(self.blocks(8)))

    def element(self) -> bytes:
        kind, size = self.tag()
        if kind >> 16:  # Up to four bytes stand in the tag itself.
            return struct.pack(f"{self.order}I", size)[: kind >> 16]
        if size > _BLOCK:
            raise ValueError("a variable's header is damaged.")
        return b"".join(self.blocks(size + -size % 8))[:size]

    def integers(self) -> tuple[int, ...]:
        data = self.element()
        return struct.unpack(f"{self.order}{len(data) // 4}I", data)


@dataclass(frozen=True)
class _Array:
    name: str
    shape: Shape | None
    head: bytes
    """Its class and dimensions, as stored."""
    stream: _Stream
    size: int
    """Of its numbers, which come next in the stream."""


def _arrays(file: IO[bytes]) -> Iterator[_Array]:
    end, start = file.seek(0, io.SEEK_END), _FILE_HEADER
    file.seek(start - 2)
    order = "<" if file.read(2) == b"IM" else ">"
    while start < end:
        file.seek(start)
        kind, size = _Stream(file, order, False).tag()
        stream = _Stream(file, order, kind == _COMPRESSED)
        yield from _walk(stream, stream.tag()[1] if kind == _COMPRESSED else size, None)
        start += 8 + size


def _walk(stream: _Stream, size: int, name: str | None) -> Iterator[_Array]:
    end = stream.position + size
    flags = stream.integers()
    kind = flags[0] & 0xFF
    shape = () if kind == _OPAQUE else stream.integers()
    own_name = stream.element().decode("latin-1")
    name = name or own_name
    if not name or kind == _TEXT:
        return  # What has no name is MATLAB's own store of objects.
    if kind == _STRUCT and math.prod(shape) == 1:
        (width,), fields = stream.integers(), stream.element().decode("latin-1")
        for start in range(0, len(fields), width or 1):
            field = fields[start : start + width].partition("\0")[0]
            length = stream.tag()[1]
            after = stream.position + length
            if length:
                yield from _walk(stream, length, f"{name}.{field}")
            for _ in stream.blocks(after - stream.position):
                pass
        return
    size = end - stream.position
    if kind in _NUMBERS and kind != _SPARSE and size > 16 * math.prod(shape) + 64:
        raise ValueError(f"{name} holds more numbers than its shape says.")
    padded = (*shape, *[0] * (len(shape) % 2))
    head = struct.pack(
        f"{stream.order}{6 + len(padded)}I", 6, 8, *flags, 5, 4 * len(shape), *padded
    )
    yield _Array(name, shape if kind in _NUMBERS else None, head, stream, size)
