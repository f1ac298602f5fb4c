"""Check what JSON gives against the type that it was written from."""

import math
from dataclasses import fields, is_dataclass
from types import UnionType
from typing import Any, get_args, get_origin


def conforms(value: Any, hint: Any) -> bool:
    kind, parts = get_origin(hint) or hint, get_args(hint)
    if kind is UnionType:
        return any(conforms(value, part) for part in parts)
    if kind in (list, dict) and type(value) is kind:
        items = value.values() if isinstance(value, dict) else value
        return all(conforms(item, parts[-1]) for item in items)
    if is_dataclass(kind) and type(value) is dict:
        return all(x.name in value and conforms(value[x.name], x.type) for x in fields(kind))
    if kind is float:
        return type(value) is int or (type(value) is float and math.isfinite(value))
    return kind is Any or type(value) is kind
