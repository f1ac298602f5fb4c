import os

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sensorsel.inputs.readings.exports.detect import read_export
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.protocol.errors import InputError

NAN = np.nan


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **options):
        path = tmp_path / "export"
        path.write_bytes(text.encode(saved_as))
        return read_export(path, ReadingOptions(**options))

    return read


def rows(table):
    columns = [table.texts(column) for column in range(table.width)]
    return [" | ".join(row) for row in [table.names, *zip(*columns, strict=True)]]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "time,a,b\n0,1,2\n",
        "# x y z\n1 2 3\n",
        "% a comment\n1 2\n",
        "name,time,value\nquay,0,1.5\n",
        "Readings at 12:00\n-----\na b\n1 2\n",
        "MATLAB 7.3 MAT-file".ljust(512) + "\x89HDF\r\n\x1a\n",
    ],
)
def test_other_files_are_left_to_the_general_reader(read, text):
    assert read(text, "latin-1") is None


def test_so_are_objects_folders_absent_files_and_pipes(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for data in (np.eye(2), tmp_path, tmp_path / "absent", tmp_path / "pipe"):
        assert read_export(data, ReadingOptions()) is None


PLACES = "# Probe 0 (0.1 0.2 0)\n# Probe 1 (0.4 -2e-05 1)\n"


@pytest.mark.parametrize("saved_as", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "header",
    [
        PLACES + "#  Probe  0  1\n#  Time\n",
        PLACES + "# Time  0  1\n",
        "#  x  0.1  0.4\n#  y  0.2  -2e-05\n#  z  0  1\n#  Time\n",
    ],
)
def test_probes_under_each_header(read, header, saved_as):
    series = read((header + " 0.5  1  2\n 1  3  -1e+300\n").replace("\n", "\r\n"), saved_as)
    assert (series.stations, series.times, series.groups) == (["0", "1"], ["0.5", "1"], None)
    assert_array_equal(series.values, [[1, 2], [3, NAN]])
    assert_array_equal(series.coordinates["y"], [0.2, -2e-5])


def test_a_probes_components_share_a_group(read):
    text = PLACES + "0 (1 2 3) (4 5 6)\n1 (7 8 9) (1 2 3)\n2 (1 2 3) (4 5 6"
    series = read(text)
    assert series.stations == ["0:x", "0:y", "0:z", "1:x", "1:y", "1:z"]
    assert series.groups == list("000111")
    assert_array_equal(series.values, [[1, 2, 3, 4, 5, 6], [7, 8, 9, 1, 2, 3]])
    assert "row 5 is cut short" in series.warnings[0]
    assert_array_equal(read(text, value_column="y").values, [[2, 5], [8, 2]])
    assert read("# Probe 0 (0 0 0)\n0\t(1 2 3 4 5 6)\n").stations[3] == "0:yy"


def test_a_probe_that_was_not_found_may_have_no_column(read):
    header = "# Probe 0 (9 9 9)  # Not Found\n# Probe 1 (1 2 3)\n# Time\n"
    assert_array_equal(read(header + "0 -1e+300 5\n").values, [[NAN, 5]])
    assert read(header + "0 5\n").stations == ["1"]


@pytest.mark.parametrize(
    ("body", "options", "message"),
    [
        ("", {}, "no rows of data"),
        ("0 1 2\n1 3\n2 4 5\n", {}, "row 4 has 2 values"),
        ("0 1 2 3\n", {}, "lists 2 probes"),
        ("0 1 2\n1 oops 2\n", {}, "row 4, column 2"),
        ("0 1 2\n", {"transpose": True}, "--transpose does not apply"),
        ("0 1 2\n", {"station_column": 0}, "--station-column does not apply"),
    ],
)
def test_bad_probes(read, body, options, message):
    with pytest.raises(InputError, match=message):
        read(PLACES + body, **options)


MODEL = "% Model:  hall.mph\n% Version:  COMSOL 6.1\n"


@pytest.mark.parametrize(
    ("header", "separator", "times"),
    [
        ("% x    y    T (K) @ t=0    T (K) @ t=0.5", "   ", ["0", "0.5"]),
        ("% X,Y,T (K) @ t=0,T (K) @ t=0.5", ",", ["0", "0.5"]),
        ("% x  y  T (K) @ t=0, p=1 T (K) @ t=0.5, p=1", " ", ["0", "0.5"]),
        ("% x,y,T (K) @ t=0, p=1,T (K) @ t=1, p=2", ",", None),
        ('% x,y,"T (K) @ t=0, p=1","T (K) @ t=1, p=2"', ",", None),
        ("% x y T (K) @ 1: q=1 m^3/h, n=5 rpm T (K) @ 2: q=2 m^3/h, n=6 rpm", " ", None),
    ],
)
def test_comsol_places(read, header, separator, times):
    body = "0 1 10 11\n0.5 1 20 21\n0.5 1 20 21\n2 1 NaN NaN\n".replace(" ", separator)
    series = read(f"{MODEL}{header}\n{body}")
    assert series.stations == ["x=0 y=1", "x=0.5 y=1", "x=2 y=1"]
    assert (series.times, series.unit) == (times, "K")
    assert_array_equal(series.values, [[10, 20, NAN], [11, 21, NAN]])
    assert_array_equal(series.coordinates["x"], [0, 0.5, 2])


def test_comsol_expressions_and_two_sides_of_a_boundary(read):
    header = "% r  z  T (K) @ t=0 ht.q (W/(m*K)) @ t=0 T (K) @ t=1 ht.q (W/(m*K)) @ t=1\n"
    text = MODEL + header + "0 1 1 2 3 4\n0 1 1 6 3 8\n"
    with pytest.raises(InputError, match=r"T \(K\), ht.q .*--value-column"):
        read(text)
    series = read(text, value_column="ht.q")
    assert (series.stations, series.unit) == (["r=0 z=1", "r=0 z=1 #2"], "W/(m*K)")
    assert_array_equal(series.values, [[2, 6], [4, 8]])
    assert series.warnings


def test_comsol_stationary_solution_is_one_snapshot(read):
    series = read(MODEL + "% x   T (K)\n0 5\n1 6\n")
    assert (series.values.tolist(), series.times) == ([[5, 6]], None)


@pytest.mark.parametrize(
    ("header", "separator"),
    [
        ("% Time (s)   Temperature (K), Point: (0, 0) Temperature (K), Point: (1, 0.5)", "  "),
        ('% Time (s),"Temperature (K), Point: (0, 0)","Temperature (K), Point: (1, 0.5)"', ","),
        ("% Time (s),Temperature (K), Point: (0, 0),Temperature (K), Point: (1, 0.5)", ","),
    ],
)
def test_comsol_probe_table(read, header, separator):
    series = read(f"{MODEL}{header}\n" + "0 1 2\n0.1 3 4\n".replace(" ", separator))
    assert series.stations == ["x=0 y=0", "x=1 y=0.5"]
    assert (series.times, series.unit) == (["0", "0.1"], "K")
    assert_array_equal(series.values, [[1, 2], [3, 4]])


def test_comsol_sections_are_refused(read):
    with pytest.raises(InputError, match="Spreadsheet"):
        read(MODEL + "% Grid\n0 1\n% Data\n% T (K)\n1 2\n")


def test_influx_tables_with_different_columns(read):
    table = read(
        "#datatype,string,long,dateTime:RFC3339,double,string,string,string\n"
        "#default,_result,,,,temp,,\n"
        ",result,table,_time,_value,_field,site,room\n"
        ',,0,2024-03-30T00:00:00Z,1.5,,"a",101\n\n'
        "#default,_result,,,,,\n"
        "#datatype,string,long,string,string,dateTime:RFC3339,double\n"
        ",result,table,site,_field,_time,_value\n"
        ",,1,b,wind,2024-03-30T01:00:00Z,2\n"
        ",,2,b,state,2024-03-30T01:00:00Z,open\n"
    )
    assert rows(table) == [
        "_time | station | _field | _value",
        "2024-03-30T00:00:00Z | a 101 | temp | 1.5",
        "2024-03-30T01:00:00Z | b | wind | 2",
    ]
    assert "row 9" in table.place(1, 3)


def test_influx_pivoted_without_annotations(read):
    text = ",result,table,_start,_stop,_time,_measurement,site,temp,wind\n"
    text += ",_result,0,s,e,T0,air,a,1,\n,_result,1,s,e,T0,air,b,3,4\n"
    assert rows(read(text)) == ["_time | station | temp | wind", "T0 | a | 1 | ", "T0 | b | 3 | 4"]
    assert read(text, station_column="site").names[1] == "site"
    with pytest.raises(InputError, match="row 4 has 3 cells"):
        read(text + ",_result,1")


def test_influx_measurements_are_never_mixed(read):
    text = ",result,table,_time,_value,_field,_measurement,site\n,,0,T0,1,value,heat,a\n"
    assert read(text + ",,1,T0,2,value,wind,b\n").texts(2) == ["heat", "wind"]
    with pytest.raises(InputError, match=r"--station-column '_measurement'"):
        read(text + ",,1,T0,2,value,wind,a\n")


def test_influx_1(read):
    header = "name,tags,time,value\n"
    table = read(
        f'{header}air,"room=1,site=a",1711756800000000000,1\n'
        f'{header}air,"room=2,site=a",1711760400000000000,2\n'
    )
    assert rows(table)[1:] == ["2024-03-30T00:00:00Z | 1 | 1", "2024-03-30T01:00:00Z | 2 | 2"]


def block(title, header, *lines):
    rule = "  " + "-" * 40
    return "\n".join([f"  {title}", rule, *header, rule, *lines, "", ""])


@pytest.mark.parametrize(
    ("nodes", "links"),
    [
        (["  Demand  Pressure", "Node  L/s  m"], ["  Flow  Headloss  State", "Link  L/s  /1000m"]),
        (["Node  Demand  Pressure", "ID  L/s  m"], ["Link FlowUnit Headloss Status", "ID L/s m"]),
    ],
)
def test_epanet_report(read, nodes, links):
    text = (
        block("Node Results at 0:00 Hrs:", nodes, "10  0.1  50")
        + "\f\n  Page 2   Network\n"
        + block("Node Results at 0:00 Hrs: (continued)", nodes, "R1  -4.5  0  Reservoir")
        + block("Link Results at 0:00 Hrs:", links, "10  7  1  Open Pump")
        + block("Node Results at 25:30:00 hrs:", nodes, "10  0.2-123456.78", "R1  -4  0  Tank")
        + block("Link Results at 25:30:00 hrs:", links, "10  8  1  Open Pump")
        + "  Analysis ended Mon Apr 1 10:00:00 2024\n"
    )
    series = read(text, value_column="pressure")
    assert (series.stations, series.times, series.unit) == (["10", "R1"], ["0", "91800"], "m")
    assert_array_equal(series.values, [[50, 0], [-123456.78, 0]])
    assert_array_equal(read(text, value_column="Flow").values, [[7], [8]])
    with pytest.raises(InputError, match=r"Node Pressure, Link Flow, Link Headloss\. .*--value-c"):
        read(text)
    with pytest.raises(InputError, match="no title above this table"):
        read(text.replace("Node Results at 25:30:00 hrs:", "Later"), value_column="Pressure")
