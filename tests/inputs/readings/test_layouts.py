"""One field, saved in many layouts. Each must give that field, or name the option that it needs."""

import numpy as np
import pandas as pd
import pytest

import sensorsel
from sensorsel import InputError, modes, select
from sensorsel.inputs.readings.gather import read_series
from sensorsel.inputs.readings.options import ReadingOptions

NAMES = ["quay", "mill", "moor", "dune"]
TIMES = pd.date_range("2023-12-31 08:00", periods=30, freq="h", name="time")
FIELD = np.round(15 + 3 * np.random.default_rng(0).standard_normal((30, 4)), 2)
WIDE = pd.DataFrame(FIELD, TIMES, NAMES)
LONG = WIDE.rename_axis(columns="station").stack().rename("temp").reset_index()
BY_STATION = LONG.sort_values("station", key=lambda names: names.map(NAMES.index), kind="stable")
LAT, LON = np.array([50.5, 50.5, 51.5, 51.5]), np.array([3.5, 4.5, 3.5, 4.5])
NOISE = np.random.default_rng(1).integers(40, 90, 120)

pytestmark = pytest.mark.filterwarnings("ignore:Left out")


def each(values, frame=LONG):
    return frame.station.map(dict(zip(NAMES, values, strict=True)))


def parted(frame, **formats):
    frame = frame.reset_index() if "time" not in frame else frame
    parts = {name: frame.time.dt.strftime(form) for name, form in formats.items()}
    return pd.concat([pd.DataFrame(parts), frame.drop(columns="time")], axis=1)


def csv(frame, **options):
    return frame.to_csv(**{"index": "time" not in frame and frame.index.name == "time"} | options)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        """`content` is a frame, a file's text, or a dict of those by file name."""
        files = content if isinstance(content, dict) else {"a.csv": content}
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text if isinstance(text, str) else csv(text))
        path = tmp_path if files is content else tmp_path / "a.csv"
        return read_series(path, ReadingOptions(**options), "")

    return read


SECONDS = (TIMES - pd.Timestamp(0)).total_seconds().astype(int)
DATED = {
    "date in parts": parted(WIDE, YY="%y", MM="%m", DD="%d", hh="%H", mm="%M"),
    "German parts": parted(WIDE, Tag="%d", Monat="%m", Jahr="%Y", Stunde="%H"),
    "day of the year": parted(WIDE, Year="%Y", DOY="%j", HHMM="%H%M"),
    "date and clock": parted(WIDE, Date="%d/%m/%Y", Time="%H.%M.%S"),
    "date and hour": parted(WIDE, date="%Y%m%d", HH="%H"),
    "American": parted(WIDE, when="%m/%d/%Y %I:%M %p"),
    "month by name": parted(WIDE, Timestamp="%d %b %Y %H:%M"),
    "packed digits": parted(WIDE, stamp="%Y%m%d%H"),
    "Unix time": WIDE.set_axis(pd.Index(1000 * SECONDS, name="ms")).reset_index(),
    "parts with no header": csv(parted(WIDE, a="%Y", b="%m", c="%d", d="%H"), header=False),
    "two commented headers": "#YY MM DD hh quay mill moor dune\n#yr mo dy hr degC degC degC degC\n"
    + csv(parted(WIDE, a="%Y", b="%m", c="%d", d="%H"), header=False, sep=" "),
    "record number": WIDE.assign(RECORD=[*range(10), *range(50, 60), *range(10)]),
    "counter of any name": WIDE.assign(zaehler=[*range(10), *range(12, 32)]),
    "status and weekday": WIDE.assign(status="ok", weekday=TIMES.day_name()),
    "a logger's position": WIDE.assign(lat=50.5, lon=3.5),
    "month by name in parts": parted(WIDE, Year="%Y", Month="%B", Day="%d", Hour="%H"),
    "what the date implies": parted(WIDE, day="%F", hr="%H", mnth="%m", weekday="%w"),
    "a weekday headed Day": parted(WIDE, Year="%Y", Month="%b", Mdate="%d", Day="%A", Time="%H"),
    "quality flags": WIDE.assign(quay_QC=NOISE[:30] % 3),
    "packed days for each station": parted(BY_STATION, MESS="%Y%m%d", HH="%H"),
    "long": LONG,
    "long by station": BY_STATION,
    "long shuffled": pd.concat([LONG[:4], LONG[4:].sample(frac=1, random_state=0)]),
    "long quoted": csv(LONG, quoting=1),
    "melted": LONG.set_axis(["time", "variable", "value"], axis=1),
    "numeric ids": LONG.assign(station=each([410, 7, 22, 9])).set_axis(["time", "k", "v"], axis=1),
    "ids and no header": csv(LONG.assign(station=each([410, 7, 22, 9])), header=False),
    "coordinates": LONG.assign(lat=each(LAT), lon=each(LON)).drop(columns="station"),
    "x and y": LONG.assign(x=each([0, 0, 1, 1]), y=each([0, 1, 0, 1])).drop(columns="station"),
    "site and depth": LONG.assign(station=each("aabb"), depth=each([1, 5, 1, 5])),
    "long with parts": parted(BY_STATION, year="%Y", month="%m", day="%d", hour="%H"),
    "long with attributes": LONG.assign(zone=each("nnss"), mast=each([2, 2, 10, 10]), qc=NOISE % 2),
    "long with a row id": LONG.assign(id=range(120), No=range(120), unit="K", empty=np.nan),
    "long with two times": LONG.assign(end=LONG.time + pd.Timedelta("1h")),
    "long with copies": pd.concat([LONG, LONG[-8:]]),
    "long with a total": csv(LONG) + "Total,,1800\n",
    "a row a place": pd.concat(
        [pd.DataFrame({"id": NAMES, "lat": LAT, "lon": LON}), WIDE.T.reset_index(drop=True)], axis=1
    ),
    "a file a station": {
        f"{n}.csv": WIDE[[name]].set_axis(["v"], axis=1) for n, name in enumerate(NAMES)
    }
    | {"README.md": "no readings"},
    "files with an id": {f"{n}.csv": LONG[LONG.station == name] for n, name in enumerate(NAMES)},
    "a file a day": {
        "b.csv": WIDE[:16],
        "a.csv": WIDE[14:][NAMES[:2]],
        "c.csv": WIDE[14:][NAMES[2:]],
    },
    "long files": {"1.csv": BY_STATION[:30], "2.csv": BY_STATION[30:]},
    "dated snapshots": {f"s{n}.csv": LONG[4 * n : 4 * n + 4] for n in range(30)},
}


@pytest.mark.parametrize("layout", DATED)
def test_dated_layouts(read, layout):
    found = read(DATED[layout])
    np.testing.assert_array_equal(found.values, FIELD)
    assert found.warnings == []
    hourly = read(DATED[layout], every="1h")
    np.testing.assert_array_equal(hourly.values, FIELD)
    assert [time[:19] for time in hourly.times] == list(map(str, TIMES))


def snapshots(**columns):
    return {
        f"step{n}.csv": pd.DataFrame({"T (K)": FIELD[n], **columns}).sample(frac=1, random_state=n)
        if n and columns
        else pd.DataFrame({"T (K)": FIELD[n], **columns})
        for n in range(30)
    }


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (snapshots(X=LAT, Y=LON), {}),
        (snapshots(node=[4, 7, 8, 9]), {}),
        (snapshots(x=LAT, y=LON, u=[1e308, 1e308, 1, 2]), {}),
        (snapshots(x=LAT, y=LON, p=LAT), {"value_column": "T"}),
        (snapshots(), {"time_column": "file"}),
        (
            {
                f"{n / 4}/T.txt": csv(pd.DataFrame(FIELD[n].reshape(2, 2)), header=False)
                for n in range(30)
            },
            {"time_column": "file"},
        ),
        (
            {f"{n}.csv": pd.DataFrame({"v": FIELD[:, n]}) for n in range(4)},
            {"station_column": "file"},
        ),
        (BY_STATION.assign(time=[*range(30)] * 4).rename(columns={"time": "t"}), {}),
        (pd.DataFrame({"x": LAT, "y": LON} | {f"T{n}": FIELD[n] for n in range(30)}), {}),
        (
            LONG.assign(time=LONG.index // 4 * 0.37).rename(columns={"time": "angle"}),
            {"time_column": "angle"},
        ),
        (WIDE.T.assign(lat=LAT, lon=LON).to_csv(), {"transpose": True}),
    ],
)
def test_layouts_without_a_calendar(read, content, options):
    np.testing.assert_array_equal(read(content, **options).values, FIELD)


TIDY = pd.concat([LONG.assign(parameter="temp"), LONG.assign(parameter="rh", temp=NOISE)])
TIDY = TIDY.rename(columns={"temp": "value"})
TWO_EACH = {
    f"{n}.csv": WIDE[[x]].set_axis(["temp"], axis=1).assign(rh=NOISE[:30])
    for n, x in enumerate(NAMES)
}
LATE = pd.to_timedelta(np.random.default_rng(2).integers(0, 3000, 120), unit="s")
OWN_CLOCKS = LONG.assign(time=LONG.time + LATE)


@pytest.mark.parametrize(
    ("content", "named", "options"),
    [
        (LONG.assign(rh=NOISE), "--value-column", {"value_column": "temp"}),
        (LONG.assign(rh=NOISE), "temp, rh", {"ignore_columns": "rh"}),
        (TIDY, "temp, rh.*--value-column", {"value_column": "temp"}),
        (TIDY.rename(columns={"parameter": "what"}), "--value-column", {"value_column": "temp"}),
        (TWO_EACH, "--value-column", {"value_column": "temp"}),
        (OWN_CLOCKS, "--every 1h", {"every": "1h"}),
        (OWN_CLOCKS.assign(station=each([4, 5, 6, 7])), "--every 1h", {"every": "60min"}),
        (
            {f"{n}.csv": OWN_CLOCKS[n::4][["time", "temp"]] for n in range(4)},
            "--every 1h",
            {"every": "h"},
        ),
        (
            LONG.assign(station=each("aabb"), side=each("lrlr")),
            "--station-column station,side",
            {"station_column": ["station", "side"]},
        ),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(read, content, named, options):
    with pytest.raises(InputError, match=named):
        read(content)
    np.testing.assert_array_equal(read(content, **options).values, FIELD)


def test_files_that_name_neither_times_nor_places_are_refused(read):
    with pytest.raises(InputError, match=r"--station-column file .*--time-column file"):
        read(snapshots())


def test_stations_are_named_after_their_files_or_ids(read):
    files = {f"{name}.csv": WIDE[[name]].set_axis(["temp (K)"], axis=1) for name in NAMES}
    found = read(files)
    assert (found.stations, found.unit) == (sorted(NAMES), "K")
    assert read(files, columns=["Quay", "mill"]).positions.tolist() == [1, 3]
    with pytest.raises(InputError, match="no station or column 'qay'"):
        read(files, columns="qay")


def test_components_of_a_node_are_a_group(read):
    found = read(LONG.assign(station=each("aabb"), direction=each("xyxy")))
    assert (found.stations, found.groups) == (["a x", "a y", "b x", "b y"], list("aabb"))


AUTUMN = pd.date_range("2024-10-26 12:00", periods=30, freq="h", tz="Europe/Paris").repeat(4)


def test_summer_time_with_zones_is_thirty_hours(read):
    mixed = [at if n % 2 else at.tz_convert("UTC") for n, at in enumerate(AUTUMN)]
    named = LONG.assign(time=AUTUMN.tz_localize(None), tz=AUTUMN.strftime("%Z"))
    for frame in (LONG.assign(time=mixed), named):
        for options in ({}, {"every": "1h"}):
            found = read(frame, **options)
            np.testing.assert_array_equal(found.values, FIELD)
            assert found.warnings == []
    assert found.times[0] == "2024-10-26 10:00:00+00:00"


def test_a_repeated_time_is_never_dropped_in_silence(read):
    local = AUTUMN.tz_localize(None)
    long = LONG.assign(time=local)
    for content in (long, long.loc[BY_STATION.index], WIDE.set_axis(local[::4].rename("time"))):
        found = read(content)
        np.testing.assert_array_equal(found.values, FIELD)
        assert "1 repeated time" in found.warnings[0] and "02:00" in found.warnings[0]
        hourly = read(content, every="1h")
        np.testing.assert_allclose(hourly.values[14], FIELD[14:16].mean(axis=0))
        assert "4 readings came at a repeated time" in hourly.warnings[0]
    with pytest.raises(InputError, match=r"row 122.*second, different reading of 'mill'.*--every"):
        read(pd.concat([LONG, LONG[5:6].assign(temp=1.5)]))


def test_stations_that_come_and_go_have_no_clocks_of_their_own(read):
    found = read(LONG[LONG.index % 4 == LONG.index // 32])
    assert np.isfinite(found.values).sum(axis=0).tolist() == [8, 8, 8, 6]


def test_stations_with_names_like_roles_stay_stations(read):
    for names in (["x", "y", "z", "T"], ["D", "H", "S", "node 7"], ["No", "site 2", "m", "count"]):
        assert read(WIDE.set_axis(names, axis=1).round()).stations == names


def test_a_grid_past_the_limit_is_refused_before_it_is_made(read, monkeypatch):
    monkeypatch.setattr("sensorsel.inputs.tables.array_table.MAX_UNPACKED_NUMBERS", 100)
    for options in ({}, {"every": "1h"}):
        with pytest.raises(InputError, match="30 × 4; the limit"):
            read(LONG, **options)


def test_pandas_objects():
    indexed = LONG.set_index(["time", "station"])
    for data in (LONG, indexed, indexed.temp, [WIDE[:9], WIDE[9:]], WIDE.tz_localize("Etc/GMT-1")):
        np.testing.assert_allclose(modes(data, 2).means, FIELD.mean(axis=0))


@pytest.mark.parametrize(
    "layout", ["coordinates", "numeric ids", "long with parts", "date in parts", "a file a station"]
)
def test_estimate_reads_what_modes_reads(read, tmp_path, layout):
    read(DATED[layout])
    path = tmp_path if "file" in layout else tmp_path / "a.csv"
    result = select(modes(path, 4), 4)
    found = result.estimate(path, sigma=1)
    np.testing.assert_allclose(found.field, FIELD)
    assert found.times == tuple(map(str, TIMES))


def test_coordinates_are_kept_and_are_no_parameters(read, tmp_path):
    read(DATED["site and depth"].assign(Latitude=each(LAT)))
    found = modes(tmp_path / "a.csv", 2)
    assert found.coordinates["Latitude"].tolist() == LAT.tolist()
    assert found.coordinates["depth"].tolist() == [1, 5, 1, 5]
    found.save(tmp_path / "modes.csv")
    result = select(tmp_path / "modes.csv", 3)
    assert (result.n, result.warnings) == (2, [])


@pytest.mark.parametrize("table", [WIDE.reset_index(), LONG], ids=["wide", "long"])
def test_a_numbered_period_is_a_part_of_the_time(read, table):
    table = table.assign(settlement_period=table.time.dt.hour + 1, time=table.time.dt.date)
    found = read(table)
    np.testing.assert_array_equal(found.values, FIELD)
    assert found.times[0] == "2023-12-31 period 9"


def test_months_by_name_keep_their_year(read):
    months = pd.date_range("2020-01-01", periods=30, freq="MS").repeat(4)
    found = read(parted(LONG.assign(time=months), Year="%Y", Month="%b"))
    np.testing.assert_array_equal(found.values, FIELD)


def test_unnamed_ids_on_their_own_clocks(read):
    late = LONG.time + pd.to_timedelta(each([3, 14, 25, 36]), "s")
    table = pd.DataFrame({"time": late, "id": each([1, 2, 3, 4]), "a": LONG.temp, "b": NOISE / 7})
    blocks = csv(table.loc[BY_STATION.index], header=False)
    np.testing.assert_array_equal(read(blocks, every="1h", value_column="@2").values, FIELD)
    assert "--station-column @1" in read(csv(table, header=False)).warnings[0]


@pytest.mark.parametrize(
    "hours",
    [[f"H{h + 1:02}" for h in range(24)], [f"{h:02}:00-{h + 1:02}:00" for h in range(24)]],
    ids=["numbers", "spans"],
)
def test_a_day_in_each_row(hours):
    field = np.random.default_rng(0).standard_normal((3, 24, 4))
    rows = [
        [name, f"2024-03-0{day + 1}", *field[day, :, at]]
        for at, name in enumerate(NAMES)
        for day in range(3)
    ]
    table = pd.DataFrame(rows, columns=["site", "date", *hours])
    found = read_series(table, ReadingOptions(), "")
    np.testing.assert_array_equal(found.values, field.reshape(72, 4))
    assert found.times[25] == "2024-03-02 01:00:00"
    estimate = select(modes(table), k=4, leaders=1).estimate(table, sigma=1)
    np.testing.assert_allclose(estimate.field, found.values)


def test_files_with_dates_and_with_plain_numbers_are_refused(read):
    serial = WIDE[["mill"]].set_axis(pd.Index(45_291 + np.arange(30) / 24, name="time"))
    with pytest.raises(InputError, match=r"b\.csv has times such as '45291.*Write them alike"):
        read({"a.csv": WIDE[["quay"]], "b.csv": serial})


def test_a_loggers_line_about_itself_is_no_header_though_it_is_as_long(tmp_path):
    lines = [
        "TOA5,Site,CR1000,1234,CR1000.Std.32,CPU:a.CR1,5678,Hourly",
        "TIMESTAMP,RECORD,Ta,Tb,Tc,Td,Te,Tf",
        "TS,RN,C,C,C,C,C,C",
        ",,Avg,Avg,Avg,Avg,Min,Smp",
    ]
    for hour, row in enumerate(np.random.default_rng(0).normal(15, 2, (20, 6)).round(1)):
        lines.append(f"2014-01-01 {hour:02}:00:00,{hour}," + ",".join(map(str, row)))
    (path := tmp_path / "logger.dat").write_text("\n".join(lines))
    assert sensorsel.modes(path).labels == ("Ta", "Tb", "Tc", "Td", "Te", "Tf")
