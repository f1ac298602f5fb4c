"""Totals, factors, readings given by mistake, and what a modes file carries."""

import numpy as np
import pytest

from sensorsel.inputs.matrix.left_out import left_out_path, write_left_out
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.matrix.problem import load_problem
from sensorsel.launch.store import load_leader, save_leader
from sensorsel.protocol.errors import InputError

SENSORS = "a,1.5,0\nb,0,2.5\nc,3,0.5\n"
MODES = """station,group_v1,lat,X (m),mean_v1,scale_v1,sd,mode_1
410,p,50.5,1,15,2,1,0.1
411,q,51.5,,16,4,1,0.2
413,p,52.5,3,17,8,2,0.3
"""


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "a.csv").write_text(text)
        return load_problem(tmp_path / "a.csv", InputOptions(**options))

    return load


@pytest.mark.parametrize(
    ("rows", "totals"),
    [
        (SENSORS + "Total,4.5,3\n", [3]),
        (SENSORS + ",4.5,3\n", [3]),
        ("Grand total:,4.5,3\n" + SENSORS, [0]),
        (SENSORS + "SUM,4.5,3\nAverage,1.5,1\n", [3, 4]),
        (SENSORS + "Subtotal,4.5,3\nd,1,1\ne,2,1\nSubtotal,3,2\nTotal,7.5,5\n", [3, 6, 7]),
        (SENSORS + "Mean,1,7\nTotal,5.5,10\n", [4]),
        (SENSORS + "main,4.5,3\n", []),
    ],
)
def test_totals_are_left_out(load, rows, totals):
    problem = load("id,p,q\n" + rows, leaders=1)
    assert problem.leaders[0].forbidden.tolist() == totals
    assert ("left out as the sum" in problem.description[-1]) == bool(totals)


def test_a_total_can_still_be_named(load):
    text = f"id,p,q\n{SENSORS}Total,4.5,3\n"
    for name in ("Total", "@3"):
        problem = load(text, leaders=1, forbid=name)
        assert (problem.leaders[0].forbidden.tolist(), problem.warnings) == ([3], ())
    assert load(text, leaders=1, require="Total").leaders[0].allowed == 4


def test_a_total_needs_no_zone_or_noise(load):
    text = "id,zone,sd,p\na,east,1,2\nb,west,2,3\nTotal,,,5\n"
    assert [each.allowed for each in load(text, split_by="zone", noise="sd").leaders] == [1, 1]


def test_a_sensor_called_total_stays(load):
    problem = load(f"id,p,q\n{SENSORS}Total,4.5,2\n", leaders=1)
    assert problem.leaders[0].allowed == 4
    assert "--forbid Total" in problem.warnings[0]


def test_a_text_factor_is_neither_parameter_nor_label(load):
    text = "one,temp,stirred\n1,40,no\n1,40,yes\n1,60,no\n1,60,yes\n"
    problem = load(text, leaders=1)
    assert (problem.leaders[0].labels, problem.leaders[0].allowed) == (None, 4)
    (warning,) = problem.warnings
    assert "stirred has two values" in warning
    assert "0 for 'no' and 1 for 'yes'" in warning
    assert load(text, ignore_columns="stirred").warnings == ()


def table(header, row):
    return (
        header + "\n" + "".join(row.format(n=n, half=n // 2, odd=n % 2) + "\n" for n in range(2, 8))
    )


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,a,b", "2024-03-0{n} 10:00,{n}.5,"),
        ("Date,Time,a", "30/03/2024,1{n}:00,{n}.5"),
        (",when,a", "{n},{n} Mar 2024,{n}.5"),
        ("YY MM DD a", "24 03 0{n} {n}.5"),
        ("timestamp,a", "171175680{n},{n}.5"),
        ("time,station,temp", "2024-03-0{half},s{odd},{n}.5"),
        ("# Probe 0 (0 0 0)\n# Time", "{n} {n}.5"),
    ],
)
def test_readings_are_refused(load, header, row):
    with pytest.raises(InputError, match=r"sensorsel place.*sensorsel modes.*--label-column"):
        load(table(header, row))


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("t,dk1", "{n},{n}.5", {}),
        ("time,dk1", "00:0{n},{n}.5", {}),
        ("id,p", "1-2-1{n},{n}.5", {}),
        ("station,installed,p", "s{n},2024-03-0{n},{n}.5", {}),
        ("time,p", "2024-03-0{n},{n}.5", {"label_column": "time"}),
        ("time,p", "2024-03-0{n},{n}.5", {"columns": "p"}),
    ],
)
def test_times_may_be_candidates(load, header, row, options):
    assert load(table(header, row), **options).m == 6


def test_netcdf_is_refused(load):
    with pytest.raises(InputError, match=r"NetCDF.*sensorsel place"):
        load("CDF\x01\0\0")


def test_what_a_modes_file_carries_is_split_and_stored(load, tmp_path):
    problem = load(MODES, noise="sd", split_by="group_v1")
    assert problem.warnings == ()
    assert "scales from scale_v1; coordinates from lat, X (m)" in problem.description[0]
    for number, each in enumerate(problem.leaders):
        save_leader(tmp_path / str(number), each)
    first, second = load_leader(tmp_path / "0"), load_leader(tmp_path / "1")
    assert (first.columns, first.labels, first.groups) == (("mode_1",), ["410", "413"], ["p", "p"])
    assert (first.scales.tolist(), first.noise.tolist()) == ([2, 8], [0.5, 0.25])
    assert first.coordinates["lat"].tolist() == [50.5, 52.5]
    assert np.isnan(second.coordinates["X (m)"]).all()
    with pytest.raises(InputError, match="newer"):
        load(MODES.replace("scale_v1", "scale_v2"))


def test_a_station_that_modes_left_out(load, tmp_path):
    write_left_out(tmp_path / "a.csv", {"412": "no readings"})
    with pytest.raises(InputError, match=r"left out '412': no readings\.$"):
        load(MODES, require="412")
    assert "left out '412'" in load(MODES, forbid="412").description[-1]
    left_out_path(tmp_path / "a.csv").write_text('{"format": 2}')
    with pytest.raises(InputError, match="has format 2"):
        load(MODES)
    write_left_out(tmp_path / "a.csv", {})
    with pytest.raises(InputError, match=r"'412'\. `sensorsel modes` may have left it out\.$"):
        load(MODES, require="412")
