"""A plan's folder, its report, and the estimates from it."""

import json
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest

import sensorsel
from sensorsel.results.pages.plan.map import draw_map
from tests.invented_fields import field
from tests.support import cli

pytestmark = pytest.mark.filterwarnings("ignore::sensorsel.SelectionWarning")

NAMES = ["dead", "<script>alert(1)</script>", r"$\nope{$", "=1+1", "007", *"abcde"]
READINGS = pd.DataFrame(field(160, 10, 0.6), columns=NAMES).assign(dead=np.nan)
PAST, LATER = READINGS[:100], READINGS[100:].reset_index(drop=True)


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    folder = tmp_path_factory.mktemp("place")
    PAST.to_csv(folder / "past.csv", index=False)
    places = {"id": NAMES, "lat": np.arange(10) % 3, "lon": np.arange(10) // 3}
    places |= {"zone": [1, 2] * 5, "price": 2.5}
    pd.DataFrame(places)[::-1].to_csv(folder / "places.csv", index=False)
    arguments = "place past.csv -k 4 --stations places.csv --out plan --transport memory"
    printed = cli(*arguments.split(), cwd=folder).stdout
    assert "dead: no readings" in printed and "a random choice" in printed
    return sensorsel.load_run(folder / "plan")


def test_positions_count_the_inputs_stations(plan):
    assert [NAMES[at] for at in plan.selected] == plan.labels
    later = LATER.to_numpy()
    found = plan.estimate(later[:, plan.selected])
    assert found.field.shape == later.shape and np.isnan(found.field[:, 0]).all()
    assert np.array_equal(found.field[:, plan.selected], later[:, plan.selected])
    assert found.field_errors[0] == pytest.approx(plan.expected_errors, rel=1e-3, nan_ok=True)
    assert found.real_error is None
    real = np.sqrt(np.nanmean(np.square(found.field - later)))
    for everyone in (later, LATER[NAMES[::-1]]):
        assert plan.estimate(everyone).real_error == pytest.approx(real)


def test_required_and_forbidden_positions_do_too():
    found = sensorsel.place(PAST.to_numpy(), 2, require=[9], forbid=[0, *range(2, 9)])
    assert pickle.loads(pickle.dumps(found)).selected == [1, 9]
    with pytest.raises(sensorsel.InputError, match="no readings"):
        sensorsel.place(PAST.to_numpy(), 2, require=[0])


def test_a_missing_station_widens_the_errors(plan):
    given = LATER.to_numpy()[:3, plan.selected]
    given[1, 0] = given[2] = np.nan
    with pytest.warns(sensorsel.SelectionWarning, match="missing"):
        found = plan.estimate(given)
    assert np.isfinite(found.field[:, 1:]).all()
    assert (np.diff(found.field_errors[:, plan.selected[0]]) > 0).all()
    assert found.field[2, 1:] == pytest.approx(PAST.mean().to_numpy()[1:])


def test_the_model_needs_no_other_option(plan):
    again = sensorsel.select(plan.folder / "model.csv", 4, criterion="I")
    assert (again.labels, again.n, again.lower) == (plan.labels, plan.n, plan.lower)
    assert [leader["name"] for leader in again.leaders] == ["2", "1"]
    assert again.estimate(LATER).field == pytest.approx(plan.estimate(LATER).field[:, 1:])
    assert sensorsel.study_budget(
        plan.folder / "model.csv", 2, budgets=[200], trials=2, workers=1, total_budgets=[3000]
    )


def test_the_estimate_command(plan, tmp_path):
    LATER.to_csv(tmp_path / "later.csv", index=False)
    printed = cli("estimate", plan.folder, "later.csv", "--out", "out", cwd=tmp_path).stdout
    assert f"real error: {plan.estimate(LATER).real_error:.3g} RMS over 9 stations" in printed
    errors = pd.read_csv(tmp_path / "out/field_errors.csv", index_col="time")
    assert errors.to_numpy() == pytest.approx(plan.estimate(LATER).field_errors[:, 1:])


def test_standardized_estimates_come_back_in_their_units():
    units = np.array([1e-6, 1, 1e6] * 3)
    plain, scaled = (
        sensorsel.place(PAST.to_numpy()[:, 1:] * each, 3, standardize=True).estimate(
            LATER.to_numpy()[:, 1:] * each
        )
        for each in (1, units)
    )
    assert scaled.field / units == pytest.approx(plain.field, rel=1e-3)
    assert scaled.field_errors / units == pytest.approx(plain.field_errors, rel=1e-2)


def test_a_probe_is_chosen_whole(tmp_path):
    lines = [f"# Probe {probe} ({probe} 0 0)" for probe in range(4)] + ["# Time"]
    for time, row in enumerate(field(40, 12, 0.6).reshape(40, 4, 3).round(4).tolist()):
        lines.append(f"{time} " + " ".join("({} {} {})".format(*vector) for vector in row))
    (tmp_path / "U").write_text("\n".join(lines) + "\n")
    found = sensorsel.place(tmp_path / "U", 2)
    assert (len(found.groups), len(found.selected), found.validation.count) == (2, 6, 2)
    assert found.validation.counts[-1] == 4 and found.validation.error > 0
    assert sensorsel.place(tmp_path / "U", 2, ungroup=True).groups is None
    apart = sensorsel.place(tmp_path / "U", 2, min_distance=2, forbid="0:y")
    assert apart.groups == ["1", "3"]


def test_a_plan_keeps_a_cap_and_a_distance_and_its_model_brings_them_along(tmp_path, monkeypatch):
    monkeypatch.setattr("sensorsel.placing.place.report_files", lambda *_: [])
    prices = np.array([np.nan, *[1, 2, 3] * 3])
    stations = {"id": NAMES, "lon": np.arange(10.0), "lat": np.zeros(10), "price": prices}
    rules = {"max_cost": 5, "min_distance": 200}
    found = sensorsel.place(PAST, stations=stations, out=tmp_path, **rules)
    assert found.cost == prices[found.selected].sum() <= 5 and np.diff(found.selected).min() > 1
    assert found.validation.count == found.k
    assert sensorsel.select(tmp_path / "model.csv", criterion="I", **rules).labels == found.labels
    assert sensorsel.select(tmp_path / "model.csv", 3, method="lpm").cost is None
    assert sensorsel.place(PAST, stations=stations, min_distance=400, target_error=9).k == 1
    with pytest.raises(sensorsel.InputError, match="up to 3 of the 9 stations within min_distance"):
        sensorsel.place(PAST, stations=stations, min_distance=400, target_error=1e-3)
    prices[5] = np.nan
    with pytest.raises(sensorsel.InputError, match="price of a is missing"):
        sensorsel.place(PAST, stations=stations, **rules)


def test_the_report_stands_alone_and_labels_stay_text(plan, page):
    requests, address = [], (plan.folder / "report.html").as_uri()
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert page.evaluate("[...document.images].map(x => x.naturalWidth > 0)") == [True] * 3
    assert page.locator("script").count() == 0
    assert page.locator("#chosen td:first-child").all_inner_texts() == plan.labels
    assert all(name in page.text_content("body") for name in NAMES)
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    assert {path.stem for path in plan.folder.glob("*.png")} == {"map", "errors", "readings"}


def test_a_notebook_shows_a_plan_without_coordinates():
    found = sensorsel.place(PAST, 3)
    cell = found._repr_html_()
    assert cell.count("<img") == 3 and "<script" not in cell
    assert draw_map(found.selected, found.outlook) is None


@pytest.mark.parametrize(
    ("past", "options", "cause"),
    [
        (PAST, {}, "how many stations"),
        (PAST, {"k": 10}, "more than the 9 stations"),
        (PAST, {"k": 1, "require": ["a", "b"]}, "2 required"),
        (PAST, {"k": 2, "target_error": 1}, "leave out `k`"),
        (PAST, {"target_error": np.nan}, "finite number"),
        (PAST, {"k": 2, "split_by": "zone"}, "column of `stations`"),
        (PAST, {"k": 2, "method": "nope"}, "nope"),
        (PAST[:3], {"k": 2}, "at least 2 stations and 4 times"),
        (np.ones((9, 3)), {"k": 2}, "never change"),
    ],
)
def test_refusals(past, options, cause):
    with pytest.raises(sensorsel.InputError, match=cause):
        sensorsel.place(past, **options)


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "model.csv").touch()
    with pytest.raises(sensorsel.InputError, match=r"already holds model\.csv"):
        sensorsel.place(PAST, 2, out=tmp_path)


@pytest.mark.parametrize(("change", "cause"), [({"format": 2}, "is 2"), ({"rank": "x"}, "damaged")])
def test_a_later_or_damaged_plan_is_refused(plan, tmp_path, change, cause):
    path = shutil.copytree(plan.folder, tmp_path / "plan") / "plan.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(sensorsel.InputError, match=cause):
        sensorsel.load_run(path.parent)


def test_a_later_model_is_refused(plan, tmp_path):
    text = (plan.folder / "model.csv").read_text().replace("residual_v1", "residual_v2")
    (tmp_path / "model.csv").write_text(text)
    with pytest.raises(sensorsel.InputError, match="upgrade"):
        sensorsel.select(tmp_path / "model.csv", 4)
