"""One message's fields, as the details panel shows them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.protocol.coding.blocks.base import Block
from sensorsel.protocol.coding.packed import Packed
from sensorsel.protocol.fields_2 import Digits
from sensorsel.protocol.logs.bodies import named_values
from sensorsel.protocol.messages import Bitmap, Custom, Message
from sensorsel.results.pages.traffic.heat_maps import HeatMaps
from sensorsel.text.phrases import counted, plain

ITEMS_SHOWN = 64
DIGITS_SHOWN = 12
CHARACTERS_SHOWN = 2000
# The arrays whose columns are the problem's parameters.
BY_PARAMETER = ("vectors", "rows", "prior", "coarse_prior", "known")

Field = dict[str, Any]


def fields_of(message: Message, maps: HeatMaps) -> list[Field]:
    """Each has a `name` and a `text`; an array to draw also has its number in `maps`."""
    shown = []
    for name, value in _values(message):
        field: Field = {"name": plain(name), "text": _text(value)}
        array = value.values if isinstance(value, Packed) else value
        if isinstance(array, np.ndarray) and array.size and not _is_index_list(array):
            field["map"] = maps.add(array, between_peers=message.CLASS == "peer")
            by_parameter = name in BY_PARAMETER or (name == "weights" and array.ndim == 2)
            field["byParameter"] = by_parameter and not isinstance(message, Custom)
        shown.append(field)
    return shown


def _values(message: Message) -> Iterator[tuple[str, Any]]:
    yield from named_values(message)
    if isinstance(message, Bitmap):
        yield "bits", np.unpackbits(np.frombuffer(message.taken, np.uint8)).astype(bool)


def _is_index_list(array: NDArray[Any]) -> bool:
    return array.ndim == 1 and array.dtype.kind == "i"


def _text(value: Any) -> str:
    if isinstance(value, Block):
        return counted(len(value), f"{value.NAME} row")
    if isinstance(value, Digits):
        size = f"{counted(len(value.values), 'number')} of {counted(value.bits, 'bit')}"
        more = " …" * (len(value.values) > DIGITS_SHOWN)
        return f"{size}: {_listed(value.numbers[:DIGITS_SHOWN])}{more}"
    if isinstance(value, tuple) and any(isinstance(item, Block | Digits) for item in value):
        return "; ".join(map(_text, value))
    if isinstance(value, Packed):
        if _is_index_list(value.values):
            return _listed(value.values)
        kind = "integers" if value.bits < 0 else "numbers"
        return f"{_shape(value.shape)} {kind} at {abs(value.bits)} bits"
    if isinstance(value, np.ndarray):
        kind = "flags, padded to whole bytes" if value.dtype == bool else "numbers"
        return _listed(value) if _is_index_list(value) else f"{_shape(value.shape)} {kind}"
    if isinstance(value, dict):
        return _listed([f"{name} = {item}" for name, item in value.items()])
    if isinstance(value, list | tuple):
        return _listed(value)
    if isinstance(value, bytes):
        more = " …" * (len(value) > ITEMS_SHOWN)
        return f"{value[:ITEMS_SHOWN].hex(' ')}{more} ({counted(len(value), 'byte')})".lstrip()
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return _shortened(str(value)) or "(empty)"


def _shape(shape: tuple[int, ...]) -> str:
    return " × ".join(f"{side:,}" for side in shape)


def _listed(items: Sequence[Any] | NDArray[Any]) -> str:
    text = _shortened(", ".join(map(str, items[:ITEMS_SHOWN]))) or "(empty)"
    return text + f" … ({len(items):,} in all)" * (len(items) > ITEMS_SHOWN)


def _shortened(text: str) -> str:
    return plain(text[:CHARACTERS_SHOWN]) + " …" * (len(text) > CHARACTERS_SHOWN)
