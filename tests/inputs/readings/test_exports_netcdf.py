import sys

import netCDF4
import numpy as np
import pytest
import xarray
from numpy.testing import assert_allclose, assert_array_equal

from sensorsel.inputs.readings.exports.detect import read_export
from sensorsel.inputs.readings.options import ReadingOptions
from sensorsel.protocol.errors import InputError

NAN = np.nan
HOURS = ("time", [0.0, 1.0], {"units": "hours since 2024-03-30"})
TIMES = ["2024-03-30 00:00:00", "2024-03-30 01:00:00"]
FORMATS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]


def read(data, **options):
    return read_export(data, ReadingOptions(**options))


@pytest.fixture
def write(tmp_path):
    def write(form="NETCDF4", unlimited=None, **variables):
        """Each variable is its dimensions, its values as stored, and perhaps its attributes."""
        path = tmp_path / "field"
        with netCDF4.Dataset(path, "w", format=form) as file:
            for name, (dimensions, values, *rest) in variables.items():
                values, attributes = np.asarray(values), dict(*rest)
                for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                    if dimension not in file.dimensions:
                        file.createDimension(dimension, None if dimension == unlimited else size)
                fill = attributes.pop("_FillValue", None)
                stored = file.createVariable(
                    name, values.dtype, dimensions.split(), fill_value=fill
                )
                stored.set_auto_maskandscale(False)
                stored.setncatts(attributes)
                stored[...] = values
        return path

    return write


@pytest.mark.parametrize("form", FORMATS)
def test_a_grid_in_any_order(write, form):
    field = np.arange(8.0).reshape(2, 1, 2, 2)
    path = write(
        form,
        sst=("latitude depth time lon", field, {"units": "K"}),
        time=(*HOURS[:2], HOURS[2] | {"bounds": "edges"}),
        edges=("time two", np.zeros((2, 2))),
        latitude=("latitude", np.float32([50.1, 51])),
        lon=("lon", [3.5, 4.5]),
        depth=("depth", [0.0]),
        mask=("latitude lon", np.ones((2, 2))),
    )
    series = read(path)
    assert series.stations[:3] == ["lat=50.1 lon=3.5", "lat=50.1 lon=4.5", "lat=51 lon=3.5"]
    assert (series.times, series.unit, list(series.coordinates)) == (TIMES, "K", ["lat", "lon"])
    assert_array_equal(series.values, [[0, 1, 4, 5], [2, 3, 6, 7]])
    assert_array_equal(series.coordinates["lon"], [3.5, 4.5, 3.5, 4.5])


@pytest.mark.parametrize("opened", [None, {}, {"decode_cf": False}])
@pytest.mark.parametrize(
    ("gap", "marks"),
    [
        (-5, {"_FillValue": np.int16(-5)}),
        (-5, {"missing_value": np.int16(-5)}),
        (-32767, {}),
        (301, {"valid_range": np.int16([100, 300])}),
        (301, {"valid_range": np.float32([11, 13])}),
        (99, {"valid_min": np.int16(100)}),
    ],
)
def test_packed_values_and_their_gaps(write, opened, gap, marks):
    packing = {"scale_factor": np.float32(0.01), "add_offset": np.float32(10)}
    path = write(time=HOURS, t2m=("time x", np.int16([[100, gap], [300, 200]]), packing | marks))
    series = read(path if opened is None else xarray.load_dataset(path, **opened))
    assert_allclose(series.values, [[11, NAN], [13, 12]], rtol=1e-6)
    assert series.times == TIMES


def test_stations_with_names_in_characters(write):
    path = write(
        "NETCDF3_CLASSIC",
        time=HOURS,
        station_name=("station letters", np.array([b"quay", b"a,b"]).view("S1").reshape(2, 4)),
        wmo=("station", np.int32([6260, 6270])),
        lat=("station", [50.0, 51.0]),
        temp=("station time", [[1.0, 2.0], [3.0, 4.0]]),
    )
    for data in (path, xarray.load_dataset(path)):
        series = read(data)
        assert series.stations == ["quay", "a b"]
        assert_array_equal(series.values, [[1, 3], [2, 4]])
        assert_array_equal(series.coordinates["lat"], [50, 51])
    assert read(path, station_column="wmo").stations == ["6260", "6270"]


def test_a_curvilinear_snapshot(write):
    path = write(
        time=("", 1.0, HOURS[2]),
        nav_lat=("j i", [[1.0, 2.0], [3.0, 4.0]]),
        nav_lon=("i j", [[5.0, 7.0], [6.0, 8.0]]),
        ice=("j i", [[1.0, 2.0], [3.0, 4.0]]),
    )
    series = read(path)
    assert (series.times, series.values.tolist()) == (TIMES[1:], [[1, 2, 3, 4]])
    assert series.stations[:2] == ["lat=1 lon=5", "lat=2 lon=6"]


@pytest.mark.parametrize(
    ("attributes", "second"),
    [
        ({"units": "months since 2000-01-01"}, "59"),
        ({"units": "days since 2001-01-01", "calendar": "360_day"}, "2001-02-30 00:00:00"),
    ],
)
def test_other_calendars(write, attributes, second):
    path = write(when=("when", [0.0, 59.0], attributes), v=("x when", np.eye(2)))
    assert read(path).times[1] == second
    if "calendar" in attributes:
        assert read(xarray.load_dataset(path)["v"]).times[1] == second


def test_time_is_the_unlimited_dimension_or_must_be_named(write):
    field = ("a b", [[1.0, 2.0], [3.0, 4.0]])
    assert read(write(unlimited="b", v=field)).values.tolist() == [[1, 3], [2, 4]]
    with pytest.raises(InputError, match="--time-column"):
        read(write(v=field))
    assert read(write(v=field), time_column="a").stations == ["b=0", "b=1"]


def test_several_quantities_and_groups(write):
    path = write(time=HOURS, u=("time x", np.eye(2)), **{"sea/v": ("time x", 2 * np.eye(2))})
    with pytest.raises(InputError, match=r"u, sea/v.*--value-column"):
        read(path)
    for series in (read(f"{path}:sea/v"), read(path, variable="v"), read(path, value_column="v")):
        assert (series.values[0, 0], series.times) == (2, TIMES)
    with pytest.raises(InputError, match="--transpose does not apply"):
        read(path, transpose=True)


def test_an_array_is_not_changed():
    array = xarray.DataArray([[1.0, -9.0]], dims=("time", "site"), attrs={"_FillValue": -9})
    series = read(array.assign_coords(site=["a", "b"]))
    assert (series.stations, series.times, array.values[0, 1]) == (["a", "b"], None, -9)
    assert_array_equal(series.values, [[1, NAN]])


@pytest.mark.parametrize("unlimited", [None, "time"])
@pytest.mark.parametrize("form", FORMATS)
def test_a_file_cut_short(write, form, unlimited):
    path = write(form, unlimited, time=HOURS, v=("time x", np.ones((2, 3))))
    assert read(path).values.sum() == 6
    content = path.read_bytes()
    for length in (len(content) - 1, 40):
        path.write_bytes(content[:length])
        with pytest.raises(InputError, match="cut short"):
            read(path)


def test_size_is_checked_before_anything_is_unpacked(tmp_path):
    with netCDF4.Dataset(tmp_path / "huge.nc", "w") as file:
        for name in ("time", "x"):
            file.createDimension(name, 10**10 if name == "x" else 2)
            file.createVariable(name, "f8", (name,), zlib=True)
        file.createVariable("v", "f4", ("time", "x"), zlib=True)
    with pytest.raises(InputError, match="the limit"):
        read(tmp_path / "huge.nc")


def test_the_extra_is_named(write, monkeypatch):
    path = write(time=HOURS)
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    with pytest.raises(InputError, match="netcdf extra"):
        read(path)


def test_readings_at_scattered_points_are_not_one_station():
    points = {"time": ("obs", *HOURS[1:]), "lat": ("obs", [50.0, 51.0])}
    with pytest.raises(InputError, match="times of its own"):
        read(xarray.DataArray([1.0, 2.0], dims="obs", coords=points))
