"""Values that stand for a missing reading: announced, impossible, or suspect."""

import re
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.inputs.readings.options import Missing
from sensorsel.selection.arrays import Floats
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted

_SENTINEL = re.compile(
    r"-?9{2,}(\.9+)?|-32768|-?32767|65535|-?1e\+(20|3\d)|9\.96921e\+36|-?3\.40282e\+38"
)
_SPREADS = 3
_SAMPLE = 2_000_000
_LARGEST_READING = 1e150  # Its square still fits a float.


def writable(values: NDArray[Any]) -> NDArray[Any]:
    """A copy in double precision."""
    return np.array(values, dtype=complex if values.dtype.kind == "c" else float)


def blank_out(values: Floats, missing: Missing) -> int:
    """Put NaN for the announced marks, and for values too large to use, which are counted."""
    if values.dtype.kind == "c":
        marked, huge = values.real.copy(), abs(values) > _LARGEST_READING
        blank_out(marked, missing)
        values[huge | (np.isnan(marked) & (values.imag == 0))] = np.nan  # Marks are real.
        return int(huge.sum())
    for mark in missing.numbers:
        # To six digits, as the warning prints it, and as single precision keeps -99.9.
        low, high = sorted((mark * (1 - 3e-6), mark * (1 + 3e-6)))
        exact = mark.is_integer() and abs(mark) < 1e6
        values[values == mark if exact else (values >= low) & (values <= high)] = np.nan
    huge = (values > _LARGEST_READING) | (values < -_LARGEST_READING)
    values[huge] = np.nan
    return int(huge.sum())


def huge_warning(count: int, source: str) -> list[str]:
    return [
        f"{source} holds {counted(count, 'value')} beyond ±1e150, such as the largest double, "
        f"1.8e308, which marks a missing reading. They are taken for gaps, as with "
        f"{flag('--missing')}."
    ] * bool(count)


def sentinel_warnings(values: Floats, source: str) -> list[str]:
    """Point out a round value, such as -200 or -9999, that lies far from the other readings."""
    suspects: set[float] = set()
    values = values.real
    # By station, since units may differ; and over all, since a station may have nothing else.
    for table in (values, values.reshape(-1, 1)) if values.size else ():
        for sign in (-1, 1):
            suspects |= {sign * each for each in _far_above(sign * table, sign)}
    return [
        f"{source} holds {each + 0:g} as a reading, which often marks a missing "
        f"one. If it does, give {flag('--missing', each + 0)}."
        for each in sorted(suspects)[:4]
    ]


def _far_above(table: Floats, sign: int) -> set[float]:
    tops = np.fmax.reduce(table, axis=0)
    marks = {top for top in np.unique(tops).tolist() if _SENTINEL.fullmatch(f"{sign * top:.6g}")}
    known = np.isin(tops, list(marks))
    found = set()
    for top in np.unique(tops[known | (tops % 1 == 0)])[::-1][:50].tolist():
        own = table[:, np.flatnonzero(tops == top)[:200]]
        repeated = np.count_nonzero(own == top) > 2
        if not (top in marks or repeated or top % 100 == 0):
            continue
        others = np.where(own == top, np.nan, own)
        with warnings.catch_warnings(action="ignore"):  # A station may have no other reading.
            low, high = np.nanquantile(others[:: 1 + own.size // _SAMPLE], [0.05, 0.95], axis=0)
        if top in marks:
            far = (top - high > _SPREADS * (high - low)) | ((sign * top <= -999) & (high < top))
        elif top == 0 and table.shape[1] == 1:
            continue  # Over all stations, one that always reads 0 is no more than stuck.
        else:
            alone = top - np.fmax.reduce(others, axis=0) > _SPREADS * (high - low)
            far = alone & (high > low) & (np.count_nonzero(~np.isnan(others), axis=0) >= 10)
        if far.any():
            found.add(top)
    return found
