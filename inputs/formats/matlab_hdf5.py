"""Read MATLAB's format 7.3, which is HDF5 with every matrix transposed."""

from pathlib import Path
from typing import Any

import numpy as np

from sensorsel.inputs.formats.extras import load_extra
from sensorsel.inputs.formats.packed import check_unpacked_bytes, checked_sparse
from sensorsel.inputs.formats.variables import Shape, choose_variable

_NUMBERS = {"double", "single", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def read_matlab_hdf5(path: Path, variable: str | None) -> tuple[Any, str]:
    h5py = load_extra("h5py", "hdf5", f"{path} is a MATLAB 7.3 file")
    with h5py.File(path, "r") as file:
        contents = _contents(file, "", set())
        name = choose_variable(contents, variable, path)
        item, shape = file[name.replace(".", "/")], contents[name] or ()
        sparse = "MATLAB_sparse" in item.attrs
        if 0 in shape or (sparse and "data" not in item):
            return np.zeros(shape), name
        parts = [item[part] for part in ("data", "ir", "jc")] if sparse else [item]
        check_unpacked_bytes(sum(part.nbytes for part in parts), f"{path}, variable {name},")
        values, *indices = (_joined_parts(part[()]) for part in parts)
    if not sparse:
        return values.T, name
    from scipy.sparse import csc_array

    matrix = csc_array((values, indices[0], indices[1]), shape=(shape[0], shape[1]))
    return checked_sparse(matrix), name


def _contents(group: Any, prefix: str, seen: set[Any]) -> dict[str, Shape | None]:
    contents: dict[str, Shape | None] = {}
    seen.add(group.id)  # Links can form a circle.
    for field, item in group.items():
        name = prefix + field
        kind = np.bytes_(item.attrs.get("MATLAB_class", b"double")).decode()
        if field.startswith("#") or kind == "char" or item.id in seen:
            continue
        if "MATLAB_sparse" in item.attrs:
            contents[name] = (int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1)
        elif kind == "struct" and hasattr(item, "items"):
            contents |= _contents(item, f"{name}.", seen)
        elif kind in _NUMBERS and hasattr(item, "dtype") and not item.dtype.hasobject:
            contents[name] = (0, 0) if item.attrs.get("MATLAB_empty") else item.shape[::-1]
        else:
            contents[name] = None
    return contents


def _joined_parts(values: Any) -> Any:
    """HDF5 has no complex type, so MATLAB stores a pair."""
    if values.dtype.names == ("real", "imag"):
        return values["real"] + 1j * values["imag"]
    return values
