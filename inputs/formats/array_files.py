"""Read .npy, .npz and MATLAB files. Nothing here ever loads a pickle."""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from sensorsel.inputs.names import matches
from sensorsel.inputs.tables.array_table import check_unpacked_size
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag
from sensorsel.text.phrases import listing

Shape = tuple[int, ...]
_MATLAB_NUMBERS = {"double", "single", "sparse", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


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
    if {"format", "shape", "data"} <= headers.keys() and variable is None:
        from scipy.sparse import load_npz

        return _checked_sparse(load_npz(path)), None
    shapes = {name: shape for name, (shape, dtype) in headers.items() if dtype.kind not in "US"}
    name = _choose(shapes, variable, path)
    _refuse_objects(headers[name][1], f"{path}, variable {name},")
    with np.load(path, allow_pickle=False) as arrays:
        return arrays[name], name


def read_mat(path: Path, variable: str | None) -> tuple[Any, str]:
    from scipy.io import loadmat, whosmat

    contents = whosmat(str(path), appendmat=False)
    shapes = {name: shape for name, shape, kind in contents if kind in _MATLAB_NUMBERS}
    name = _choose(shapes, variable, path)
    return _checked_sparse(loadmat(str(path), appendmat=False, variable_names=[name])[name]), name


def read_mat_hdf5(path: Path, variable: str | None) -> tuple[Any, str]:
    """MATLAB's format 7.3, which stores every matrix transposed."""
    try:
        import h5py
    except ImportError:
        raise InputError(
            f"{path} is a MATLAB 7.3 file, which needs the hdf5 extra: pip install h5py. "
            "Or save it in MATLAB with the option -v7."
        ) from None

    with h5py.File(path, "r") as file:
        shapes: dict[str, Shape] = {}
        for name, item in file.items():
            kind = np.bytes_(item.attrs.get("MATLAB_class", b"double")).decode()
            if "MATLAB_sparse" in item.attrs:
                shapes[name] = (int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1)
            elif kind in _MATLAB_NUMBERS and isinstance(item, h5py.Dataset):
                shapes[name] = (0, 0) if item.attrs.get("MATLAB_empty") else item.shape[::-1]
        name = _choose(shapes, variable, path)
        item = file[name]
        if 0 in shapes[name] or (isinstance(item, h5py.Group) and "data" not in item):
            return np.zeros(shapes[name]), name
        if isinstance(item, h5py.Dataset):
            return _joined_parts(item[()]).T, name
        from scipy.sparse import csc_array

        parts = (_joined_parts(item["data"][()]), item["ir"][()], item["jc"][()])
        return _checked_sparse(csc_array(parts, shape=(shapes[name][0], shapes[name][1]))), name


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


def _joined_parts(values: Any) -> Any:
    """HDF5 has no complex type, so MATLAB stores a pair."""
    if values.dtype.names == ("real", "imag"):
        return values["real"] + 1j * values["imag"]
    return values


def _checked_sparse(matrix: Any) -> Any:
    # scipy trusts stored indices, and would write out of bounds for those of a damaged file.
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def _choose(shapes: Mapping[str, Shape], variable: str | None, path: Path) -> str:
    """The variable that was asked for, or else the only matrix."""
    names = list(shapes)
    if variable is not None:
        found = [names[place] for place in matches(variable, names)]
    else:
        found = [name for name in names if len(shapes[name]) == 2 and min(shapes[name]) > 1]
        found = found or [name for name in names if max(shapes[name], default=0) > 1] or names
    if len(found) == 1:
        check_unpacked_size(shapes[found[0]], f"{path}, variable {found[0]},")
        return found[0]
    if not names:
        raise InputError(
            f"{path} holds no array of numbers. A matrix inside a struct, cell or table must be "
            "saved as a variable of its own."
        )
    known = listing([f"{name} ({' × '.join(map(str, shapes[name]))})" for name in names])
    problem = "several arrays" if variable is None else f"no array of numbers named {variable!r}"
    raise InputError(
        f"{path} has {problem}. Choose among {known} with {flag('--variable', 'NAME')}, or as "
        f"{path}:NAME."
    )
