"""Three hosts, as network namespaces that only reach each other, and a partition between them."""

import os
import shutil
import subprocess

import pytest

from tests.support import answer_of, finish, logged, result_of, wait_until

NODES = ("collector", "north", "south")
PARTITION = """
table inet partition {
    chain inward { type filter hook input priority 0; policy drop; }
    chain outward { type filter hook output priority 0; policy drop; }
}
"""


def ip(words, **options):
    subprocess.run(["ip", *words.split()], check=True, capture_output=True, text=True, **options)


@pytest.fixture
def spaces():
    if os.geteuid() or not (shutil.which("ip") and shutil.which("nft")):
        pytest.skip("network namespaces need root, iproute2 and nftables")
    names, made = {node: f"sensorsel-{os.getpid()}-{node}" for node in NODES}, []
    hub = names["collector"]
    try:
        try:
            for name in names.values():
                ip(f"netns add {name}")
                made.append(name)
            ip(f"-n {hub} link add wire type bridge")
            for node in NODES[1:]:
                ip(f"-n {hub} link add {node} type veth peer name wire netns {names[node]}")
                ip(f"-n {hub} link set {node} master wire up")
            for number, name in enumerate(names.values(), start=1):
                ip(f"-n {name} address add 192.0.2.{number}/24 dev wire")
                ip(f"-n {name} link set wire up")
            ip(f"netns exec {hub} nft --check -f -", input=PARTITION)
        except subprocess.CalledProcessError as error:
            pytest.skip(f"this machine cannot do `{' '.join(error.cmd)}`: {error.stderr}")
        yield names
    finally:
        for name in made:
            ip(f"netns delete {name}")


@pytest.fixture
def cut_off_south(spaces, make_hosts, gate):
    """Starts a run, and cuts south off just before north writes to it."""

    def start(timeout):
        hosts = make_hosts([f"192.0.2.{number}:7000" for number in (1, 2, 3)])
        nodes = {
            name: hosts.start(
                name, "--method", gate.method(), *["--timeout", timeout] * (name == "collector"),
                prefix=["ip", "netns", "exec", spaces[name]],
            )
            for name in NODES
        }  # fmt: skip
        gate.wait()
        # Its hello acknowledged, and the plan.
        wait_until(
            lambda: (
                [x.kind for x in logged(hosts.folder / "south", "leader-2")].count("received") > 1
            )
        )
        ip(f"netns exec {spaces['south']} nft -f -", input=PARTITION)
        gate.open()
        return hosts, nodes

    return start


def test_a_partition_that_heals_changes_nothing(spaces, cut_off_south, gate):
    hosts, nodes = cut_off_south(timeout=30)
    with pytest.raises(subprocess.TimeoutExpired):
        nodes["collector"].wait(timeout=3)
    ip(f"netns exec {spaces['south']} nft delete table inet partition")
    for node in nodes.values():
        finish(node)
    expected = hosts.expected(method=gate.method())
    assert answer_of(result_of(hosts.folder / "collector")) == answer_of(expected)


def test_a_partition_that_lasts_is_named_on_both_sides(cut_off_south):
    _, nodes = cut_off_south(timeout=3)
    for name, lost in zip(NODES, ["Leader 'south'"] * 2 + ["The collector"], strict=True):
        assert f"{lost} has been silent for 3 s" in finish(nodes[name], status=1)[1]
