"""`sensorsel traffic --html`, read in a real browser."""

import json
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import msgpack
import numpy as np
import pandas as pd
import pytest

import sensorsel
from sensorsel.launch.store import load_logs
from sensorsel.protocol.logs.bodies import body_of
from sensorsel.protocol.logs.records import SENT, Record, refusal
from sensorsel.protocol.logs.traffic import merge
from sensorsel.protocol.messages import Status
from sensorsel.protocol.wire import encode
from sensorsel.results.page_file import write_traffic_page
from sensorsel.results.pages.traffic.heat_maps import CELLS_FOR_OTHERS, HeatMaps
from sensorsel.results.pages.traffic.page import traffic_page
from tests.support import cli

pytestmark = pytest.mark.filterwarnings("ignore::sensorsel.SelectionWarning")


class Chatty(sensorsel.Method):
    def run(self, leader):
        if leader.is_first:
            values = {"ramp": np.arange(6.0).reshape(2, 3), "ids": [3, 1], "blob": b"\x01\xff"}
            leader.send(1, values | {"nothing": np.zeros((0, 3)), "<b>": "</script>"})
        else:
            yield leader.receive(0)
        return leader.solve()


class Broken(sensorsel.Method):
    def run(self, leader):
        raise ValueError("the <b>sensor</b> is on fire")


def traffic_of(*runs):
    return merge(load_logs(runs))


def write_page(run, path=None):
    path = path or run.with_suffix(".html")
    write_traffic_page(traffic_of(run), [run], path)
    return path


def append_to_log(run, node, records):
    with (run / "nodes" / node / "traffic.log").open("ab") as log:
        log.writelines(map(msgpack.packb, records))


@pytest.fixture(scope="module")
def paper_run(tmp_path_factory):
    return sensorsel.select(budget=2000, vectors=5, out=tmp_path_factory.mktemp("runs") / "paper")


@pytest.fixture
def copied_run(paper_run, tmp_path):
    return shutil.copytree(paper_run.folder, tmp_path / "copy")


@pytest.fixture
def visit(page):
    """Opens a file; the test fails if it logs an error, or asks for anything but itself."""
    complaints, requests, opened = [], [], []
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("console", lambda message: complaints.append(message.text))
    page.on("request", lambda request: requests.append(request.url))

    def open_file(path):
        opened.append(path.as_uri())
        page.goto(opened[-1])

    yield open_file
    assert complaints == []
    assert requests == opened


def fields_shown(page):
    names, values = (page.locator(f"#details {tag}").all_inner_texts() for tag in ("dt", "dd"))
    return dict(zip(names, values, strict=True))


def point_at(page, row, column, shape):
    cells = page.locator(".cells").first
    box = cells.bounding_box()
    x, y = (column + 0.5) / shape[1] * box["width"], (row + 0.5) / shape[0] * box["height"]
    cells.hover(position={"x": x, "y": y})
    value, place = page.locator(".readout").first.inner_text().removeprefix("≈ ").split(" at ")
    return float(value.replace("−", "-")), place


def misplaced_arrows(page, transmissions):
    """The messages whose arrow does not join its two lanes, or whose label leaves the diagram."""
    lanes, frame, rows = page.evaluate("""() => {
        const ends = (of) => [of.getBoundingClientRect().left, of.getBoundingClientRect().right];
        const all = (selector) => [...document.querySelectorAll(selector)];
        return [all("#lanes div").map(ends), ends(all("#rows")[0]), all(".row").map((row) => [
            ends(row.querySelector(".arrow")), ends(row.querySelector(".label")),
            row.querySelector(".rightward") !== null,
        ])];
    }""")
    middles = np.mean(lanes, axis=1)
    return [
        sent.seq
        for sent, (arrow, label, rightward) in zip(transmissions, rows, strict=True)
        if not np.allclose(arrow, sorted(middles[[sent.sender, sent.to]]), atol=1.5)
        or rightward != (sent.to > sent.sender)
        or not frame[0] <= label[0] < label[1] <= frame[1] + 1
    ]


def test_the_command_draws_every_message_and_the_budget(paper_run, tmp_path, page, visit):
    command = ["-m", "sensorsel", "traffic", paper_run.folder, "--html", tmp_path / "page.html"]
    subprocess.run([sys.executable, *command], check=True)
    visit(tmp_path / "page.html")
    sent = traffic_of(paper_run.folder).transmissions
    assert page.locator("#lanes div").all_text_contents() == ["collector", "leader-1", "leader-2"]
    assert page.locator(".label").all_inner_texts() == [f"{x.type} {len(x.data):,} B" for x in sent]
    assert misplaced_arrows(page, sent) == []
    assert "1,620 bytes of a budget of 2,000 (81.0%)" in page.inner_text("#budget")
    assert str(paper_run.folder.parent) not in (tmp_path / "page.html").read_text("utf-8")


def test_a_message_shows_its_sizes_fields_and_numbers(paper_run, page, visit):
    visit(write_page(paper_run.folder))
    page.locator(".row", has_text="start").first.click()
    assert fields_shown(page).items() >= {"budget": "2000", "quotas": "20, 20"}.items()
    page.click(".row.peer")
    assert page.inner_text(".payload") == f"payload {5 * 40 * 8:,} B"
    assert page.inner_text(".envelope") == "envelope 20 B"
    [sent] = [x for x in traffic_of(paper_run.folder).transmissions if x.type == "eigenvectors"]
    vectors = np.array(body_of(sent.message())["vectors"])
    for row, column in [(0, 0), (1, 17), (4, 39)]:
        value, place = point_at(page, row, column, vectors.shape)
        assert place == f"row {row}, column {column}"
        assert value == pytest.approx(vectors[row, column], rel=0.006)
    assert page.locator(".scale span").last.inner_text() == f"{np.abs(vectors).max():.3g}"
    pixels = page.eval_on_selector(
        ".cells", "canvas => [...canvas.getContext('2d').getImageData(0, 0, 40, 5).data]"
    )
    red, _, blue, _ = np.reshape(pixels, (5, 40, 4)).transpose(2, 0, 1)
    clear = np.abs(vectors) > 1
    assert ((red > blue) == (vectors > 0))[clear].all()


def test_filters_and_keys(paper_run, page, visit):
    visit(write_page(paper_run.folder))
    for name in ("control", "bound"):
        page.uncheck(f"input[value={name}]")
    assert page.locator(".label b").all_inner_texts() == ["eigenvectors", "report", "report"]
    for key, route in [("End", "leader-2 → collector"), ("ArrowUp", "leader-1 → collector")]:
        page.press("#rows", key)
        assert page.inner_text(".route") == route
    page.uncheck("input[value=peer]")
    page.select_option("#node", label="leader-2")
    assert page.locator("#lanes div").all_text_contents() == ["collector", "leader-2"]
    assert page.inner_text("#count") == "Showing 1 of 22 messages."
    page.uncheck("input[value=report]")
    page.press("#rows", "ArrowDown")
    assert page.inner_text("#details") == "No message is chosen."


def test_weights_and_sensors_by_leader(paper_run, page, visit):
    visit(write_page(paper_run.folder))
    for row, leader in zip(page.locator("tbody tr").all(), paper_run.leaders, strict=True):
        weights = dict(zip(leader["support"], leader["weights"], strict=True))
        assert row.locator("li").all_inner_texts() == list(map(str, leader["sensors"]))
        assert set(row.locator(".chosen title").all_text_contents()) == {
            f"position {at}: weight {weights[at]:.3f}, chosen" for at in leader["sensors"]
        }


def test_sixteen_leaders_fit_without_scrolling_sideways(tmp_path, page, visit):
    result = sensorsel.select(method="shortlist", leaders=16, budget=3000, out=tmp_path / "run")
    visit(write_page(result.folder))
    sent = [x for x in traffic_of(result.folder).transmissions if x.traffic_class != "control"]
    assert misplaced_arrows(page, sent) == []
    assert page.eval_on_selector("#diagram", "box => box.scrollWidth <= box.clientWidth")
    offer, bitmap = (
        body_of(next(x for x in sent if x.type == name).message())
        for name in ("shortlist", "bitmap")
    )
    value, _ = point_at(page, 1, 2, np.shape(offer["rows"]))
    assert value == pytest.approx(offer["rows"][1][2], rel=0.006)
    page.locator(".row", has_text="bitmap").first.click()
    assert fields_shown(page)["taken"] == (", ".join(map(str, bitmap["taken"])) or "(empty)")
    assert "no relaxed weights" in page.inner_text("#selection")


def test_names_stay_text(tmp_path, page, visit):
    columns, zones = ["<script>", "</script>"], ["</script><img src=x>", "<!--<script>"]
    sensors = ["<script>", "</script>", "</title><img src=x>", '"><img src=x>']
    table = pd.DataFrame([[1, 0.5], [0.2, 1], [1, 1.5], [2, -1]], columns=columns)
    table.assign(name=sensors, zone=np.repeat(zones, 2)).to_csv(tmp_path / "in.csv", index=False)
    run = tmp_path / "<img src=x>"
    sensorsel.select(tmp_path / "in.csv", 4, method="lpm", split_by="zone", out=run)
    visit(write_page(run, tmp_path / "page.html"))
    assert page.locator("#lanes div").all_text_contents()[1:] == zones
    assert page.locator(".sensors li").all_inner_texts() == sensors
    assert point_at(page, 0, 1, (2, 2))[1] == "row 0, </script>"
    page.locator(".row", has_text="hello").first.click()
    assert fields_shown(page)["columns"] == "<script>, </script>"
    assert (page.locator("script").count(), page.locator("img").count()) == (2, 0)


def test_the_policy_stops_any_script_but_the_pages_own(paper_run, tmp_path, page):
    path = write_page(paper_run.folder, tmp_path / "page.html")
    added = b"<script>document.title = 'ran'</script></body>"
    path.write_bytes(path.read_bytes().replace(b"</body>", added))
    page.goto(path.as_uri())
    assert page.title() == "Traffic of paper · sensorsel"
    assert page.locator(".row").count() == 22


def test_a_users_method_shows_its_own_fields(tmp_path, page, visit):
    visit(write_page(sensorsel.select(method=Chatty, out=tmp_path / "run").folder))
    assert fields_shown(page) == {
        "ids": "3, 1",
        "blob": "01 ff (2 bytes)",
        "nothing": "0 × 3 numbers at 64 bits",
        "<b>": "</script>",
    }
    assert point_at(page, 1, 1, (2, 3)) == (4, "row 1, column 1")
    assert page.inner_text(".payload") == f"payload {6 * 8 + 2 + 2} B"


def test_losses_repeats_and_refusals_are_marked(tmp_path, page, visit):
    run = sensorsel.select(leaders=3, loss=0.3, duplicate=0.2, out=tmp_path / "run").folder
    append_to_log(run, "collector", [refusal(-1, b"?", "malformed: <b>")])
    visit(write_page(run))
    sent = traffic_of(run).transmissions
    for selector, marked in {
        ".row:has(.lost)": [x for x in sent if x.note == "lost"],
        ".row:has(i:text('duplicate'))": [x for x in sent if x.note == "duplicate"],
        ".row.resent": [x for x in sent if x.resent],
    }.items():
        numbers = page.locator(f"{selector} .gutter span").all_inner_texts()
        assert numbers == [str(x.seq) for x in marked] != []
    repeat = next(x for x in sent if x.resent)
    first = next(x for x in sent if x.data == repeat.data)
    page.locator(".row.resent").first.click()
    assert re.search(rf"message {first.seq}\b", page.inner_text("#details .notice"))
    page.click(".row.refused")
    assert page.inner_text(".route") == "an unknown sender → collector"
    assert page.inner_text("#details .notice") == "malformed: <b>"


def test_a_failed_run_says_why_even_when_its_stop_is_filtered_out(tmp_path, page, visit):
    run = tmp_path / "run"
    with pytest.raises(sensorsel.RunError):
        sensorsel.select(method=Broken, budget=500, out=run)
    write_traffic_page(replace(traffic_of(run), transmissions=[]), [run], tmp_path / "page.html")
    visit(tmp_path / "page.html")
    assert re.match("The run failed.*the <b>sensor</b> is on fire", page.inner_text(".failure"))
    assert "This page holds 0 of" in page.inner_text("body")
    assert "budget of 500" in page.inner_text("#budget")
    assert page.locator("#selection").count() == 0


def test_a_run_that_was_cut_off_before_its_start_gets_a_page(copied_run, page, visit):
    (copied_run / "result.json").unlink()
    for path, log in zip(
        sorted(copied_run.glob("nodes/*/*.log")), load_logs([copied_run]), strict=True
    ):
        content = path.read_bytes()
        path.write_bytes(content[: content.index(log.records[1].data)])
    visit(write_page(copied_run))
    assert "2 leaders; the run did not start" in page.inner_text("header")
    assert page.locator(".notice b").all_inner_texts() == ["No result.", "Logs are cut short."]
    assert page.locator(".label b").all_inner_texts() == ["hello", "hello"]


def test_the_folders_of_separate_hosts(copied_run, tmp_path, page, visit):
    host = tmp_path / "host"
    (host / "nodes").mkdir(parents=True)
    (copied_run / "nodes/leader-1").rename(host / "nodes/leader-1")
    visit(write_page(host))
    assert "1,620 bytes of a budget of 2,000" in page.inner_text("#budget")
    assert "Nothing sent by collector, leader-2 is shown" in page.inner_text("body")
    visit(write_page(copied_run))
    assert page.text_content("#budget title") == "not in these logs: 1,620 bytes"
    write_traffic_page(traffic_of(host, copied_run), [host, copied_run], tmp_path / "both.html")
    visit(tmp_path / "both.html")
    assert [page.locator(each).count() for each in (".row", "tbody tr", ".notice")] == [22, 2, 0]


def test_a_long_and_damaged_log_can_be_read_to_its_end(copied_run, page, visit):
    beats = [encode(1, 1, 0, 0, Status(step, None)) for step in range(1100)]
    append_to_log(
        copied_run, "leader-1", [Record(SENT, 0, x, "", 1e3) for x in [*beats, beats[0][:-1]]]
    )
    visit(write_page(copied_run))
    page.check("input[value=control]")
    assert page.inner_text("#more") == "Show 123 more of 123"
    page.press("#rows", "End")
    assert "Message 1122 in the log is damaged" in page.inner_text("#details")
    page.press("#rows", "ArrowUp")
    assert fields_shown(page)["steps"] == "1099"


def test_a_large_matrix_is_reduced_and_keeps_its_peak(tmp_path, page, visit):
    rows = np.random.default_rng(0).standard_normal((4000, 10))
    rows[7, 3] = -50
    path = write_page(sensorsel.select(rows, 3000, method="naive", out=tmp_path / "run").folder)
    assert path.stat().st_size < 200_000
    visit(path)
    page.locator(".row.report").first.click()
    assert "block of 8 × 1" in page.locator(".reduced").first.inner_text()
    assert page.locator(".scale span").first.inner_text() == "−50"
    assert "more in selected.csv" in page.inner_text("#selection")


def test_many_matrices_share_the_page_and_spare_the_leaders_own():
    maps, rng = HeatMaps(), np.random.default_rng(0)
    for _ in range(40):
        maps.add(rng.standard_normal((150, 150)), between_peers=False)
    maps.add(rng.standard_normal((150, 150)), between_peers=True)
    *others, peers = maps.embedded()
    assert peers["block"] == [1, 1]
    cells = sum(np.ceil(np.divide(each["shape"], each["block"])).prod() for each in others)
    assert CELLS_FOR_OTHERS / 2 < cells <= CELLS_FOR_OTHERS


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        ("copy/result.json", "belongs to the run"),
        ("copy/../copy/selected.csv", "belongs to the run"),
        ("copy/nodes/leader-1/traffic.log", "belongs to the run"),
        ("link.html", "belongs to the run"),
        ("data.csv", "is not a web page"),
        ("absent/page.html", "Cannot write .*No such file"),
        ("data.csv/page.html", "Cannot write .*Not a directory"),
        ("copy", "Cannot write .*Is a directory"),
        ("x" * 300, "Cannot write .*too long"),
    ],
    ids=lambda text: text[:24],
)
def test_a_bad_destination_is_refused_and_nothing_changes(copied_run, tmp_path, name, complaint):
    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    (tmp_path / "data.csv").write_text("1,2\n")
    (tmp_path / "link.html").symlink_to(copied_run / "result.json")
    before = contents()
    with pytest.raises(sensorsel.InputError, match=complaint):
        write_page(copied_run, tmp_path / name)
    assert contents() == before


def test_an_earlier_page_is_replaced(copied_run):
    (copied_run / "traffic.html").write_text("old")
    assert "Traffic of copy" in write_page(copied_run, copied_run / "traffic.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize("damage", [{"lower": "high"}, {"leaders": [{}]}, {"bytes": None}])
def test_a_damaged_result_is_named(copied_run, damage):
    path = copied_run / "result.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    with pytest.raises(sensorsel.InputError, match=r"result\.json"):
        write_page(copied_run)


def test_it_shows_when_each_message_left_and_arrived(page, tmp_path):
    result = sensorsel.select(bandwidth=1200, out=tmp_path / "run")
    cli("traffic", tmp_path / "run", "--html", tmp_path / "page.html")
    page.goto((tmp_path / "page.html").as_uri())
    [sent] = (message for message in result.traffic() if message["class"] == "peer")
    assert sent["arrived"] - sent["time"] > 1620 / 150
    left, arrived = (f"{sent[key]:.1f}" for key in ("time", "arrived"))
    assert page.inner_text(".row.peer time") == f"{left} → {arrived} s"
    assert f"left at {left} s, arrived at {arrived} s" in page.inner_text("#details")
    assert f"{result.link_seconds:.0f} s" in page.inner_text(".figures")


def test_a_run_about_whole_sensors_shows_its_terms_and_its_messages(page, visit, tmp_path):
    rows = np.vstack([10 * np.eye(2), np.ones((4, 2))])
    result = sensorsel.select(rows, 4, leaders=2, criterion="A", repeats=2)
    (path := tmp_path / "page.html").write_text(traffic_page("a", result._load_logs(), result))
    visit(path)
    text = page.inner_text("body")
    assert "4 sensors, on 2 of 6 rows" in text
    assert "a score" in text.lower()
    assert "log det" not in text.lower()
    assert page.locator(".sensors li").all_inner_texts() == ["0 × 2", "1 × 2"]
    bodies = {x["type"]: x["body"] for x in result.traffic() if x["class"] == "peer"}
    taken = np.repeat(bodies["sensors"]["rows"][:2], bodies["award"]["times"]["values"], axis=0)
    assert taken.T @ taken == pytest.approx(200 * np.eye(2))
