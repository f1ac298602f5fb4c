"""Read a prior covariance and a prior mean, in the order of the problem's parameters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorsel.inputs.formats.detect import read_table
from sensorsel.inputs.names import difference, names_labels, names_row_numbers, reordering
from sensorsel.inputs.options import FileOptions
from sensorsel.inputs.tables.table import Kind, Table
from sensorsel.protocol.errors import InputError

# In units of correlation; loose enough for a matrix saved in single precision.
_ASYMMETRY = 1e-5


def read_prior(
    data: Any,
    n: int,
    parameters: Sequence[str] | None,
    options: FileOptions,
    warnings: list[str],
    allow_complex: bool = True,
) -> tuple[NDArray[Any], str]:
    """Return F such that FᴴF is the inverse of the covariance, and the source's name."""
    table = read_table(data, options.for_side_file(), "the prior")
    columns, labels = _numbers_and_labels(table, parameters)
    if (table.height, len(columns)) != (n, n):
        raise InputError(
            f"{table.source} is {table.height} × {len(columns)}, but the prior covariance of "
            f"{n} parameters must be {n} × {n}."
        )
    covariance = _values(table, columns, allow_complex, "the matrix is")
    names = [table.title(column) for column in columns] if table.names else None
    if names == [str(column) for column in range(n)] and not _same(names, parameters):
        names = None  # The default header of pandas names nothing.
    # Names along one side of a symmetric matrix hold for the other side too.
    across, down = names or labels, labels or names
    if across and down:
        wanted = parameters or across
        rows = _order(wanted, down, table.source)
        covariance = covariance[np.ix_(rows, _order(wanted, across, table.source))]
        parameters = wanted
    warnings += table.warnings
    titles = parameters or [f"@{column}" for column in range(n)]
    return _inverse_factor(covariance, titles, table.source), table.source


def read_prior_mean(
    data: Any,
    n: int,
    parameters: Sequence[str] | None,
    options: FileOptions,
    allow_complex: bool = False,
) -> NDArray[Any]:
    """One row or one column of n numbers, with or without the parameters' names."""
    if isinstance(data, dict):
        data = [[str(name), value] for name, value in data.items()]
    table = read_table(data, options.for_side_file(), "the prior mean", allow_vector=True)
    columns, names = _numbers_and_labels(table, parameters)
    if sorted((table.height, len(columns))) != [1, n]:
        raise InputError(
            f"{table.source} is {table.height} × {len(columns)}, but the prior mean must be "
            f"one row or one column of {n} numbers."
        )
    mean = _values(table, columns, allow_complex, "the matrix and the readings are").ravel()
    if len(columns) > 1:
        names = [table.title(column) for column in columns] if table.names else None
    return mean[_order(parameters, names, table.source)] if names and parameters else mean


def _values(table: Table, columns: list[int], allow_complex: bool, others: str) -> NDArray[Any]:
    values = table.numbers(columns, allow_complex=True)
    if values.dtype.kind == "c" and not allow_complex:
        raise InputError(
            f"{table.source} holds complex numbers, but {others} real, so the prior must be too."
        )
    return values.astype(complex if values.dtype.kind == "c" else float)


def _numbers_and_labels(
    table: Table, parameters: Sequence[str] | None
) -> tuple[list[int], list[str] | None]:
    columns, labels = [], None
    for column, kind in enumerate(table.kinds()):
        name = table.names[column] if table.names else None
        headed = name is not None and (names_labels(name) or names_row_numbers(name))
        if kind is Kind.NUMBERS and (not headed or name in (parameters or ())):
            columns.append(column)
        elif kind is not Kind.EMPTY:
            texts = table.texts(column)
            if _same(texts, parameters) or (kind is Kind.TEXT and labels is None):
                labels = texts
    return columns, labels


def _same(names: Sequence[str], parameters: Sequence[str] | None) -> bool:
    return parameters is not None and reordering(parameters, names) is not None


def _order(wanted: Sequence[str], names: Sequence[str], source: str) -> list[int]:
    order = reordering(wanted, names)
    if order is None:
        raise InputError(f"{source} does not name the parameters: {difference(wanted, names)}.")
    return order


def _inverse_factor(covariance: NDArray[Any], titles: Sequence[str], source: str) -> NDArray[Any]:
    variances = np.diag(covariance).real
    if variances.min() <= 0:
        raise InputError(
            f"{source} gives {titles[int(variances.argmin())]} the variance {variances.min():g}; "
            "a prior covariance must be positive definite."
        )
    # As correlations, so that neither test depends on the parameters' units.
    deviations = np.sqrt(variances)
    correlation = covariance / deviations / deviations[:, None]
    asymmetry = np.abs(correlation - correlation.conj().T)
    if asymmetry.max() > _ASYMMETRY:
        row, column = divmod(int(asymmetry.argmax()), len(titles))
        wanted = "Hermitian" if covariance.dtype.kind == "c" else "symmetric"
        raise InputError(
            f"{source} is not {wanted}: it has {covariance[row, column]:g} for {titles[row]} "
            f"with {titles[column]}, but {covariance[column, row]:g} the other way round."
        )
    values, vectors = np.linalg.eigh((correlation + correlation.conj().T) / 2)
    if values[0] <= len(values) * np.finfo(float).eps * values[-1]:
        raise InputError(
            f"{source} is not positive definite: it gives some combination of the parameters "
            "a variance of zero or less."
        )
    return np.asarray(vectors.conj().T / np.sqrt(values)[:, None] / deviations)
