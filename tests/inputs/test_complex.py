"""Complex matrices in every spelling, and what must stay real or a label."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.sparse

from sensorsel import modes, place
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.matrix.problem import load_problem
from sensorsel.inputs.tables import text_table
from sensorsel.protocol.errors import InputError
from tests.support import gaussian

pytestmark = pytest.mark.filterwarnings("error")

A = np.array([[2j, 1.5 + 2j], [-0.035 - 1000j, 4], [-1j, 3j], [1 - 1j, -2.25 + 0.5j]])
LABELS = ["2i", "3J", "i", "4j"]


def load(data, **options):
    return load_problem(data, InputOptions(**{"leaders": 1} | options))


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "a.csv").write_text(text)
        return load(tmp_path / "a.csv", **options)

    return read


def both(z, unit="i", gap=""):
    return f"{z.real:g}{gap}{'-' if z.imag < 0 else '+'}{gap}{abs(z.imag):g}{unit}"


SPELLINGS = {
    "python": lambda z: str(complex(z)),
    "matlab and r": both,
    "spaced": lambda z: both(z, gap=" "),
    "capital": lambda z: both(z, "I"),
    "julia": lambda z: both(z, "im", " "),
    "exponents": lambda z: f"{z:.4e}",
    "shortest": lambda z: (
        both(z) if z.real and z.imag else f"{z.real or z.imag:g}{'i' * (not z.real)}"
    ),
}


@pytest.mark.parametrize("separator", [",", ";", "\t", "   "])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(read, spelling, separator):
    point = "," if separator == ";" else "."
    rows = [separator.join(map(SPELLINGS[spelling], row)).replace(".", point) for row in A]
    np.testing.assert_array_equal(read("\n".join(rows)).leaders[0].rows, A)
    named = [f"{label}{separator}{row}" for label, row in zip(LABELS, rows, strict=True)]
    found = read("\n".join([separator.join(["tag", "i", "j"]), *named])).leaders[0]
    np.testing.assert_array_equal(found.rows, A)
    assert (found.labels, found.columns) == (LABELS, ("i", "j"))


def test_files_as_numpy_pandas_and_excel_write_them(tmp_path):
    path, wide = tmp_path / "a", np.tile(np.c_[A, A, A - 9], (2, 1))
    np.savetxt(path, wide[:1])
    np.testing.assert_array_equal(load(path, prior=np.eye(6)).leaders[0].rows, wide[:1])
    for write in (np.savetxt, lambda path, a: pd.DataFrame(a).add_prefix("p").to_csv(path)):
        write(path, wide)
        np.testing.assert_array_equal(load(path).leaders[0].rows, wide)
    book = openpyxl.Workbook()
    for row in (["3+i", 2.5], ["2i", "1-2i"], [1, "-3i"]):
        book.active.append(row)
    book.save(path)
    assert load(path).leaders[0].rows.tolist() == [[3 + 1j, 2.5], [2j, 1 - 2j], [1, -3j]]


def test_objects():
    frame = pd.DataFrame(A, LABELS)
    named = [[label, *row] for label, row in zip(LABELS, A.tolist(), strict=True)]
    sparse = scipy.sparse.csr_array(A)
    for data in (A, A.tolist(), A.astype(object), named, frame, frame.astype(str), sparse):
        np.testing.assert_array_equal(load(data).leaders[0].rows, A)
    assert load(A.real + 0j).leaders[0].rows.dtype == float


def test_a_large_file_stays_on_disk(tmp_path):
    np.save(tmp_path / "a.npy", A.astype(np.complex64))
    assert isinstance(load(tmp_path / "a.npy").leaders[0].rows, np.memmap)


def test_a_late_complex_cell_and_an_accountants_negative(read, monkeypatch):
    monkeypatch.setattr(text_table, "_BLOCK_CELLS", 4)
    rows = read("1,2\n3,4\n5,6\n(7),(1+2j)\n8,9\n").leaders[0].rows
    assert rows.tolist() == [[1, 2], [3, 4], [5, 6], [-7, 1 + 2j], [8, 9]]


@pytest.mark.parametrize(
    ("text", "labels", "warning"),
    [
        ("1i,1.5\n2i,2\n3i,4\n", ["1i", "2i", "3i"], None),
        ("p,id\n1+2i,1i\n2,2i\n4,3i\n", ["1i", "2i", "3i"], None),
        ("1i,1+2i\n2i,2\n3i,4\n", ["1i", "2i", "3i"], "could hold imaginary"),
        ("p,q\n1.5,1j\n2,2j\n4,3j\n", ["1j", "2j", "3j"], "could hold imaginary"),
        ("p,q\n1+2j,1j\n2,2j\n4,3j\n", None, None),
        ("tag,q\n1,1.5\n2,2\n2i,3\n", None, "looks like ids"),
    ],
)
def test_labels_or_imaginary_numbers(read, text, labels, warning):
    problem = read(text)
    assert problem.leaders[0].labels == labels
    assert [warning in each for each in problem.warnings] == [True] * bool(warning)


@pytest.mark.parametrize("option", ["noise", "split_by"])
def test_other_columns_are_real(option):
    options = {option: "@2", "leaders": None}
    problem = load(np.c_[A, [1, 1, 2, 2]], **options)
    if option == "noise":
        noise = np.concatenate([leader.noise for leader in problem.leaders])
        np.testing.assert_array_equal(noise, [1.0, 1.0, 2.0, 2.0], strict=True)
    else:
        assert [leader.name for leader in problem.leaders] == ["1", "2"]
    for form in (np.array, pd.DataFrame):
        with pytest.raises(InputError, match=r"row 2, column 2.*2\+1j is complex"):
            load(form(np.c_[A, [1, 1, 2 + 1j, 2]]), **options)


def test_past_readings_are_real():
    past = gaussian(0, 12, 5) + 1j
    for use in (modes, place):
        for data in (past, pd.DataFrame(past), pd.DataFrame(past).astype(str)):
            with pytest.raises(InputError, match="is complex"):
                use(data, 2)


def test_priors():
    prior = np.array([[2, 0.5 + 1j], [0.5 - 1j, 3]])
    factor = load(A, prior=prior).prior
    np.testing.assert_allclose(factor.conj().T @ factor, np.linalg.inv(prior), atol=1e-12)
    with pytest.raises(InputError, match="not Hermitian"):
        load(A, prior=[[2, 1j], [1j, 3]])
    with pytest.raises(InputError, match="prior holds complex numbers, but the matrix is real"):
        load(A.real, prior=prior)


@pytest.mark.parametrize(("last", "forbidden"), [(A.sum(0), [4]), (A.sum(0).conj(), [])])
def test_a_row_of_totals(last, forbidden):
    frame = pd.DataFrame([*A, last], [*LABELS, "Total"])
    assert load(frame).leaders[0].forbidden.tolist() == forbidden


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.where(A == 4, complex(1, np.inf), A), "row 1, column 1.*not a finite"),
        (pd.DataFrame(A, pd.date_range("2024-01-01", periods=4)), "looks like readings"),
        ([["1+2j", "1,234+2j"], ["1", "2"]], "decimal mark"),
    ],
)
def test_refusals(data, message):
    with pytest.raises(InputError, match=message):
        load(data)
