"""What a release stored must open whole in every later one.

`stored/format-N` was written by the first release of that format. Never edit or regenerate it; a
new format gets a new folder, and so does a release that adds keys or messages.
The data is invented, and the key's secret is all zeros.
"""

import csv
import json
import shutil

import pytest

import sensorsel
from sensorsel.protocol.transports.credentials import read_credentials
from sensorsel.study.running.journal import Journal
from tests.support import ROOT, cli, printed_messages


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(ROOT / "tests/stored/format-1", tmp_path / "stored")


def holds(now, then):
    """Later releases may add keys, but none may change."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == (pytest.approx(then, rel=1e-12) if isinstance(then, float) else then)


def test_a_run_gives_its_result_and_its_estimates(stored):
    result = sensorsel.load_run(stored / "run")
    assert holds(result.to_dict(), json.loads((stored / "run/result.json").read_text()))
    field = result.estimate([10, 11, 12, 9, 8], sigma=1).field
    assert field[[0, -1]] == pytest.approx([9.15699293, 10.89809516])


def test_a_run_without_total_bytes_gets_them_from_its_logs(stored):
    then = [json.loads(line) for line in (stored / "traffic.jsonl").read_text().splitlines()]
    first = [x["bytes"] for x in then if x["class"] != "resent" and x["type"] != "status"]
    result = sensorsel.load_run(stored / "run")
    assert (result.total_bytes, result.total_budget, result.exact) == (sum(first), None, True)


def test_its_logs_give_the_same_messages_and_a_page(stored):
    then = [json.loads(line) for line in (stored / "traffic.jsonl").read_text().splitlines()]
    assert holds(printed_messages(stored / "run"), then)
    cli("traffic", stored / "run", "--html", stored / "page.html")
    assert "shortlist" in (stored / "page.html").read_text()


def test_a_modes_file_keeps_its_means_apart(stored):
    result = sensorsel.select(stored / "modes.csv", 3, require=["A"])
    assert result.n == 3
    assert result.estimate([1, 2, 3], sigma=1).field[0] == pytest.approx(1)


def test_a_study_opens_without_running_a_trial_again(stored, monkeypatch, no_figures):
    with (stored / "study/trials.csv").open(encoding="utf-8-sig") as file:
        then = [float(row["lower"]) for row in csv.DictReader(file)]
    monkeypatch.setattr(Journal, "save", lambda *_: pytest.fail("a saved batch was run again"))
    monkeypatch.setattr("sensorsel.study.request.RELEASE", "99.0")
    options = {"m": 12, "n": 3, "max_k": 4, "vectors": 1, "max_vectors": 1}
    with pytest.warns(sensorsel.SelectionWarning, match="Release 0.1.0 began this study"):
        study = sensorsel.study_paper(trials=2, workers=1, out=stored / "study", **options)
    assert [row["lower"] for row in study.trials] == then


def test_a_key_file(stored):
    (stored / "collector.key").chmod(0o600)
    credentials = read_credentials(stored / "collector.key")
    assert credentials.names == ("collector", "north")
    assert credentials.members[1].endpoint == "tcp://127.0.0.1:7001"


@pytest.mark.parametrize(
    ("name", "old", "new", "command"),
    [
        ("result.json", b'"format": 1', b'"format": 2', "replay"),
        ("nodes/leader-1/node.json", b'"format": 1', b'"format": 2', "replay"),
        ("nodes/leader-1/traffic.log", b"sensorsel-log\x01", b"sensorsel-log\x02", "traffic"),
    ],
)
def test_a_later_format_is_refused_by_its_number(tmp_path, name, old, new, command):
    sensorsel.select(out=tmp_path)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes().replace(old, new))
    assert "format is 2; this release reads 1" in cli(command, tmp_path, status=2).stderr


@pytest.mark.parametrize(
    "damage", [{"selected": "all"}, {"selected": [1, 99]}, {"upper": "5"}, {"lower": float("nan")}]
)
def test_a_damaged_result_is_named(stored, damage):
    path = stored / "run/result.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    with pytest.raises(sensorsel.InputError, match=f"'{next(iter(damage))}' is damaged"):
        sensorsel.load_run(stored / "run")


@pytest.mark.parametrize("name", ["capped", "unproven"])
def test_a_run_under_a_total_budget(name, tmp_path):
    run = shutil.copytree(ROOT / "tests/stored/release-0.2.0" / name, tmp_path / name)
    lines = (ROOT / f"tests/stored/release-0.2.0/{name}.jsonl").read_text().splitlines()
    result = sensorsel.load_run(run)
    assert holds(result.to_dict(), json.loads((run / "result.json").read_text()))
    assert holds(printed_messages(run), list(map(json.loads, lines)))
    assert len(result.estimate([1] * result.k, sigma=1).parameters) == result.n


@pytest.mark.filterwarnings("ignore:Release 0.2.0 began this study")
def test_a_study_with_total_budgets(tmp_path, monkeypatch, no_figures):
    folder = shutil.copytree(ROOT / "tests/stored/release-0.2.0/study", tmp_path / "study")
    with (folder / "total-trials.csv").open(encoding="utf-8-sig") as file:
        then = [float(row["proven_efficiency"]) for row in csv.DictReader(file)]
    monkeypatch.setattr(Journal, "save", lambda *_: pytest.fail("a saved batch was run again"))
    options = {"m": 12, "n": 3, "budgets": [100], "total_budgets": [900]}
    study = sensorsel.study_budget(trials=1, workers=1, out=folder, **options)
    assert [row["mean_proven_efficiency"] for row in study.total_summary] == then


def test_a_run_on_thin_links_with_a_proof(tmp_path):
    run = shutil.copytree(ROOT / "tests/stored/release-0.3.0/proven", tmp_path / "proven")
    lines = (ROOT / "tests/stored/release-0.3.0/proven.jsonl").read_text().splitlines()
    result = sensorsel.load_run(run)
    assert holds(result.to_dict(), json.loads((run / "result.json").read_text()))
    assert holds(printed_messages(run), list(map(json.loads, lines)))
    assert result.improved_by_proof and len(result.estimate([1] * 4, sigma=1).parameters) == 4


def test_a_plan_and_its_model(tmp_path):
    plan = sensorsel.load_run(shutil.copytree(ROOT / "tests/stored/plan-1", tmp_path / "plan"))
    assert plan.selected == [2, 5]
    assert plan.validation.error == pytest.approx(0.40583228)
    found, at = plan.estimate([15, 16]), 4
    assert (found.field[at], found.field_errors[at]) == pytest.approx((15.40701282, 0.55828459))
    assert sensorsel.select(plan.folder / "model.csv", 2, criterion="I").labels == plan.labels


def test_a_run_about_whole_sensors(tmp_path):
    run = shutil.copytree(ROOT / "tests/stored/release-0.4.0/sensors", tmp_path / "sensors")
    lines = (ROOT / "tests/stored/release-0.4.0/sensors.jsonl").read_text().splitlines()
    result = sensorsel.load_run(run)
    assert holds(result.to_dict(), json.loads((run / "result.json").read_text()))
    assert holds(printed_messages(run), list(map(json.loads, lines)))
    assert result.estimate([1j] * len(result.selected), sigma=1).parameters.dtype == complex
