"""Bad messages, sent to a cluster that the test has started, before its last leader joins."""

import re
from pathlib import Path

import msgpack
import numpy as np
import pytest
import zmq

from sensorsel.launch.store import load_collector
from sensorsel.protocol.coding.packed import pack
from sensorsel.protocol.limits import MAX_MESSAGE_BYTES
from sensorsel.protocol.messages import Assign, Custom, Eigenvectors, Hello, Stop
from sensorsel.protocol.transports.credentials import read_credentials
from sensorsel.protocol.wire import encode
from tests.support import answer_of, cli, finish, logged, result_of, wait_until

COLLECTOR, NORTH, SOUTH = range(3)


@pytest.fixture
def dial(hosts):
    """Connects to a node of the test's own cluster, with a node's key, a fresh one, or none."""
    context = zmq.Context()

    def dial(to, name):
        own = read_credentials(hosts.key("south" if name in ("stranger", "plain") else name))
        socket = context.socket(zmq.PUSH)
        socket.setsockopt(zmq.SNDHWM, 2)
        socket.setsockopt(zmq.SNDTIMEO, 60_000)
        if name != "plain":
            keys = own.members[own.address].public_key.encode(), own.secret_key.encode()
            socket.curve_publickey, socket.curve_secretkey = (
                zmq.curve_keypair() if name == "stranger" else keys
            )
            socket.curve_serverkey = own.members[to].public_key.encode()
        socket.connect(own.members[to].endpoint)
        sockets.append(socket)
        return socket

    sockets = []
    yield dial
    context.destroy(linger=0)


def refused(hosts, name, folder, reason, count=1):
    def notes():
        return [x.note for x in logged(hosts.folder / name, folder) if x.kind == "refused"]

    wait_until(lambda: sum(reason in note for note in notes()) >= count)


def peak_megabytes(process):
    return (
        int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) / 1024
    )


def test_each_bad_message_is_refused_and_logged_and_changes_no_result(hosts, dial):
    nodes = [hosts.start("collector", "--method", "fdm"), hosts.start("north")]
    wait_until(lambda: logged(hosts.folder / "collector", "collector"))
    run = load_collector(hosts.folder / "collector/nodes/collector").run
    hello = Hello("south", 5, 5, 0, 4, None)
    false_hello = encode(run, SOUTH, COLLECTOR, 0, hello)
    cases = [
        ("stranger", [false_hello], "unknown key"),
        ("plain", [false_hello], "failed the handshake"),
        ("north", [false_hello], "wrong name: leader 'north' wrote as leader 'south'"),
        (
            "south",
            [encode(run, SOUTH, COLLECTOR, 0, Hello("north", 5, 5, 0, 4, None))],
            "it says 'north'",
        ),
        ("south", [encode(run ^ 1, SOUTH, COLLECTOR, 0, hello)], "another run"),
        ("south", [encode(run, SOUTH, NORTH, 0, hello)], "misaddressed"),
        ("south", [b"\xc1 not msgpack"], "malformed: not msgpack"),
        ("south", [false_hello[:-1]], "malformed: not msgpack"),
        ("south", [msgpack.packb([1, 1, run, SOUTH, COLLECTOR, 0, ["south"]])], "malformed hello"),
        ("south", [false_hello, b"more"], "must be one frame"),
        ("south", [encode(run, SOUTH, COLLECTOR, 5, hello)], "out of order: number 5"),
        ("south", [encode(run, SOUTH, COLLECTOR, 0, Assign(np.arange(2)))], "'assign' is not due"),
        ("south", [encode(run, SOUTH, COLLECTOR, 0, Stop())], "only the collector ends"),
        ("south", [bytes(MAX_MESSAGE_BYTES + 1)], "oversized"),
        ("south", [bytes(MAX_MESSAGE_BYTES + 2**21)], "past the size limit"),
    ]
    for number, (name, frames, reason) in enumerate(cases):
        before = sum(reason in x.note for x in logged(hosts.folder / "collector", "collector"))
        socket = dial(COLLECTOR, name)
        socket.send_multipart(frames)
        refused(hosts, "collector", "collector", reason, before + 1)
        if number < 2:
            socket.close(linger=0)  # or it would knock again and again

    # A leader cannot judge a peer's message before the run starts, so it holds one and no more.
    to_north, flood = dial(NORTH, "south"), 100
    wait_until(lambda: logged(hosts.folder / "north", "leader-1"))
    before = peak_megabytes(nodes[1])
    for number in range(flood):
        to_north.send(encode(run, SOUTH, NORTH, 0, Custom({"n": number, "load": bytes(2**22)})))
    to_north.send(encode(run ^ 1, SOUTH, NORTH, 0, Eigenvectors(pack(np.ones((1, 4))))))
    refused(hosts, "north", "leader-1", "replaced before its turn", flood)
    assert peak_megabytes(nodes[1]) - before < 4 * flood / 3

    for node in (*nodes, hosts.start("south")):
        finish(node)
    refused(hosts, "north", "leader-1", "another run")
    expected = hosts.expected(method="fdm")
    assert answer_of(result_of(hosts.folder / "collector")) == answer_of(expected)
    table = cli("traffic", hosts.folder / "collector").stdout
    assert all(reason in table for _, _, reason in cases)


def test_another_protocol_version_is_named_at_the_handshake(hosts, dial):
    collector = hosts.start("collector")
    dial(COLLECTOR, "south").send(msgpack.packb([2, 1, 0, SOUTH, COLLECTOR, 0, ["south"]]))
    complaint = "Leader 'south' cannot join: it speaks protocol version 2, and this node version 1"
    assert complaint in finish(collector, status=2)[1]
