"""From files and arrays to the groups, prices and places of the leaders."""

import numpy as np
import pandas as pd
import pytest

import sensorsel
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.matrix.problem import load_problem
from sensorsel.protocol.errors import InputError
from tests.support import answer_of, gaussian

NODES = """node,axis,zone,price,lon,lat,a,b
7,x,w,5,3,50,1.5,0
9,x,e,0,4,51,0,2.5
7,y,w,,,,1.5,0
8,x,e,2,5,52,3,0.5
9,y,e,0,4,51,1,1
"""
ROLES = {"group_by": "node", "cost": "price", "coordinates": ["lon", "lat"]}
MODES = "station,group_v1,x,mean_v1,mode_1\na,p,1,15,0.1\nb,p,1,16,0.2\nc,q,3,17,0.3\n"
A = gaussian(0, 6, 2)


@pytest.fixture
def load(tmp_path):
    def load(data, partial=False, capped=False, spaced=False, **options):
        if isinstance(data, str):
            (tmp_path / "a.csv").write_text(data)
            data = tmp_path / "a.csv"
        needs = {"partial": partial, "capped": capped, "spaced": spaced}
        return load_problem(data, InputOptions(**options), **needs)

    return load


def of(problem, field):
    values = (getattr(leader, field) for leader in problem.leaders)
    return [None if each is None else np.asarray(each).tolist() for each in values]


def test_columns_give_groups_prices_and_places(load):
    problem = load(NODES, **ROLES, spaced=True)
    assert (problem.n, problem.warnings) == (2, ())
    assert of(problem, "positions") == [[0, 1, 2, 4], [3]]
    assert of(problem, "groups") == [list("7979"), ["8"]]
    assert of(problem, "prices") == [[5, 0, 5, 0], [2]]
    assert of(problem, "places") == [[[50, 3], [51, 4]] * 2, [[52, 5]]]
    assert of(problem, "on_globe") == [True, True] and of(problem, "forbidden") == [[], []]
    assert "3 groups of 1 to 2 rows" in problem.description[1]
    assert "in km along the globe" in problem.description[-1]


def test_a_column_may_serve_two_roles(load):
    problem = load(NODES, **ROLES, split_by="node", label_column="node", columns="a")
    assert [leader.name for leader in problem.leaders] == list("798")
    problem = load(A, coordinates=0, columns=[0, 1], spaced=True, leaders=1)
    assert problem.n == 2 and of(problem, "places") == [A[:, :1].tolist()]


@pytest.mark.parametrize("name", ["P", "a", "@1", 0])
def test_a_constraint_holds_for_the_whole_group(load, name):
    assert of(load(MODES, require=[name], leaders=1), "required") == [[0, 1]]
    assert of(load(MODES, forbid=[name], leaders=1), "forbidden") == [[0, 1]]


def test_a_groups_name_comes_before_a_label(load):
    problem = load(A, group_by=[5, 5, 1, 1, 2, 2], label_column=range(6), require="1", leaders=1)
    assert of(problem, "required") == [[2, 3]] and "taken for the group" in problem.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "options", "complaint"),
    [
        ("8,x", ",x", {}, r"row 5, column 1 \(node\): the cell is empty"),
        ("8,x", "n/a,x", {}, "'n/a' marks a missing value"),
        ("7,y,w", "7,y,e", {"split_by": "zone"}, "Group '7' has rows in both zone 'w' and zone"),
        ("", "", {"leaders": 4}, "only 3 groups"),
        ("", "", {"require": "7", "forbid": "@2"}, r"Both required and forbidden: 7\."),
        ("", "", {"require": "6"}, "no group or row is named '6'"),
        ("", "", {"noise": "price"}, "both name column price"),
        ("", "", {"ungroup": True}, "not both"),
        ("e,2", "e,-2", {}, "price of 8 is negative"),
        ("e,2", "e,", {}, "price of 8 is missing"),
        ("e,2", "e,ask", {}, "'ask' is not a price"),
        ("w,,", "w,4,", {}, "group 7 differ in their price"),
        ("w,,,,", "w,,3,50.1,", {}, "group 7 differ in their coordinate lat"),
        ("5,52", "5,inf", {}, "coordinate lat of 8 is missing"),
        ("5,52", "5,52°N", {}, "'52°N' is not a coordinate"),
        ("5,52", "5,152", {}, "latitude of 8 is not from -90 to 90"),
        ("", "", {"coordinates": ["lat", "lat"]}, "twice"),
        ("", "", {"coordinates": list("abcd")}, "one to three columns"),
    ],
)
def test_refusals_name_the_cause(load, old, new, options, complaint):
    with pytest.raises(InputError, match=complaint):
        load(NODES.replace(old, new), **ROLES | options, spaced=True)


def test_a_group_in_two_inputs_is_refused(load):
    with pytest.raises(InputError, match="Group 'b' has rows in both matrix 1 and matrix 2"):
        load([A[:3], A[3:]], group_by=[list("aab"), list("bcc")])


def test_what_is_not_needed_may_be_missing(load):
    gappy = NODES.replace("2,5,52", ",5,")
    assert of(load(gappy, **ROLES, forbid="8", spaced=True), "prices")[1] == [0]
    assert of(load(NODES.replace("5,52", "5,north"), **ROLES), "places") == [None, None]
    leader = load(NODES.replace("5,52", "5,"), **ROLES, partial=True, leaders=1)
    assert of(leader, "places") == [None] and "lat of 8 is missing" in leader.warnings[0]
    assert load(NODES, **ROLES, partial=True).leaders[0].on_globe


def test_coordinates_alone_leave_a_run_plain():
    frame = pd.DataFrame(gaussian(1, 30, 5), columns=list("xyabc"))
    plain = sensorsel.select(frame, 4, ignore_columns=["x", "y"])
    placed = sensorsel.select(frame, 4, coordinates=["x", "y"])
    assert answer_of(placed) == answer_of(plain) and placed.total_bytes == plain.total_bytes


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["$1,200.50", "$950"], [1200.5, 950]),
        (["1.200,50 €", "950 €"], [1200.5, 950]),
        (["EUR 12", "9.5"], [12, 9.5]),
        (["1 200", "950"], [1200, 950]),
        (["1.125", "2"], [1.125, 2]),
        (["1.200", "950"], "decimals or thousands"),
        (["1.200 €", "3 €"], "decimals or thousands"),
        (["$1,200", "$950"], "decimals or thousands"),
        (["1,200", "950"], "decimal mark"),
        (["$12", "9 €"], "several currencies"),
        (["-$12", "$9"], "negative"),
        (["$12k", "$9"], "not a price"),
    ],
)
def test_prices_are_read_right_or_refused(load, cells, expected):
    text = "name;price;a\n" + "".join(f"s{at};{cell};1.5\n" for at, cell in enumerate(cells))
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            load(text, cost="price")
    else:
        assert of(load(text, cost="price", leaders=1), "prices") == [expected]


def test_only_a_copy_in_price_and_place_too_is_kept_once(load):
    text = "name,price,x,a\ns,1,0,1.5\ns,2,0,1.5\ns,1,3,1.5\ns,1,0,1.5\n"
    assert of(load(text, cost="price", coordinates="x", leaders=1), "forbidden") == [[3]]


def test_a_row_of_totals_is_in_no_group(load):
    text = "name,node,price,a\np,1,2,1.5\nq,1,2,2.5\nr,2,1,3\nTotal,,5,7\n"
    assert of(load(text, group_by="node", cost="price", leaders=1), "forbidden") == [[3]]


def test_components_form_groups_unasked(load):
    problem = load(MODES, spaced=True)
    assert of(problem, "groups") == [["p", "p"], ["q"]] and "--ungroup" in problem.description[1]
    assert of(problem, "places") == [[[1], [1]], [[3]]]
    for single in (load(MODES, ungroup=True), load(MODES.replace("b,p", "b,r"))):
        assert single.n == 1 and of(single, "groups") == of(single, "places") == [None, None]


@pytest.mark.parametrize("options", [{}, {"split_by": "group"}, {"label_column": "group"}])
def test_a_users_column_named_group_forms_none(load, options):
    assert of(load(MODES.replace("group_v1", "group"), **options), "groups") == [None, None]


IDS, PRICES = np.array([30, 10, 30, 20, 10, 20]), np.array([1.0, 2, 1, 0, 2, 0])
FORMS = {
    "array": lambda x: x,
    "floats": lambda x: x.astype(float),
    "list": lambda x: x.tolist(),
    "by leader": lambda x: [x[:2], x[2:]] if x.ndim == 2 else [x[:2].tolist(), x[2:]],
    "pandas": lambda x: (pd.Series if x.ndim == 1 else pd.DataFrame)(x, list("abcdef"))[::-1],
    "nullable": lambda x: (pd.Series if x.ndim == 1 else pd.DataFrame)(x).convert_dtypes(),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_arrays_stand_for_columns(load, form):
    places = np.column_stack([IDS, -IDS])
    arrays = {"group_by": IDS, "split_by": IDS // 30, "cost": PRICES, "coordinates": places}
    given = {name: form(values) for name, values in arrays.items()}
    problem = load(A, label_column=list("abcdef"), spaced=True, **given)
    assert [leader.name for leader in problem.leaders] == ["1", "0"]
    assert of(problem, "labels") == [["a", "c"], list("bdef")]
    assert list(map(str, problem.leaders[1].groups)) == ["10", "20", "10", "20"]
    assert of(problem, "prices") == [[1, 1], [2, 0, 2, 0]]
    assert of(problem, "places")[0] == [[30, -30]] * 2 and not problem.leaders[0].on_globe


def test_named_coordinates_may_be_on_the_globe(load):
    frame = pd.DataFrame({"Longitude": IDS, "alt": 9, "Latitude": PRICES})
    problem = load(A, coordinates=frame, spaced=True)
    assert of(problem, "places")[0][1] == [2, 10] and "without alt" in problem.description[-1]
    for plain in ((IDS, PRICES), {"lat (m)": IDS, "long (m)": PRICES}):
        problem = load(A, coordinates=plain, spaced=True)
        assert of(problem, "places")[0][1] == [10, 2] and not problem.leaders[0].on_globe


def test_a_series_may_have_the_matrixs_own_index(load):
    frame = pd.DataFrame({"name": list("abcdef"), "a": A[:, 0], "price": PRICES})[::-1]
    problem = load(frame, cost=frame["price"], leaders=1)
    assert of(problem, "prices") == [PRICES[::-1].tolist()]
    assert "'price' counts as a parameter" in problem.warnings[0]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"group_by": [1, 2]}, "group_by must be a column's name, or 6"),
        ({"group_by": [1, 1, 2, np.nan, 3, 3]}, r"group_by\[3\]"),
        ({"group_by": pd.Series([*"aab", None, *"cc"], dtype="category")}, r"group_by\[3\]"),
        ({"split_by": [*"aab", np.nan, *"cc"]}, r"split_by\[3\] is empty"),
        ({"cost": [1, 1, None, 1, 1, 1]}, "price of @2 is missing"),
        ({"cost": np.ma.masked_equal(IDS, 20)}, "price of @3, @5 is missing"),
        ({"cost": list("abcdef")}, "real numbers: a price"),
        ({"cost": 2.5}, "cost takes names"),
        ({"coordinates": np.ones((6, 4))}, "one to three"),
        ({"coordinates": np.ones((5, 2))}, "coordinates must be"),
        ({"coordinates": [[1, 2]] * 5 + [[1]]}, "one to three numbers"),
    ],
)
def test_bad_arrays_are_refused(load, options, complaint):
    with pytest.raises(InputError, match=complaint):
        load(A, **options)
