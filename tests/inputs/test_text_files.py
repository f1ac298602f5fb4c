"""Text tables as people save them give the clean file's result, or a message with the cause."""

import csv
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensorsel.inputs.formats.delimited import split_text
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.matrix.problem import load_problem
from sensorsel.inputs.tables import lines, text_table
from sensorsel.protocol.errors import InputError
from sensorsel.text.spreadsheet import write_csv

ROWS = [[0.5, -1.25], [2.0, 1234.5], [-3.5, 0.125], [4.0, 7.0]]
LABELS = ["a", "b", "c", "d"]
BODY = "a,0.5,-1.25\nb,2,1234.5\nc,-3.5,0.125\nd,4,7\n"
CLEAN = "name,p,q\n" + BODY
BARE = "0.5,-1.25\n2,1234.5\n-3.5,0.125\n4,7\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "a.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_problem(path, InputOptions(leaders=1, **options))

    return read


LABELLED = {
    "clean": CLEAN,
    "no header": BODY,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "bars": CLEAN.replace(",", "|"),
    "markdown": "| name | p | q |\n|---|--:|--:|\n"
    + "".join(f"| {line.replace(',', ' | ')} |\n" for line in BODY.split()),
    "spaces": CLEAN.replace(",", "   "),
    "spaces and tabs": CLEAN.replace(",", " \t\t", 4).replace(",", "  "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "decimal commas": GERMAN,
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "decimal commas in quotes": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "thousands points": GERMAN.replace("1234", "1.234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands spaces": GERMAN.replace("1234", "1\u202f234"),
    "separator line": "sep=;\n" + GERMAN,
    "title": "Bridge, span 2\n\n" + CLEAN,
    "padded title": "Bridge model,,\nRows,4,\n,,\n" + CLEAN,
    "title without header": "Bridge model\n" + BODY,
    "group names": "Sensor,Values,\n" + CLEAN,
    "units": "name,p,q\n,m,kg\n" + BODY,
    "dashes for units": "name,p,q\n,-,-\n" + BODY,
    "blank rows": CLEAN.replace("\n", "\n\n , ,\n"),
    "comments": "# made by hand\n" + CLEAN.replace("c,", "# second half\nc,"),
    "a row switched off": CLEAN.replace("c,", "# z,9,9\nc,"),
    "footer": CLEAN + "\nSource: survey of 2020\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators in the body": "name,p,q\n" + BODY.replace("\n", ",\n"),
    "trailing separator in the header": "name,p,q,\n" + BODY,
    "row names from R": '"p" "q"\n' + BODY.replace(",", " "),
    "header from pandas": ",0,1\n" + BODY,
    "numbers as names": "Station,1,2\n" + BODY,
    "typographic minus": CLEAN.replace("-", "−"),
    "accountants' minus": CLEAN.replace("-1.25", "(1.25)").replace("-3.5", "3.5-"),
    "fortran": CLEAN.replace("0.5", "5.0D-01").replace("1234.5", "0.12345+004"),
}
UNLABELLED = {
    "clean": BARE,
    "header": "p,q\n" + BARE,
    "numpy's header": "# p q\n" + BARE.replace(",", " "),
    "numpy's header with commas": "# p,q\n" + BARE,
    "comment with numbers": "# run 2\n% 4 2\n" + BARE.replace(",", " "),
    "many comments": "# licence text\n" * 300 + BARE,
    "indented": "  " + BARE.replace(",", "  ").replace("\n", " \n  "),
    "decimal commas": BARE.replace(",", ";").replace(".", ","),
    "trailing separators": BARE.replace("\n", ",\n"),
    "title": "Mode shapes of span 2\np q\n" + BARE.replace(",", " "),
}


@pytest.mark.parametrize("form", LABELLED)
def test_labelled_forms(read, form):
    (leader,) = read(LABELLED[form]).leaders
    assert (leader.rows.tolist(), leader.labels) == (ROWS, LABELS)


@pytest.mark.parametrize("form", UNLABELLED)
def test_unlabelled_forms(read, form):
    (leader,) = read(UNLABELLED[form]).leaders
    assert (leader.rows.tolist(), leader.labels) == (ROWS, None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("name,p,q\n", "no rows of numbers"),
        (CLEAN.replace("0.125", "oops"), r"a.csv, row 4, column 3 \(q\): 'oops' is not a number"),
        (CLEAN.replace("0.5", "oops"), r"row 2, column 2 \(p\): 'oops'"),
        (BODY.replace("0.5", "oops"), r"row 1, column 2: 'oops'"),
        ("name,p\na,oops\nb,1\nc,2\n", r"row 2, column 2 \(p\): 'oops'"),
        (CLEAN.replace("0.125", ""), r"row 4, column 3 \(q\): the cell is empty"),
        (CLEAN.replace("0.125", "NaN"), r"row 4, column 3 \(q\): nan is not a finite"),
        (CLEAN.replace("0.125", "1e999"), "inf is not a finite"),
        (CLEAN.replace("0.125", "1_000"), "'1_000' is not a number"),
        (CLEAN.replace("0.125", "1,2"), "row 4 has 4 cells, but the header has 3"),
        (CLEAN.replace(",0.125", ""), "row 4 has 2 cells"),
        (BODY.replace(",-1.25", ""), "row 1 has 2 cells"),
        ("1.5\n" + BARE, "row 1 has 1 cell"),
        (CLEAN.replace("b,", '"b,'), "row 3: a quote .* is never closed"),
        ("p;q\n1,234;2\n3;4,567\n", "--decimal"),
        (GERMAN.replace("0,125", "0.125"), "row 4, column 3.*decimal mark"),
        ("0,1,2\n.5,.1,.2\n.3,.7,.2\n.1,.1,.9\n", "--header .* --no-header"),
        (CLEAN + CLEAN, "row 6, column 2"),
        ("é,ö,1\nü,".encode() + b"\xe9,2\n", "row 2.*--encoding"),
        ("node,1.25,3.4\n" + BODY, "could be names or data. Give --header"),
        (",1.25,3.4\n" + BODY, "could be names or data. Give --header"),
        (bytes(range(256)) * 4, "not a table in a known format"),
    ],
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_options_settle_what_is_ambiguous(read):
    assert read("p;q\n1,234;2\n3;4\n", decimal=",").leaders[0].rows[0, 0] == 1.234
    assert read("p;q\n1,234;2\n3;4\n", decimal=".").leaders[0].rows[0, 0] == 1234
    numbered = "0,1,2\n.5,.1,.2\n.3,.7,.2\n.1,.1,.9\n"
    assert (read(numbered, header=True).m, read(numbered, header=False).m) == (3, 4)
    assert read("Shapes of 2024\n1 2\n3 4\n", header=False).m == 2
    assert read("1,5\n2,5\n", separator=";").leaders[0].rows.tolist() == [[1.5], [2.5]]
    assert read(CLEAN.replace(",", ":"), separator=":").leaders[0].rows.tolist() == ROWS


def test_a_guessed_encoding_is_announced(read):
    problem = read(CLEAN.replace("b,", "Orléans,").encode("cp1252"))
    assert problem.leaders[0].labels[1] == "Orléans"
    assert "--encoding" in problem.warnings[0]
    named = read(CLEAN.replace("b,", "Тверь,").encode("cp1251"), encoding="cp1251")
    assert (named.leaders[0].labels[1], named.warnings) == ("Тверь", ())


def test_skipped_rows_are_reported(read):
    assert (
        "skipped 1 row above the data ('Bridge span 2')" in read(LABELLED["title"]).description[0]
    )
    assert "skipped 1 row below" in read(LABELLED["footer"]).description[0]


@pytest.mark.parametrize("before", ['"x\ny",north,1\n', "x,north,1\n\n"])
def test_a_last_row_that_stands_apart_but_looks_like_the_others_is_data(read, before):
    (leader,) = read(f"name,zone,a\n{before}z,south,2\n").leaders
    assert leader.rows.tolist() == [[1], [2]]


def test_a_second_level_of_column_names_is_no_candidate(read):
    assert read(",mode,mode\n,1,2\n" + BODY.replace("4,7", "4.5,7")).leaders[0].labels == LABELS


def test_a_transposed_file_gets_a_hint_and_an_option(read):
    sideways = "Shapes\nname,a,b,c,d\np,0.5,2,-3.5,4\nq,-1.25,1234.5,0.125,7\n"
    with pytest.raises(InputError, match="use --transpose"):
        read(sideways)
    (leader,) = read(sideways, transpose=True).leaders
    assert (leader.rows.tolist(), leader.labels, leader.columns) == (ROWS, LABELS, ("p", "q"))


def test_a_bad_cell_far_down_is_found(read):
    with pytest.raises(InputError, match="row 30001, column 2: 'x'"):
        read("1.5,2\n" * 30_000 + "1,x\n" + "1.5,2\n" * 10)


def test_written_labels_are_inert_and_come_back(tmp_path):
    labels = ["007", "=1+1", "+33 1", "-x", "@SUM(A1)", "'=a", 'say "hi", twice', "#1", "Zoë", "-5"]
    path = tmp_path / "a.csv"
    write_csv(path, ["label", "p"], [(label, n + 0.5) for n, label in enumerate(labels)])
    with path.open(encoding="utf-8-sig") as file:
        cells = [row[0] for row in csv.reader(file)]
    assert cells[1:7] == ["007", "'=1+1", "'+33 1", "'-x", "'@SUM(A1)", "''=a"]
    assert load_problem(path, InputOptions(leaders=1)).leaders[0].labels == labels
    with pytest.raises(InputError, match="exists"):
        write_csv(path, ["label"], [])


@settings(max_examples=150, deadline=None)
@given(
    st.text('01.,;\t \n\n"#-ax', max_size=40), st.sampled_from([None, True, False]), st.booleans()
)
def test_any_text_is_read_or_refused(tmp_path_factory, text, header, transpose):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(text)
    try:
        problem = load_problem(path, InputOptions(header=header, transpose=transpose))
    except InputError as error:
        assert "any.csv" in str(error)
    else:
        assert all(np.isfinite(leader.rows).all() for leader in problem.leaders)


@pytest.mark.parametrize("size", [1, 2, 5, 11, 1000])
@pytest.mark.parametrize(
    ("last", "cells"),
    [('"",3', "\t3"), ('"c,d",3', "c,d\t3"), ('"c\nd",3', "c d\t3"), ('"c""d",3', 'c"d\t3')],
)
def test_pieces_may_end_at_any_line(monkeypatch, size, last, cells):
    monkeypatch.setattr(lines, "_PIECE", size)
    split = split_text(f'"é",1\n\n#,"b",\n2\n{last}\n', ",", "a.csv").between(0, 5).lines
    assert list(split) == ["é\t1", "", "#\tb\t", "2", cells]
    assert split.widths().tolist() == [2, 1, 3, 1, 2]
    assert split.show_digit().tolist() == [True, False, False, True, True]


@pytest.mark.parametrize("size", [1, 25, 1000])
def test_repeated_cells_keep_their_rows_across_blocks(monkeypatch, size):
    monkeypatch.setattr(text_table, "_BLOCK_CELLS", size)
    rows = [("b", "2.5"), ("a", ""), (" b", "-1"), ("a", "-1")] * 20 + [("a long name", "7")]
    grid = split_text("\n".join(map(",".join, rows)), ",", "a.csv")
    table = text_table.TextTable("a.csv", grid, 2, None, None)
    assert table.factor(0).names == ["b", "a", "a long name"]
    assert table.factor(0).codes.tolist() == [0, 1] * 40 + [2]
    np.testing.assert_array_equal(table.numbers([1], ())[:, 0], [2.5, np.nan, -1, -1] * 20 + [7])


@pytest.mark.parametrize("columns", [[1, 2, 3, 4, 5], [1, 3, 2, 4, 5, 6]])
def test_wide_rows_with_a_late_gap(monkeypatch, columns):
    monkeypatch.setattr(text_table, "_BLOCK_CELLS", 12)
    values = np.arange(63.0).reshape(9, 7)
    values[5, 3] = np.nan
    text = "\n".join(",".join(map(str, row)) for row in values).replace("nan", "")
    table = text_table.TextTable("a.csv", split_text(text, ",", "a.csv"), 7, None, None)
    np.testing.assert_array_equal(table.numbers(columns, ()), values[:, columns])


def test_plain_files_need_no_heavy_import(tmp_path):
    (tmp_path / "a.csv").write_text(BARE)
    np.save(tmp_path / "b.npy", ROWS)
    script = (
        "import sys, sensorsel.cli.modes, sensorsel.cli.estimate\n"
        "assert 'numpy' not in sys.modules\n"
        "from sensorsel.inputs.matrix.problem import InputOptions, load_problem\n"
        "load_problem(['a.csv', 'b.npy'], InputOptions())\n"
        "print({'scipy', 'pandas', 'charset_normalizer', 'python_calamine'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.stdout.strip() == b"set()", done.stderr
