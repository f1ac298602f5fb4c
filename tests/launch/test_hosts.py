"""A node a command, each with its own key and folder."""

import json
import shutil
import stat

import numpy as np
import pytest

import sensorsel
from sensorsel.protocol.wire import type_of
from tests.support import (
    answer_of,
    cli,
    finish,
    gaussian,
    logged,
    messages_of,
    result_of,
    wait_until,
)

NODES = ("collector", "north", "south")


def test_keys_are_private_hold_one_secret_each_and_are_never_replaced(hosts):
    texts = [hosts.key(name).read_text() for name in NODES]
    for name, text in zip(NODES, texts, strict=True):
        assert stat.S_IMODE(hosts.key(name).stat().st_mode) == 0o600
        assert sum(json.loads(text)["secret_key"] in other for other in texts) == 1
    again = ["keys", "north=a:1", "--collector", "b:1", "--out", hosts.folder / "keys"]
    assert "never replaced" in cli(*again, status=2).stderr
    hosts.key("north").chmod(0o644)
    assert "chmod 600" in finish(hosts.start("north"), status=2)[1]
    assert (
        "key of leader 'south'"
        in cli("collector", "-k", 4, "--key", hosts.key("south"), status=2).stderr
    )


@pytest.mark.parametrize(
    ("leader", "complaint"),
    [
        ("north", "not NAME=HOST:PORT"),
        ("../x=a:1", "fit for a file"),
        ("north=a:0", "port from 1"),
        ("north=b:1", "same name or address"),
        ("Collector=a:1", "same name or address"),
    ],
)
def test_keys_refuses_a_bad_list_of_nodes(leader, complaint, tmp_path):
    assert complaint in cli("keys", leader, "--collector", "b:1", cwd=tmp_path, status=2).stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("order", [NODES, NODES[::-1]])
def test_nodes_start_in_any_order_and_their_folders_merge(order, hosts):
    np.save(hosts.folder / "prior.npy", np.diag([1.0, 2, 3, 4]))
    terms = ["--method", "lpm", "--vectors", 2, "--prior", hosts.folder / "prior.npy"]
    nodes = {}
    for name in order:
        nodes[name] = hosts.start(name, *(terms if name == "collector" else []))
        wait_until(lambda name=name: list((hosts.folder / name).rglob("traffic.log")))
    printed = {name: finish(node)[0] for name, node in nodes.items()}
    expected = hosts.expected(method="lpm", vectors=2, prior=np.diag([1.0, 2, 3, 4]))
    assert answer_of(result_of(hosts.folder / "collector")) == answer_of(expected)
    assert printed["south"].split() == [f"@{at - 30}" for at in expected.selected if at >= 30]

    messages = messages_of(*(hosts.folder / name for name in NODES))
    story = [(x["type"], x["from"]) for x in messages if x["class"] != "resent"]
    causes = [
        ("hello", "south"),
        ("start", "collector"),
        ("eigenvectors", "north"),
        ("report", "south"),
    ]
    assert sorted(causes, key=story.index) == causes
    for name in NODES:
        shutil.copytree(hosts.folder / name, hosts.folder / "all", dirs_exist_ok=True)
    assert "and the result are the same" in cli("replay", hosts.folder / "all").stdout


def test_groups_prices_and_spacing_hold_across_hosts(hosts):
    for first, (name, rows) in zip((0, 10), hosts.rows.items(), strict=True):
        nodes = first + np.arange(len(rows)) % 10
        table = np.column_stack([nodes, 1 + nodes % 3, nodes % 10, 50 + nodes // 10 / 100, rows])
        hosts.write(name, table, "node,price,lon,lat,a,b,c,d")
    files = [hosts.folder / f"{name}.csv" for name in NODES[1:]]
    columns = {"group_by": "node", "cost": "price", "coordinates": ["lon", "lat"]}
    flags = ["--group-by", "node", "--cost", "price", "--coordinates", "lon,lat"]
    leaders = [hosts.start(name, *flags) for name in NODES[1:]]
    finish(hosts.start("collector", "--max-cost", 6, "--min-distance", 100))
    printed = [line for node in leaders for line in finish(node)[0].splitlines()]

    local = hosts.folder / "local"
    expected = sensorsel.select(files, 8, max_cost=6, min_distance=100, out=local, **columns)
    found = result_of(hosts.folder / "collector")
    assert (found["selected"], found["groups"]) == (expected.selected, expected.groups)
    assert found["cost"] <= 6 and min(np.diff(sorted(float(x) % 10 for x in found["groups"]))) > 1
    listed = (local / "selected.csv").read_text()
    assert (hosts.folder / "collector/selected.csv").read_text() == listed
    groups = [line.split(",")[3].strip('"') for line in listed.splitlines()]
    assert groups == ["group", *(line.split("\t")[2] for line in printed)]
    assert sensorsel.load_run(local) == expected
    for name in NODES:
        shutil.copytree(hosts.folder / name, hosts.folder / "all", dirs_exist_ok=True)
    for run in (local, hosts.folder / "all"):
        assert "and the result are the same" in cli("replay", run).stdout


@pytest.mark.parametrize(
    ("columns", "complaint"),
    [
        ("a,b,c", "Leader 'south' has n = 3 parameter columns, and leader 'north' has n = 4"),
        ("a,b,x,d", "parameter 3 is 'x' at leader 'south' and 'c' at leader 'north'"),
    ],
)
def test_a_mismatch_is_named_at_every_node(columns, complaint, hosts):
    hosts.write("south", hosts.rows["south"][:, : len(columns.split(","))], columns)
    for node in [hosts.start(name) for name in NODES]:
        assert complaint in finish(node, status=2)[1]
    assert "start" not in {x["type"] for x in messages_of(hosts.folder / "collector")}


def test_a_leader_that_never_comes_is_named(hosts):
    north = hosts.start("north")
    wait_until(lambda: logged(hosts.folder / "north", "leader-1"))
    for node in (hosts.start("collector", "--wait", 3), north):
        assert "Leader 'south' has been silent for 3 s" in finish(node, status=1)[1]


def test_a_killed_leader_resumes_from_its_folder(hosts, gate):
    method = ["--method", gate.method()]
    nodes = {name: hosts.start(name, *method) for name in NODES}
    gate.wait()
    records = lambda: logged(hosts.folder / "south", "leader-2")  # noqa: E731
    wait_until(
        lambda: any(x.kind == "received" and type_of(x.data).TYPE == "start" for x in records())
    )
    nodes["south"].kill()
    nodes["south"].wait()
    gate.open()
    assert "--resume" in finish(hosts.start("south", *method), status=2)[1]
    nodes["south"] = hosts.start("south", *method, "--resume")
    for node in nodes.values():
        finish(node)
    expected = hosts.expected(method=gate.method())
    assert answer_of(result_of(hosts.folder / "collector")) == answer_of(expected)
    assert "is over" in finish(hosts.start("south", "--resume"), status=2)[1]
    shutil.rmtree(hosts.folder / "south")
    assert "nothing to resume" in finish(hosts.start("south", "--resume"), status=2)[1]


def test_a_killed_collector_resumes_from_its_folder(hosts, gate):
    np.save(hosts.folder / "prior.npy", np.diag([1.0, 2, 3, 4]))
    method = ["--method", gate.method()]
    terms = [*method, "--prior", hosts.folder / "prior.npy"]
    nodes = {name: hosts.start(name, *(terms if name == "collector" else method)) for name in NODES}
    gate.wait()
    nodes["collector"].kill()
    nodes["collector"].wait()
    gate.open()
    assert "--resume" in finish(hosts.start("collector", *terms), status=2)[1]
    other = finish(hosts.start("collector", *terms, "--resume", "-k", 9), status=2)[1]
    assert "another -k (k = 8)" in other
    nodes["collector"] = hosts.start("collector", *terms, "--resume")
    for node in nodes.values():
        finish(node)
    expected = hosts.expected(method=gate.method(), prior=np.diag([1.0, 2, 3, 4]))
    result = result_of(hosts.folder / "collector")
    assert answer_of(result) == answer_of(expected)
    assert "is over" in finish(hosts.start("collector", *terms, "--resume"), status=2)[1]

    (hosts.folder / "collector/result.json").unlink()  # as if killed just before it was saved
    finish(hosts.start("collector", *terms, "--resume"))
    assert result_of(hosts.folder / "collector") == result


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ([], "--bind HOST:PORT"),
        (["--bind", "7000"], "not HOST:PORT"),
        (["--bind", "192.0.2.9:7000"], "Cannot listen on tcp://192.0.2.9:7000"),
    ],
)
def test_an_address_that_is_not_this_hosts_is_refused_and_spoils_no_folder(
    options, complaint, make_hosts
):
    hosts = make_hosts(["192.0.2.1:7000", "127.0.0.1:1", "127.0.0.1:2"])
    for _ in range(2):
        assert complaint in finish(hosts.start("collector", *options), status=2)[1]


@pytest.mark.parametrize("again", ["collector", "north"])
def test_a_waiting_node_may_be_started_again_with_other_options(again, hosts):
    nodes = {name: hosts.start(name) for name in NODES[:2]}
    wait_until(
        lambda: any(x.kind == "received" for x in logged(hosts.folder / "north", "leader-1"))
    )
    nodes[again].kill()
    nodes[again].wait()
    shutil.rmtree(hosts.folder / again)
    nodes[again] = hosts.start(
        again, *(["--method", "fdm"] if again == "collector" else ["--require", "@0"])
    )
    wait_until(
        lambda: any(
            x.kind == "received"
            for path in [hosts.folder / again]
            for x in logged(path, "collector") + logged(path, "leader-1")
        )
    )
    for node in (hosts.start("south"), *nodes.values()):
        finish(node)
    expected = hosts.expected(**{"method": "fdm"} if again == "collector" else {"require": [0]})
    assert answer_of(result_of(hosts.folder / "collector")) == answer_of(expected)


def test_a_key_of_another_cluster_is_named_and_does_not_fill_the_log(hosts):
    members = json.loads(hosts.key("north").read_text())["members"]
    collector, *leaders = (f"{x['name']}={x['host']}:{x['port']}" for x in members)
    cli("keys", *leaders, "--collector", collector.partition("=")[2], "--out", hosts.folder / "new")
    (hosts.folder / "new/north.key").replace(hosts.key("north"))
    north = hosts.start("north")
    wait_until(lambda: logged(hosts.folder / "north", "leader-1"))
    assert "from one `sensorsel keys`" in finish(hosts.start("collector", "--wait", 3), status=1)[1]
    north.kill()
    assert sum(x.kind == "refused" for x in logged(hosts.folder / "collector", "collector")) <= 20


def test_every_node_learns_that_the_selection_is_singular(hosts):
    for name in NODES[1:]:
        hosts.write(name, np.vstack([gaussian(len(name), 9, 4) * [9, 9, 9, 0], [0, 0, 0, 1e-3]]))
    terms = {"collector": ["--method", "naive", "--quotas", "4,4"]}
    for node in [hosts.start(x, *terms.get(x, ["--require", "@0,@1,@2,@3"])) for x in NODES]:
        assert "singular" in finish(node, status=3)[1]


def test_plaintext_is_refused_beyond_loopback(make_hosts):
    hosts = make_hosts(["127.0.0.1:1", "127.0.0.1:2", "elsewhere.invalid:3"])
    assert "loopback only" in finish(hosts.start("north", "--plaintext"), status=2)[1]


def test_plaintext_is_refused_with_a_bind_beyond_loopback(hosts):
    refusal = finish(hosts.start("north", "--plaintext", "--bind", "*:7000"), status=2)[1]
    assert "loopback only, and --bind is 0.0.0.0" in refusal


def test_a_methods_prints_stay_out_of_every_nodes_results(hosts):
    (hosts.folder / "loud.py").write_text(
        "import sensorsel\nprint('chatter')\nclass Loud(sensorsel.Method):\n"
        "    def check(self, plan): print('chatter')\n"
        "    def run(self, leader): print('chatter'); return leader.solve()\n"
    )
    method = ["--method", f"{hosts.folder / 'loud.py'}:Loud"]
    leaders = [hosts.start(name, *method) for name in hosts.rows]
    output, errors = finish(hosts.start("collector", *method, "--json"))
    assert json.loads(output)["method"] == "Loud" and "chatter" in errors
    for output, errors in map(finish, leaders):
        assert "chatter" in errors and "chatter" not in output
