import numpy as np
import pandas as pd
import pytest

from sensorsel import SelectionWarning, modes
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


def test_a_loggers_record_number_draws_a_warning(frame):
    with pytest.warns(SelectionWarning, match="RECORD rises in equal steps"):
        modes(frame.assign(RECORD=range(100, 112)), 2)
