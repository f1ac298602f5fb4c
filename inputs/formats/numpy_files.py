"""Read .npy and .npz files. Nothing here ever loads a pickle."""

import math
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np

from sensorsel.inputs.formats.packed import check_unpacked_bytes, checked_sparse
from sensorsel.inputs.formats.variables import Shape, choose_variable
from sensorsel.inputs.tables.array_table import check_unpacked_size
from sensorsel.protocol.errors import InputError


def read_npy(path: Path) -> Any:
    with path.open("rb") as file:
        _, dtype = _npy_header(file)
    _refuse_objects(dtype, str(path))
    return np.load(path, mmap_mode="r", allow_pickle=False)


def read_npz(path: Path, variable: str | None) -> tuple[Any, str | None]:
    """The array and its name."""
    headers = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as file:
                    headers[member.removesuffix(".npy")] = _npy_header(file)
    sizes = {name: math.prod(shape) * dtype.itemsize for name, (shape, dtype) in headers.items()}
    with np.load(path, allow_pickle=False) as arrays:
        if {"format", "shape", "data"} <= headers.keys() and variable is None:
            from scipy.sparse import load_npz

            check_unpacked_bytes(sum(sizes.values()), str(path))
            check_unpacked_size(arrays["shape"], str(path))
            return checked_sparse(load_npz(path)), None
        shapes = {name: shape for name, (shape, dtype) in headers.items() if dtype.kind not in "US"}
        name = choose_variable(shapes, variable, path)
        _refuse_objects(headers[name][1], f"{path}, variable {name},")
        check_unpacked_bytes(sizes[name], f"{path}, variable {name},")
        return arrays[name], name


def _npy_header(file: IO[bytes]) -> tuple[Shape, np.dtype[Any]]:
    if np.lib.format.read_magic(file) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(file)
    return shape, dtype


def _refuse_objects(dtype: np.dtype[Any], source: str) -> None:
    if dtype.hasobject:
        raise InputError(
            f"{source} holds pickled Python objects, which can run code and are never loaded. "
            "Save it as numbers: numpy.save(path, array.astype(float))."
        )
