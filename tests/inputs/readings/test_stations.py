import numpy as np
import pandas as pd
import pytest

from sensorsel import InputError
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.inputs.readings.series import Series
from sensorsel.inputs.readings.stations import read_stations


@pytest.fixture
def read(tmp_path):
    def read(data, names=("1", "2", "003"), split_by=None, groups=None):
        if isinstance(data, str):
            (tmp_path / "stations.csv").write_text(data.replace("|", "\n"))
            data = tmp_path / "stations.csv"
        series = Series(list(names), np.zeros((2, len(names))), groups=groups)
        return read_stations(data, series, ReadingOptions(), split_by, True)

    return read


@pytest.mark.parametrize(
    "data",
    [
        "station,lat,zone,price|3,30.5,b,3|9,0,c,0|1,10.5,a,1|2,20.5,a,2",
        "Name;WMO;Latitude (°);Region;Cost (EUR)|x;2;20,5;a;2|y;1;10,5;a;1|z;3;30,5;b;3",
        "no,id,x,zone,price|1,3,30.5,b,3|2,1,10.5,a,1|3,2,20.5,a,2",
        {"id": [1, 2, 3], "x": [10.5, 20.5, 30.5], "zone": list("aab"), "price": [1, 2, 3]},
        pd.DataFrame({"x": [30.5, 10.5, 20.5], "zone": list("baa"), "price": [3, 1, 2]}, [3, 1, 2]),
    ],
)
def test_rows_are_found_by_label(read, data):
    found = read(data)
    assert [axis.tolist() for axis in found.coordinates.values()] == [[10.5, 20.5, 30.5]]
    assert (found.zones, found.prices.tolist()) == (["a", "a", "b"], [1, 2, 3])


def test_an_array_serves_stations_without_names(read):
    found = read(np.array([[1, 5], [0, 6]]), ["column_0", "column_1"])
    assert found.coordinates["y"].tolist() == [5, 6]


def test_a_probes_row_serves_its_components(read):
    found = read("name,wing|p,a|q,b", ["p:x", "p:y", "q:x"], "wing", ["p", "p", "q"])
    assert found.zones == ["a", "a", "b"]


def test_a_station_may_lack_coordinates(read):
    found = read("id,x,y|1,0.5,1|2,1.5,2")
    assert np.isnan(found.coordinates["x"][2]) and "lacks 1 station: 003" in found.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,x|a,1.5|b,2.5", "No column"),
        ("id,zone|1,a|2,b", "lacks 1 station"),
        ("id,zone|1,a|2,|3,b", "no zone"),
        ("id,x|1,1.5|2,2.5|3,3.5|1,4.5", "second time"),
        ("id,lat|1,1.5|2,95|3,3.5", "from -90 to 90"),
        ("id,price|1,1.5|2,-1|3,3.5", "at least 0"),
        ("id,x|1,1.5|2,far|3,3.5", "far"),
        ("id,colour|1,red|2,red|3,blue", "no coordinates, zones or prices"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
