"""Labels for stations that have only a place."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from sensorsel.selection.arrays import Floats


def number_texts(values: Floats) -> list[str]:
    """With as few digits as tell the values apart, so that 0.1 in single precision is 0.1."""
    distinct, places = np.unique(values + 0.0, return_inverse=True)  # Adding 0 unsigns -0.
    for digits in (7, 10, 15, 17):
        texts = [f"{value:.{17 if value.is_integer() else digits}g}" for value in distinct.tolist()]
        if len(set(texts)) == len(texts):
            break
    return [texts[place] for place in places.tolist()]


def place_labels(coordinates: Mapping[str, Floats]) -> list[str]:
    """Such as `lat=50.5 lon=3.5`."""
    axes = ([f"{axis}={x}" for x in number_texts(values)] for axis, values in coordinates.items())
    return [" ".join(parts) for parts in zip(*axes, strict=True)]


def made_unique(labels: Iterable[str]) -> list[str]:
    """A repeat becomes `label #2`. Commas go, since options list labels with them."""
    plain = [" ".join(label.replace(",", " ").split()) for label in labels]
    taken, seen = set(plain), Counter[str]()
    for place, label in enumerate(plain):
        seen[label] += 1
        if seen[label] > 1:
            while f"{label} #{seen[label]}" in taken:
                seen[label] += 1
            plain[place] = f"{label} #{seen[label]}"
    return plain
