import numpy as np
import pandas as pd
import pytest

from sensorsel import SelectionWarning, load_run, modes, select
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.matrix.problem import load_problem
from sensorsel.protocol.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore:Left out")


@pytest.fixture
def frame():
    values = np.round(280 + np.random.default_rng(0).standard_normal((12, 5)), 2)
    times = pd.date_range("2024-01-01", periods=12, freq="7h", name="time")
    return pd.DataFrame(values, times, ["007", "12", "a", "b", "c"])


LAYOUTS = {
    "wide": lambda frame, path: frame.to_csv(path),
    "no times": lambda frame, path: frame.to_csv(path, index=False),
    "unnamed times": lambda frame, path: frame.rename_axis(None).to_csv(path),
    "counted times": lambda frame, path: frame.set_axis(pd.RangeIndex(12, name="t")).to_csv(path),
    "german": lambda frame, path: frame.to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y"),
    "workbook": lambda frame, path: frame.to_excel(path, engine="openpyxl"),
    "long": lambda frame, path: frame.rename_axis(columns="id").stack().rename("K").to_csv(path),
}


@pytest.mark.filterwarnings("ignore:.*3 repeated times")  # the German file has only dates
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(frame, tmp_path, layout):
    path = tmp_path / ("a.xlsx" if layout == "workbook" else "a.csv")
    LAYOUTS[layout](frame, path)
    found = modes(path, 2)
    assert found.labels == tuple(frame.columns)
    np.testing.assert_allclose(found.means, frame.mean())
    np.testing.assert_allclose(found.matrix, modes(frame, 2).matrix)


def test_the_saved_file_and_the_object_are_the_same_problem(frame, tmp_path):
    found = modes(frame, 3)
    found.save(tmp_path / "modes.csv")
    for data in (found, tmp_path / "modes.csv"):
        problem = load_problem(data, InputOptions(leaders=1))
        (leader,) = problem.leaders
        np.testing.assert_array_equal(leader.rows, found.matrix)
        np.testing.assert_array_equal(leader.means, found.means)
        assert (tuple(leader.labels), problem.warnings) == (found.labels, ())


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("station,mean_v2,mode_1\na,1.5,0.5\n")
    with pytest.raises(InputError, match="newer"):
        load_problem(tmp_path / "a.csv", InputOptions())


def test_gaps_are_left_out_with_reasons(frame, tmp_path):
    frame = frame.astype(object)
    frame.iloc[3], frame.iloc[5, 2], frame["c"] = "NA", "mq", ""
    frame.to_csv(tmp_path / "a.csv")
    found = modes(tmp_path / "a.csv", 2)
    assert found.stations_left_out == {"a": "2 of 12 readings missing", "c": "no readings"}
    assert found.times_left_out == {"2024-01-01 21:00:00": "most stations have no reading"}
    lenient = modes(tmp_path / "a.csv", 2, max_missing=10)
    assert lenient.labels == ("007", "12", "a", "b")
    assert lenient.times_left_out["2024-01-02 11:00:00"] == "no reading of a"


def test_scattered_gaps_cost_times_rather_than_all_stations(frame):
    for station in range(5):
        frame.iloc[station, station] = np.nan
    found = modes(frame, 2)
    assert (len(found.labels), len(found.times_left_out)) == (5, 5)
    np.testing.assert_allclose(found.means, frame[5:].mean())


@pytest.mark.parametrize("sentinel", [-9999, -999.9, 9999])
def test_a_sentinel_draws_a_warning_until_it_is_announced(frame, sentinel):
    values = np.array(frame, dtype=np.float32)
    values[4, 1] = sentinel
    with pytest.warns(SelectionWarning, match=f"missing={sentinel}\\.$"):
        modes(values, 2)
    found = modes(values, 2, missing=sentinel)
    assert (list(found.stations_left_out), found.warnings) == (["column_1"], ())


def test_an_unknown_mark_is_an_error_until_it_is_announced(frame):
    frame = frame.astype(object)
    frame.iloc[4, 2] = "ERR"
    with pytest.raises(InputError, match=r"'ERR' is not a number.*`missing`"):
        modes(frame, 2)
    assert list(modes(frame, 2, missing="err").stations_left_out) == ["a"]


def test_stations_in_rows_get_a_hint(frame, tmp_path):
    frame.T.rename_axis("station").to_csv(tmp_path / "a.csv")
    with pytest.raises(InputError, match="transpose=True"):
        modes(tmp_path / "a.csv", 2)
    np.testing.assert_allclose(modes(tmp_path / "a.csv", 2, transpose=True).means, frame.mean())


def test_refusals(frame):
    for data, count, message in [
        (frame, 6, "only 5 modes"),
        (frame[:3], 3, "only 2 modes"),
        (frame[:1], 1, "too few"),
        (frame, 0, "from 1 up"),
        (frame * 0 + 280.1, 1, "never change"),
        (frame * np.nan, 1, "too few"),
        (frame.set_axis(list("aabcd"), axis=1), 1, "several columns for a"),
    ]:
        with pytest.raises(InputError, match=message):
            modes(data, count)


def test_brittany_gives_the_reference_modes(reference_data):
    found = modes(reference_data / "brittany-temperatures.csv", 8)
    reference = pd.read_csv(
        reference_data / "brittany-modes.csv", dtype={"station": str}, index_col=0
    )
    assert sorted(found.labels) == sorted(reference.index)
    expected = reference.loc[list(found.labels)].drop(columns="region")
    np.testing.assert_allclose(found.matrix, expected, atol=1e-8)


def test_a_column_that_rises_in_equal_steps_draws_a_warning(frame):
    with pytest.warns(SelectionWarning, match="volume rises in equal steps"):
        modes(frame.assign(volume=np.arange(12) * 2.5), 2)


def test_the_modes_say_where_each_station_stood(frame):
    frame.iloc[:6, 1] = np.nan
    assert modes(frame, 2, ignore_columns="b").positions.tolist() == [0, 2, 4]
    assert modes(np.array(frame), 2, columns=[4, 0, 3]).positions.tolist() == [0, 3, 4]


def smooth_field(seed, times, stations, rank):
    random = np.random.default_rng(seed)
    field = random.standard_normal((times, rank)) @ random.standard_normal((rank, stations))
    return field + 0.05 * random.standard_normal(field.shape) + np.arange(stations)


@pytest.mark.parametrize("shape", [(200, 12, 3), (40, 300, 5)])
def test_filling_keeps_everything_and_finds_the_true_modes(shape):
    field = smooth_field(0, *shape)
    gaps = np.random.default_rng(1).random(field.shape) < 0.05
    gaps[5:20, 3] = True
    gappy = np.where(gaps, np.nan, field)
    found, truth = modes(gappy, shape[2], fill=True), modes(field, shape[2])
    assert (found.filled, found.stations_left_out, found.times_left_out) == (gaps.sum(), {}, {})
    assert f"filled {gaps.sum()} gaps" in found.description[1]
    np.testing.assert_allclose(found.explained[:3], truth.explained[:3], atol=1e-3)
    np.testing.assert_allclose(found.means, truth.means, atol=0.02)
    with pytest.warns(SelectionWarning, match="fill=True would keep"):
        modes(gappy, 2)


@pytest.mark.parametrize("sentinel", [-200, 0])
def test_a_round_sentinel_is_found_among_mixed_units(sentinel):
    field = (50 + smooth_field(0, 60, 5, 2)) * [1, 1, 30, 100, 300]
    field[[3, 4, 9], 0] = sentinel
    with pytest.warns(SelectionWarning, match=f"missing={sentinel}"):
        modes(field, 2)


def test_the_largest_double_is_a_gap_with_a_warning(frame, tmp_path):
    frame.iloc[2, 1] = 1
    (tmp_path / "a.csv").write_text(frame.to_csv().replace(",1.0,", ",1.79769313486232e+308,"))
    with pytest.warns(SelectionWarning, match="largest double"):
        assert list(modes(tmp_path / "a.csv", 2).stations_left_out) == ["12"]


def test_ordinary_readings_draw_no_warning():
    random = np.random.default_rng(0)
    rain = np.round(random.exponential(2, (300, 8)) * (random.random((300, 8)) < 0.3), 1)
    fading = random.standard_normal((50, 40)) * np.logspace(0, -6, 40)
    for readings in (rain, fading, random.poisson(20, (300, 8)), random.integers(0, 2, (300, 8))):
        assert modes(readings, 2).warnings == ()


def test_standardised_modes_give_estimates_in_the_original_units(tmp_path):
    field = smooth_field(0, 80, 8, 2) * [1, 1, 1, 1, 1, 1, 1, 1e5]
    with pytest.warns(SelectionWarning, match=r"column_7 holds .*standardize=True"):
        modes(field, 2)
    found = modes(field[:60], 2, standardize=True)
    np.testing.assert_allclose(found.scales, field[:60].std(axis=0))
    found.save(tmp_path / "modes.csv")
    select(tmp_path / "modes.csv", 4, out=tmp_path / "run")
    for result in (select(found, 4), load_run(tmp_path / "run")):
        errors = result.estimate(field[60:, result.selected]).field - field[60:]
        assert np.sqrt(np.mean((errors / found.scales) ** 2)) < 0.2


def test_a_required_station_that_was_left_out_is_reported_so(frame, tmp_path):
    frame.iloc[:3, 1] = np.nan
    found = modes(frame, 2)
    found.save(tmp_path / "modes.csv")
    for data in (found, tmp_path / "modes.csv"):
        with pytest.raises(InputError, match=r"left .*out.*3 of 12 readings missing"):
            select(data, 3, require="12")
