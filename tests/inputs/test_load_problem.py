"""Columns, leaders and constraints."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import typer
from typer.testing import CliRunner

from sensorsel.cli.input_options import with_input_options
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.matrix.problem import load_problem
from sensorsel.inputs.matrix.random_problem import RandomProblem
from sensorsel.protocol.errors import InputError
from sensorsel.selection.paper_problem import draw_paper_problem

A = np.array([[1, 0], [0, 2], [3, 1], [1, 4], [5, 5]])
SITES = """Station,zone,lat,sd,p,q
007,east,48.1,0.5,1,0
12,west,48.2,1,0,2
3,east,48.3,2,3,1
40,west,48.4,1,1,4
1,east,48.5,4,5,5
"""
COVARIANCE = np.array([[4.0, 1.0], [1.0, 9.0]])


def load(data, **options):
    return load_problem(data, InputOptions(**options))


def stacked(problem):
    return np.vstack([leader.rows for leader in problem.leaders])


@pytest.fixture
def file(tmp_path):
    def write(text, name="a.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def test_no_data_is_the_papers_problem():
    np.testing.assert_array_equal(
        stacked(load(RandomProblem.checked(), seed=3)), draw_paper_problem(3)
    )


@pytest.mark.parametrize(
    "data",
    [
        A,
        A.tolist(),
        list(A),
        A.astype(str),
        A.astype(object),
        np.ma.array(A),
        scipy.sparse.csr_matrix(A),
        scipy.sparse.coo_array(A),
        pd.DataFrame(A),
        pd.DataFrame(A, columns=["p", "q"]).convert_dtypes(),
        np.rec.fromarrays(A.T, names="p,q"),
        [A[:3], A[3:]],
        (A[:3].tolist(), scipy.sparse.csr_array(A[3:])),
    ],
)
def test_python_objects(data):
    problem = load(data)
    np.testing.assert_array_equal(stacked(problem), A)
    assert [(each.name, len(each.rows)) for each in problem.leaders] == [
        ("leader-1", 3),
        ("leader-2", 2),
    ]


def test_arrays_are_not_copied():
    values = A.astype(np.float32)
    assert all(np.shares_memory(each.rows, values) for each in load(values).leaders)


def test_huge_finite_numbers_are_not_taken_for_infinite():
    assert stacked(load(A * 1e300)).max() == 5e300


def test_a_frame_keeps_its_labels():
    frame = pd.DataFrame(A, index=[11, 12, 13, 14, 15], columns=["p", "q"])
    assert load(frame).leaders[1].labels == ["14", "15"]
    assert load(frame.assign(name=list("abcde"))).leaders[1].labels == ["d", "e"]
    assert load(frame.T, transpose=True).leaders[1].columns == ("p", "q")


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.where(A == 4, np.nan, A), {}, "row 3, column 1, counting from 0: nan"),
        (np.asfortranarray(np.where(A == 4, np.inf, A)), {}, "row 3, column 1, .*: inf"),
        (np.ma.masked_equal(A, 4), {}, "row 3, column 1"),
        (pd.DataFrame({"p": [1, "x", 3]}), {}, r"row 1, column 0 \(p\).*'x'"),
        ([[1, 2], [3]], {}, "row 1 has length 1"),
        ([1, 2, 3], {}, r"shape \(3,\)"),
        (np.ones((2, 2, 2)), {}, r"shape \(2, 2, 2\)"),
        ([], {}, "empty"),
        ({"p": 1}, {}, "is a dict"),
        (A.T, {}, "use --transpose"),
        (np.ones((3, 2001)), {}, "limit is 2,000"),
        ([A, A[:, :1]], {}, "matrix 2 has 1 parameter column, but matrix 1 has 2"),
        ([A, A], {"leaders": 3}, "a leader each"),
        ([A] * 65, {}, "limit is 64"),
        (A, {"leaders": 6}, "only 5 rows"),
        (A, {"leaders": 1.5}, "whole number"),
        (A, {"leaders": 2, "split_by": "@0"}, "give one of them"),
        (A, {"header": "yes"}, "True or False"),
        (A, {"encoding": "klingon"}, "unknown"),
        (A, {"require": [5]}, "no candidate @5"),
        (A, {"require": [-1]}, "no candidate @-1"),
        (A, {"require": [True, False]}, "names or whole-number positions"),
        (A, {"forbid": ["3"]}, "no labels.*write @3"),
        (A, {"require": [1], "forbid": "@1"}, "Both required and forbidden: @1"),
        (A, {"noise": [1, 2]}, "5 real numbers"),
        (A, {"noise": [1, 2, 0, 1, 1]}, r"noise\[2\] is 0"),
        (A, {"prior": np.eye(3)}, "must be 2 × 2"),
        (A, {"prior": [[1, 0.5], [0.4, 1]]}, "not symmetric"),
        (A, {"prior": [[1, 2], [2, 1]]}, "not positive definite"),
        (A, {"prior": [[1, 0], [0, 0]]}, "@1 the variance 0"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(InputError, match=message):
        load(data, **options)


def test_every_role_follows_its_row_through_a_split(file):
    options = {"split_by": "ZONE", "noise": "sd", "ignore_columns": ["lat"]}
    problem = load(file(SITES), require=["1", "@1"], forbid="3", **options)
    east, west = problem.leaders
    assert (east.name, east.labels, east.columns) == ("east", ["007", "3", "1"], ("p", "q"))
    assert (east.positions.tolist(), east.noise.tolist()) == ([0, 2, 4], [0.5, 2, 4])
    assert (east.required.tolist(), east.forbidden.tolist()) == ([2], [1])
    assert (west.required.tolist(), west.rows.tolist()) == ([0], [[0, 2], [1, 4]])
    assert "labels from Station; noise from sd; ignored lat" in problem.description[0]
    assert problem.warnings == ()


def test_coordinates_as_parameters_draw_a_warning(file):
    (warning,) = load(file(SITES)).warnings
    assert "--ignore-columns lat" in warning
    chosen = load(file(SITES), columns=["q", "p"], label_column="lat")
    np.testing.assert_array_equal(stacked(chosen), A[:, ::-1])
    assert (chosen.leaders[1].labels, chosen.warnings) == (["48.4", "48.5"], ())


def test_ids_under_an_unknown_heading_draw_a_warning(file):
    path = file("node,p\n" + "".join(f"{100 + 7 * n},0.{n}\n" for n in range(8)))
    assert "--label-column node" in load(path).warnings[0]
    assert load(path, label_column="node").warnings == ()


def test_numbers_with_units_are_not_dropped_in_silence(file):
    assert "q is taken for text" in load(file("id,p,q\na,1,0.5 m\nb,2,1.5 m\n")).warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"split_by": "zones"}, "no column 'zones'.*Did you mean 'zone'"),
        ({"require": ["0007"]}, "no candidate is labelled '0007'. Did you mean '007'"),
        ({"noise": "p"}, r"row 3, column 5 \(p\): the noise is 0"),
        ({"noise": "sd", "columns": ["sd", "p"]}, "--columns and --noise both name column sd"),
        ({"columns": ["zone"]}, "'east' is not a number"),
        ({"ignore_columns": ["lat", "sd", "p", "q"]}, "no column of numbers left"),
    ],
)
def test_unknown_and_conflicting_names(file, options, message):
    with pytest.raises(InputError, match=message):
        load(file(SITES), **options)


def test_files_are_aligned_by_name(file):
    first = file("id,p,q\na,1,0\nb,0,2\n", "north/m.csv")
    problem = load([first, file("Q,P,id\n1,3,c\n", "south/m.csv")], forbid=["c"])
    np.testing.assert_array_equal(stacked(problem), A[:3])
    assert [(each.name, each.forbidden.tolist()) for each in problem.leaders] == [
        ("m-1", []),
        ("m-2", [0]),
    ]
    with pytest.raises(InputError, match="lacks q and adds r"):
        load([first, file("id,p,r\nc,3,1\n")])


def test_a_candidate_listed_twice_is_kept_once(file):
    path = file("id,p,q\na,1,0\nb,0,2\na,1,0\nb,7,7\nc,1,0\n")
    problem = load(path, leaders=1, require=["a"])
    assert problem.leaders[0].required.tolist() == [0]
    assert problem.leaders[0].forbidden.tolist() == [2]
    assert "kept once: a at @2" in problem.warnings[0]
    assert "share 1 label: b" in problem.warnings[1]
    assert load(path, leaders=1, forbid=["@2"]).leaders[0].forbidden.tolist() == [0, 2]
    with pytest.raises(InputError, match="'b' is ambiguous; write one of @1, @3"):
        load(path, forbid=["b"])


@pytest.mark.parametrize(
    "text", ["4,1\n1,9\n", "q,p\n9,1\n1,4\n", ",q,p\np,1,4\nq,9,1\n", ",0,1\n0,4,1\n1,1,9\n"]
)
def test_a_prior_is_aligned_by_name(file, text):
    factor = load(file(SITES), columns=["p", "q"], prior=file(text, "prior.csv")).prior
    np.testing.assert_allclose(factor.T @ factor, np.linalg.inv(COVARIANCE))


def test_a_prior_in_mixed_units_and_with_few_candidates():
    units = np.array([1e-9, 1e9])
    factor = load(A[:1], prior=COVARIANCE * np.outer(units, units)).prior * units
    np.testing.assert_allclose(factor.T @ factor, np.linalg.inv(COVARIANCE))


def test_the_flags_become_options():
    app, seen = typer.Typer(), []

    @app.command()
    @with_input_options
    def command(name: str, k: int = 1, *, inputs: InputOptions):
        seen.extend([name, k, inputs.require, inputs.header])

    arguments = ["f", "--require", 'a, "b,c"', "--require", "@3", "--no-header"]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    assert seen == ["f", 1, ("a", "b,c", "@3"), False]
