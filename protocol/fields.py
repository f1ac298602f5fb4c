"""The kinds of field that a message may have: how each is written, and checked on receipt."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.protocol.coding.packed import Packed, pack
from sensorsel.protocol.errors import PeerError
from sensorsel.protocol.limits import MAX_CANDIDATES

MAX_COUNT = 2**53


@dataclass(frozen=True)
class Kind:
    name: str
    read: Callable[[Any], Any]
    write: Callable[[Any], Any] | None = None


def _exactly(expected: type, name: str) -> Callable[[Any], Any]:
    def read(value: Any) -> Any:
        if type(value) is not expected:
            raise PeerError(f"must be {name}")
        return value

    return read


read_list, _map = _exactly(list, "a list"), _exactly(dict, "a map")
read_text, read_bytes = _exactly(str, "text"), _exactly(bytes, "binary")


def read_count(value: Any) -> int:
    if type(value) is not int or not 0 <= value <= MAX_COUNT:
        raise PeerError("must be a whole number from 0")
    return value


def read_real(value: Any) -> float:
    if type(value) not in (float, int) or not math.isfinite(value):
        raise PeerError("must be a finite number")
    return float(value)


def _packed(value: Any) -> Packed:
    if len(read_list(value)) != 3 or type(value[0]) is not int:
        raise PeerError("must be [bits, shape, data]")
    shape = tuple(map(read_count, read_list(value[1])))
    if max(shape, default=0) > MAX_CANDIDATES:
        raise PeerError("has a shape past the limits")
    packed = Packed(value[0], shape, read_bytes(value[2]))
    packed.check()
    return packed


def _write_packed(packed: Packed) -> list[Any]:
    return [packed.bits, packed.shape, packed.data]


def _floats(dimensions: int, name: str) -> Kind:
    def read(value: Any) -> NDArray[np.float64]:
        packed = _packed(value)
        if packed.bits != 64 or len(packed.shape) != dimensions:
            raise PeerError(f"must be a {name} of 64-bit floats")
        return packed.values

    return Kind(name, read, lambda array: _write_packed(pack(array)))


def _indices(value: Any) -> NDArray[np.int64]:
    if len(read_bytes(value)) % 4:
        raise PeerError("must be 4 bytes an index")
    indices = np.frombuffer(value, "<u4").astype(np.int64)
    if np.count_nonzero(indices[1:] <= indices[:-1]):
        raise PeerError("must be ascending, without repeats")
    indices.flags.writeable = False
    return indices


def _value(value: Any) -> Any:
    if type(value) is list:
        return _packed(value)
    if type(value) is float:
        return read_real(value)
    if value is not None and type(value) not in (bool, int, str, bytes):
        raise PeerError("must hold only numbers, text, binary and arrays")
    return value


def _write_values(values: dict[str, Any]) -> dict[str, Any]:
    return {
        name: _write_packed(value) if isinstance(value, Packed) else value
        for name, value in values.items()
    }


def optional(kind: Kind) -> Kind:
    read, write = kind.read, kind.write
    return Kind(
        f"{kind.name} or nil",
        lambda value: None if value is None else read(value),
        write and (lambda value: None if value is None else write(value)),
    )


_COUNT, _MATRIX = Kind("count", read_count), _floats(2, "matrix")
_TEXTS = Kind("texts", lambda value: tuple(map(read_text, read_list(value))))
_VALUES = Kind(
    "values", lambda raw: {read_text(k): _value(v) for k, v in _map(raw).items()}, _write_values
)

Count = Annotated[int, _COUNT]
MaybeCount = Annotated[int | None, optional(_COUNT)]
Counts = Annotated[
    tuple[int, ...], Kind("counts", lambda value: tuple(map(read_count, read_list(value))))
]
Flag = Annotated[bool, Kind("flag", _exactly(bool, "true or false"))]
Real = Annotated[float, Kind("real", read_real)]
Text = Annotated[str, Kind("text", read_text)]
Texts = Annotated[tuple[str, ...], _TEXTS]
MaybeTexts = Annotated[tuple[str, ...] | None, optional(_TEXTS)]
Binary = Annotated[bytes, Kind("binary", read_bytes)]
Array = Annotated[Packed, Kind("array", _packed, _write_packed)]
Vector = Annotated[NDArray[np.float64], _floats(1, "vector")]
Matrix = Annotated[NDArray[np.float64], _MATRIX]
MaybeMatrix = Annotated[NDArray[np.float64] | None, optional(_MATRIX)]
IndexList = Annotated[
    NDArray[np.int64], Kind("indices", _indices, lambda indices: indices.astype("<u4").tobytes())
]
Blocks = Annotated[
    tuple[list[Any], ...], Kind("blocks", lambda raw: tuple(map(read_list, read_list(raw))))
]
Values = Annotated[dict[str, Any], _VALUES]
