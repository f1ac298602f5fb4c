"""Libraries that only some formats need."""

import importlib
from typing import Any

from sensorsel.protocol.errors import InputError


def load_extra(module: str, extra: str, needed_by: str) -> Any:
    """Import a module, or say how to get it. `needed_by` is such as "x.nc is a NetCDF file"."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{needed_by}, which needs the {extra} extra. In a clone of sensorsel, run "
            f"pip install '.[{extra}]'; elsewhere, pip install {_PACKAGES[extra]}."
        ) from None


_PACKAGES = {"hdf5": "h5py", "netcdf": "xarray netCDF4", "parquet": "pyarrow", "uff": "pyuff"}
