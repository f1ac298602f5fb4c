"""Workbooks, numpy, MATLAB and Matrix Market files."""

import pickle
import sys

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.matrix.problem import load_problem
from sensorsel.protocol.errors import InputError
from tests.support import cli

A = np.array([[0.1, 0], [0, 1.234], [-3.5, 1e-9], [4, 7]])


def leader(path, **options):
    return load_problem(path, InputOptions(leaders=1, **options)).leaders[0]


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def save_matlab_73(path, matrix):
    """The layout that MATLAB writes: a text header, then HDF5 with matrices transposed."""

    def stored(values):
        pair = np.dtype([("real", float), ("imag", float)])
        return np.ascontiguousarray(values).view(pair) if np.iscomplexobj(values) else values

    with h5py.File(path, "w", userblock_size=512) as file:
        if scipy.sparse.issparse(matrix):
            item = file.create_group("A")
            item.update(data=stored(matrix.data), ir=matrix.indices, jc=matrix.indptr)
            item.attrs["MATLAB_sparse"] = matrix.shape[0]
        else:
            item = file.create_dataset("A", data=stored(matrix.T))
        item.attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


WRITERS = {
    "a.npy": np.save,
    "fortran.npy": lambda path, a: np.save(path, np.asfortranarray(a)),
    "a.npz": lambda path, a: np.savez_compressed(path, A=a, frequencies=np.arange(2), k=3),
    "sparse.npz": lambda path, a: scipy.sparse.save_npz(path, scipy.sparse.csr_array(a)),
    "a.mat": lambda path, a: scipy.io.savemat(path, {"A": a, "f": np.arange(2), "note": "hi"}),
    "v4.mat": lambda path, a: scipy.io.savemat(path, {"A": a}, format="4"),
    "sparse.mat": lambda path, a: scipy.io.savemat(path, {"A": scipy.sparse.csc_array(a)}),
    "v73.mat": save_matlab_73,
    "sparse73.mat": lambda path, a: save_matlab_73(path, scipy.sparse.csc_array(a)),
    "a.mtx": scipy.io.mmwrite,
    "sparse.mtx": lambda path, a: scipy.io.mmwrite(path, scipy.sparse.coo_array(a)),
}


@pytest.mark.parametrize("name", WRITERS)
def test_array_formats(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path, A)
    np.testing.assert_array_equal(leader(path).rows, A)
    WRITERS[name](path, A.T)
    np.testing.assert_array_equal(leader(path, transpose=True).rows, A)


@pytest.mark.parametrize("name", WRITERS)
def test_complex_files_are_read_and_damaged_ones_refused(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path, A * (1 + 2j))
    np.testing.assert_array_equal(leader(path).rows, A * (1 + 2j))
    WRITERS[name](path, A.T * (1 + 2j))
    np.testing.assert_array_equal(leader(path, transpose=True).rows, A * (1 + 2j))
    WRITERS[name](path, A)
    content = path.read_bytes()
    path.write_bytes(content[: len(content) * 2 // 3])
    with pytest.raises(InputError, match=name):
        leader(path)


def test_a_npy_file_stays_on_disk(tmp_path):
    np.save(tmp_path / "a.npy", A.astype(np.float32))
    for each in load_problem(tmp_path / "a.npy", InputOptions()).leaders:
        assert isinstance(each.rows, np.memmap)
        assert each.rows.dtype == np.float32


def test_several_variables_need_a_choice(tmp_path):
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"Phi": A, "P": np.diag([4.0, 9.0])})
    with pytest.raises(InputError, match=r"Phi \(4 × 2\), P \(2 × 2\) with --variable"):
        leader(path)
    with pytest.raises(InputError, match="no array of numbers named 'Psi'"):
        leader(path, variable="Psi")
    problem = load_problem(path, InputOptions(variable="Phi", prior=f"{path}:P"))
    np.testing.assert_allclose(problem.prior.T @ problem.prior, np.diag([1 / 4, 1 / 9]))


def test_no_pickle_is_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    objects = np.array([[Trap(), Trap()]] * 2)
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", A=objects)
    (tmp_path / "b.npy").write_bytes(pickle.dumps(Trap()))
    for name in ("a.npy", "a.npz", "b.npy"):
        with pytest.raises(InputError, match="never loaded"):
            leader(tmp_path / name)
    assert not (tmp_path / "sprung").exists()


def test_a_huge_sparse_matrix_is_refused_before_it_is_unpacked(tmp_path):
    path = tmp_path / "a.mtx"
    path.write_text("%%MatrixMarket matrix coordinate real general\n90000000 1000 1\n1 1 1.0\n")
    with pytest.raises(InputError, match="90,000,000 × 1,000; the limit"):
        leader(path)


def test_matrix_market_numbers_are_never_cut_short(tmp_path):
    path = tmp_path / "a.mtx"
    head = "%%MatrixMarket matrix array real general\n% Modes, 2 by 1\n2 1\n"
    path.write_text(head + "1.5D+02\n+2", encoding="utf-8-sig", newline="\r\n")
    assert leader(path).rows.tolist() == [[150], [2]]
    for bad in ("1,5", "1E", "1 7"):
        path.write_text(head + f"2\n{bad}")
        with pytest.raises(InputError, match=f"row 5: '{bad}'"):
            leader(path)


def test_matlab_73_without_the_extra_says_what_to_install(tmp_path, monkeypatch):
    save_matlab_73(tmp_path / "a.mat", A)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match="pip install h5py"):
        leader(tmp_path / "a.mat")


def test_a_workbook_as_people_lay_it_out(tmp_path):
    path = tmp_path / "a.xlsx"
    body = [[None, label, *row] for label, row in zip(["007", 8, 9, 10], A.tolist(), strict=True)]
    data = [["Bridge"], [], [None, "ID", "p", "q"], *body]
    save_workbook(path, Notes=[["Read me"], ["Version", 2]], Data=data)
    for options in ({}, {"decimal": ","}):
        found = leader(path, **options)
        np.testing.assert_array_equal(found.rows, A)
        assert found.labels == ["007", "8", "9", "10"]
    body[1][3] = "oops"
    save_workbook(path, Data=data)
    with pytest.raises(InputError, match=r"a.xlsx:Data, row 5, column 4 \(q\)"):
        leader(path)


def test_several_sheets_need_a_choice(tmp_path):
    path = tmp_path / "a.xlsx"
    save_workbook(path, North=A.tolist(), South=(2 * A).tolist())
    with pytest.raises(InputError, match="North, South with --sheet"):
        leader(path)
    np.testing.assert_array_equal(leader(path, sheet="south").rows, 2 * A)
    both = load_problem([f"{path}:North", f"{path}:South"], InputOptions())
    assert [each.name for each in both.leaders] == ["North", "South"]


def test_a_stray_cell_in_the_far_corner_is_an_error_and_no_abort(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    assert "Cell limit exceeded" in cli("run", tmp_path / "a.xlsx", "-k", 1, status=2).stderr


def test_what_is_not_a_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: No such file"):
        leader(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        leader(tmp_path)
