"""Checks on compressed and sparse data, made before it is unpacked."""

from typing import Any

from sensorsel.inputs.tables.array_table import MAX_UNPACKED_NUMBERS
from sensorsel.protocol.errors import InputError


def check_unpacked_bytes(size: int, source: str, limit: int = 8 * MAX_UNPACKED_NUMBERS) -> None:
    if size > limit:
        raise InputError(
            f"{source} unpacks to {size:,} bytes; the limit is {limit:,}. "
            "A larger matrix must be a .npy file."
        )


def checked_sparse(matrix: Any) -> Any:
    # scipy trusts stored indices, and would write out of bounds for those of a damaged file.
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix
