"""Structs, Octave, Matrix Market, Parquet, Universal Files, and cells that failed to compute."""

import datetime
import decimal
import io
import os
import struct
import sys
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse

from sensorsel.inputs.formats.detect import read_table
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.matrix.problem import load_problem
from sensorsel.protocol.errors import InputError

A = np.array([[0.5, 0], [0, 1.25], [-3.5, 2], [4, 7]])


def leader(path, **options):
    return load_problem(path, InputOptions(leaders=1, **options)).leaders[0]


def refused(path, message, **options):
    with pytest.raises(InputError, match=message):
        leader(path, **options)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data"


@pytest.mark.parametrize("place", [1, 3, 5])
@pytest.mark.parametrize(
    ("cell", "cause"), [("#N/A", "#N/A"), ("#NAME?", "#NAME"), ("=1+1", "no saved value")]
)
def test_a_row_that_failed_to_compute_is_refused(path, place, cell, cause):
    rows = [["p", "q"], *A.tolist()]
    rows.insert(place, [cell, cell])
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    refused(path, rf"row {place + 1}, column 1 \(p\).*{cause}")


def test_a_formula_in_the_title_does_no_harm(path):
    book = openpyxl.Workbook()
    for row in [["=TODAY()"], ["p", "q"], *A.tolist()]:
        book.active.append(row)
    book.save(path)
    np.testing.assert_array_equal(leader(path).rows, A)


def test_a_row_of_errors_in_an_open_document(path):
    numbers = '<table:table-cell office:value-type="float" office:value="{}"/>'
    error = (
        '<table:table-cell table:number-columns-repeated="2" table:formula="of:=1/0" '
        'office:value-type="string" office:string-value="" calcext:value-type="error">'
        "<text:p>#DIV/0!</text:p></table:table-cell>"
    )
    rows = ["".join(map(numbers.format, row)) for row in A] + [error]
    spaces = " ".join(f'xmlns:{x}="urn:{x}"' for x in ("office", "table", "text", "calcext"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><table:table table:name="S">'
            + "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
            + "</table:table></office:document-content>",
        )
    refused(path, "row 5, column 1: '#DIV/0!'")


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("banner", ["%MatrixMarket", "\n \n%%matrixmarket", "%%MATRIXMARKET"])
def test_matrix_market_banners(path, banner, encoding):
    path.write_text(f"{banner} Matrix Coordinate REAL general\n3 2 2\n1 1 5\n3 2 7\n", encoding)
    assert leader(path).rows.tolist() == [[5, 0], [0, 0], [0, 7]]


def test_matrix_market_copied_from_a_screen(path):
    text = "\x1b[1m%%MatrixMarket matrix\x1b[0m coordinate real general\n2 1 1\n2 1 5\n"
    path.write_text(text.replace(" ", "\xa0"), "utf-8")
    assert leader(path).rows.tolist() == [[0], [5]]


def test_matrix_market_through_a_pipe():
    source, sink = os.pipe()
    os.write(sink, b"%%MatrixMarket matrix coordinate real general\n2 1 1\n2 1 5\n")
    os.close(sink)
    assert leader(f"/dev/fd/{source}").rows.tolist() == [[0], [5]]
    os.close(source)


@pytest.mark.parametrize(
    ("symmetry", "count"), [("general", 9), ("symmetric", 6), ("skew-symmetric", 3)]
)
def test_matrix_market_values_are_counted(path, symmetry, count):
    head = f"%%MatrixMarket matrix array real {symmetry}\n3 3\n"
    path.write_text(head + "2\n" * count)
    assert leader(path).rows[2, 0] == 2
    path.write_text(head + "2\n" * (count - 1))
    refused(path, f"{count - 1} of {count} values")
    path.write_text(head + "2\n" * (count + 1))
    refused(path, f"header says {count}")


def octave(name, kind, body):
    return f"# name: {name}\n# type: {kind}\n{body}\n\n\n"


DENSE = "# rows: 4\n# columns: 2\n 0.5 0\n 0 1.25\n -3.5 2\n 4 7"
SPARSE = "# nnz: 2\n# rows: 3\n# columns: 2\n1 1 5\n3 2 7"


@pytest.mark.parametrize(
    ("kind", "body", "rows"),
    [
        ("matrix", DENSE, A.tolist()),
        ("global float matrix", DENSE, A.tolist()),
        ("sparse matrix", SPARSE, [[5, 0], [0, 0], [0, 7]]),
        ("diagonal matrix", "# rows: 2\n# columns: 2\n3\n4", [[3, 0], [0, 4]]),
        ("int32 matrix", "# ndims: 2\n 2 2\n  1\n  2\n  3\n  4", [[1, 3], [2, 4]]),
        ("scalar", "2.5", [[2.5]]),
    ],
)
def test_octave_types(path, kind, body, rows):
    path.write_text("# Created by Octave 8.4.0\n" + octave("A", kind, body))
    assert leader(path).rows.tolist() == rows


def test_octave_variables_and_structs(path):
    text = octave("note", "string", "# elements: 1\n# length: 2\nhi")
    text += octave("model", "scalar struct", "# ndims: 2\n 1 1\n# length: 2")
    text += octave("parts", "cell", "# rows: 1\n# columns: 1")
    text += octave("<cell-element>", "matrix", DENSE) + octave("shapes", "matrix", DENSE)
    path.write_text(text + octave("S", "sparse matrix", SPARSE))
    refused(path, r"model.shapes \(4 × 2\), S \(3 × 2\) with --variable")
    np.testing.assert_array_equal(leader(f"{path}:model.shapes").rows, A)


@pytest.mark.parametrize(
    ("kind", "body", "message"),
    [
        ("matrix", DENSE[:-5], "3 rows of values, but its header says 4"),
        ("matrix", DENSE[:-2], "row 8 has 1 value"),
        ("matrix", DENSE + "x", "row 8: '4 7x'"),
        ("matrix", DENSE.replace("7", "NA"), "nan is not a finite"),
        ("sparse matrix", SPARSE.replace("1 1 5", "0 1 5"), "outside"),
        ("sparse matrix", SPARSE.replace("rows: 3", "rows: 9000000000"), "the limit"),
    ],
)
def test_octave_refusals(path, kind, body, message):
    path.write_text(octave("A", kind, body))
    refused(path, message)


def save_73(path, variables):
    def fill(group, fields):
        for name, value in fields.items():
            if isinstance(value, dict):
                fill(group.create_group(name), value)
            else:
                group[name] = np.atleast_2d(value).T
            group[name].attrs["MATLAB_class"] = b"struct" if isinstance(value, dict) else b"double"

    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file, variables)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def save_5(path, variables):
    scipy.io.savemat(path, variables, appendmat=False)


def save_7(path, variables):
    scipy.io.savemat(path, variables, appendmat=False, do_compression=True)


@pytest.mark.parametrize("save", [save_5, save_7, save_73])
def test_matlab_structs(path, save):
    model = {"hertz": np.arange(2.0), "fit": {"order": 2.0, "shapes": A}, "mass": 3.0}
    save(path, {"version": 2.0, "model": model})
    np.testing.assert_array_equal(leader(path).rows, A)
    save(path, {"xyz": np.ones((4, 3)), "model": model})
    refused(path, r"(?=.*model.fit.shapes \(4 × 2\))(?=.*xyz \(4 × 3\)).*--variable")
    for name in ("model.fit.shapes", "model"):
        np.testing.assert_array_equal(leader(path, variable=name).rows, A)
        np.testing.assert_array_equal(leader(f"{path}:{name}").rows, A)


def test_a_scalar_beside_a_cell_is_not_the_matrix(path):
    save_7(path, {"version": 2.0, "parts": np.array([A, "text"], dtype=object)})
    refused(path, r"inside a cell.*\(parts\)")


def test_sizes_are_checked_before_unpacking(path):
    save_5(path, {"model": {"shapes": A}})
    path.write_bytes(
        path.read_bytes().replace(*(struct.pack("4I", 5, 8, m, 2) for m in (4, 10**9)))
    )
    refused(path, "model.shapes, is 1,000,000,000 × 2; the limit")

    header = io.BytesIO()
    facts = {"descr": "<f8", "fortran_order": False, "shape": (10**10,)}
    np.lib.format.write_array_header_1_0(header, facts)
    with path.open("wb") as file:
        np.savez(file, format="csr", shape=[2, 2])
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("data.npy", header.getvalue())
    refused(path, "unpacks to 80,000,000,")

    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.infolist()[0].file_size = 10**10
    refused(path, "unpacks to 10,000,000,000 bytes")

    book = openpyxl.Workbook()
    book.active["XFD1048576"] = 1
    book.save(path)
    refused(path, "reaches to row 1,048,576, column 16,384")


def test_parquet_is_checked_before_unpacking(path, monkeypatch):
    pq.write_table(pa.table({"p": A[:, 0], "q": A[:, 1]}), path)
    monkeypatch.setattr("sensorsel.inputs.tables.array_table.MAX_UNPACKED_NUMBERS", 7)
    refused(path, "4 × 2; the limit")


def test_parquet_types(path):
    noon = datetime.datetime(2024, 7, 1, 12, tzinfo=datetime.UTC)
    columns = {
        "time": pa.array([noon, None], pa.timestamp("ns", "Europe/Berlin")),
        "day": [noon.date(), None],
        "name": ["007", None],
        "kind": pa.array([None, "a"]).dictionary_encode(),
        "count": [3, None],
        "price": [decimal.Decimal("0.30"), None],
        "on": [True, None],
        "list": [[1], [2]],
    }
    pq.write_table(pa.table(columns), path, row_group_size=1)
    table = read_table(path, InputOptions(), "")
    assert [table.texts(column) for column in range(4)] == [
        ["2024-07-01 12:00:00", ""],
        ["2024-07-01 00:00:00", ""],
        ["007", ""],
        ["", "a"],
    ]
    np.testing.assert_array_equal(table.numbers([4, 5, 6], ()), [[3, 0.3, 1], [np.nan] * 3])
    assert "left out list" in table.warnings[0]


@pytest.mark.parametrize(
    "index", [None, pd.Index([5, 3, 8, 1], name="node"), list("abcd"), pd.RangeIndex(1, 5)]
)
def test_a_pandas_index_in_parquet_gives_the_labels(path, index):
    frame = pd.DataFrame(A, index=index, columns=["p", "q"])
    labels = None if index is None else list(map(str, index))
    frame.to_parquet(path)
    found = leader(path)
    assert (found.rows.tolist(), found.labels, found.columns) == (A.tolist(), labels, ("p", "q"))
    frame.rename(index=lambda name: f"s{name}").T.to_parquet(path)
    found = leader(path, transpose=True)
    assert (found.rows.tolist(), found.columns) == (A.tolist(), ("p", "q"))


def test_a_csv_file_may_begin_like_parquet(path):
    path.write_text("PAR1,PAR2\n1,0\n0,2\n")
    assert leader(path).columns == ("PAR1", "PAR2")


def dataset(number, lines):
    return "".join(f"{line:<80}\n" for line in ["    -1", f"{number:6}", *lines, "    -1"])


def mode(values, analysis=2):
    """`values` has a list for each node."""
    first = next(iter(values.values()))
    is_complex = np.iscomplexobj(first)
    definition = (1, analysis, 2, 8, 5 if is_complex else 2, len(first))
    lines = ["NONE"] * 5 + ["".join(f"{x:10}" for x in definition), f"{1:10}" * 4]
    lines.append(f"{1:13.5e}" * 6)
    for node, own in values.items():
        parts = np.array(own).view(float) if is_complex else own
        lines += [f"{node:10}", "".join(f"{x:13.5e}" for x in parts)]
    return dataset(55, lines)


NODES = {
    15: [f"{node:10}{0:10}{0:10}{1:10}" + f"{node:13.5e}" * 3 for node in (7, 12, 99)],
    2411: [x for n in (7, 12) for x in (f"{n:10}" * 4, f"{n:25.16E}".replace("E", "D") * 3)],
}


@pytest.mark.parametrize("number", NODES)
def test_universal_file(path, number):
    text = dataset(number, NODES[number]) + mode({12: [1, 2, 3], 7: [-4, -5, -6]})
    text += mode({12: [9, 9, 9]}, analysis=1) + mode(
        {7: [1 + 0j, 0, 0], 12: [0j, 2, 0]}, analysis=3
    )
    path.write_text(text, newline="\r\n")
    found = leader(path)
    assert found.labels == ["12:x", "12:y", "12:z", "7:x", "7:y", "7:z"]
    assert found.rows.T.tolist() == [[1, 2, 3, -4, -5, -6], [0, 2, 0, 1, 0, 0]]
    assert found.groups == ["12"] * 3 + ["7"] * 3
    assert found.coordinates["y"].tolist() == [12] * 3 + [7] * 3


@pytest.mark.parametrize(("count", "wrapped"), [(1, False), (3, False), (6, False), (6, True)])
def test_complex_mode_shapes(path, count, wrapped):
    values = np.arange(1, 1 + 3 * count).reshape(3, count) * (1 - 2j)
    lines = mode(dict(enumerate(values, 1)), analysis=3).split("\n")
    split = [f"{x[:78]}\n{x[78:]}" if wrapped and len(x) > 80 else x for x in lines]
    path.write_text("\n".join(split))
    np.testing.assert_array_equal(leader(path).rows, values.reshape(-1, 1))


def test_complex_octave_text(path):
    path.write_text(octave("A", "complex matrix", "# rows: 2\n# columns: 1\n (1,2)\n (3,-4)"))
    assert leader(path).rows.tolist() == [[1 + 2j], [3 - 4j]]


def test_one_or_six_values_at_a_node(path):
    path.write_text(mode({node: [node / 2] for node in range(1, 9)}))
    assert leader(path).rows.ravel().tolist() == [node / 2 for node in range(1, 9)]
    path.write_text(mode({3: [1, 2, 3, 4, 5, 6]}))
    assert (leader(path).labels[4], leader(path).rows[4, 0]) == ("3:ry", 5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ((2 * mode({1: [1, 2, 3]}))[:-100], "cut short"),
        (mode({1: [1, 2, 3]}) + mode({2: [1, 2, 3]}), "mode 2, has other nodes"),
        (mode({1: [1, 2, 3], 2: [1, 2]}), "does not give each node"),
        (dataset(15, NODES[15]), "no mode shapes.*are 15"),
    ],
    ids=range(4),
)
def test_universal_file_refusals(path, text, message):
    path.write_text(text)
    refused(path, message)


def test_a_missing_extra_is_named(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyuff", None)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    path.write_text(mode({1: [1, 2, 3]}))
    refused(path, "pip install pyuff")
    pq.write_table(pa.table({"p": [1]}), path)
    refused(path, "pip install pyarrow")
