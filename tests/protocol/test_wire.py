import contextlib
import json
import re

import msgpack
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensorsel.protocol.coding.packed import pack
from sensorsel.protocol.errors import LogError, PeerError, VersionError
from sensorsel.protocol.logs.bodies import body_of
from sensorsel.protocol.logs.file import Log, LogWriter, read_log
from sensorsel.protocol.logs.records import SENT, Record
from sensorsel.protocol.logs.traffic import merge
from sensorsel.protocol.messages import Eigenvectors, Message
from sensorsel.protocol.wire import RUN_IDS, SCHEMA, decode, encode, encoded_size, type_of
from tests.protocol.samples import sample_messages
from tests.support import ROOT, gaussian

PAGE = ROOT / "docs/protocol.md"
anything = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**63), 2**64 - 1) | st.integers(-2, 70) | st.floats()
    | st.text(max_size=4) | st.binary(max_size=12),
    lambda inner: st.lists(inner, max_size=4)
    | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=6,
)  # fmt: skip


@st.composite
def damaged(draw, data):
    data = bytearray(data)
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, max(len(data) - 1, 0)))
        data[at : at + draw(st.sampled_from([1, 1, 1, 0, 5]))] = draw(st.binary(max_size=1))
    return bytes(data)


def read_fully(data):
    with contextlib.suppress(PeerError):
        json.dumps(body_of(decode(data).message), allow_nan=False)


def test_the_samples_cover_every_type_and_encode_back_to_the_same_bytes():
    assert {type_of(data) for data in sample_messages()} == set(Message.BY_CODE.values())
    for data in sample_messages():
        assert encode(*decode(data)) == data


def test_the_envelope_of_the_papers_message_is_small_in_every_run():
    message = Eigenvectors(pack(gaussian(0, 5, 40)))
    assert encoded_size(message) - 1600 <= 45
    assert len(encode(RUN_IDS[-1], 64, 63, 0, message)) == encoded_size(message)


def test_the_protocol_page_specifies_exactly_the_schema():
    sections = re.findall(
        r"^### `(\w+)` \(type (\d+), class (\w+)\)\n(.*?)(?=^#)", PAGE.read_text(), re.M | re.S
    )
    fields = {}
    for _, code, _, text in sections:
        like = re.search(r"[Tt]he fields of type (\d+)", text)
        own = re.findall(r"^\| `(\w+)` \| ([a-z ]+) \|", text, re.M)
        fields[code] = (fields[like[1]] if like else {}) | dict(own)
    documented = {
        (name, int(code), traffic): list(fields[code].items())
        for name, code, traffic, _ in sections
    }
    assert documented == {
        (kind.TYPE, kind.CODE, kind.CLASS): [(name, field.name) for name, field in schema]
        for kind, schema in SCHEMA.items()
    }


def test_the_example_on_the_protocol_page_is_what_a_leader_sends():
    listing = re.search(r"```hex\n(.*?)```", PAGE.read_text(), re.S)[1]
    data = bytes.fromhex(re.sub(r"#.*", "", listing))
    assert data == encode(0x01020304, 1, 2, 0, Eigenvectors(pack(np.array([[1.0, -2.0]]))))


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        ([[64, [1, 2], np.array([1.0, np.nan]).tobytes()]], "not finite"),
        ([[64, [2, 2], bytes(16)]], "do not make an array"),
        ([[64, [10**12, 10**12], b""]], "past the limits"),
        ([[9, [1, 8], bytes(11)]], "not a precision"),
        ([[64, [2], bytes(16)]], "float matrix"),
        ([], "0 fields"),
    ],
)
def test_a_bad_array_is_refused_with_its_cause(body, complaint):
    with pytest.raises(PeerError, match=complaint):
        decode(msgpack.packb([1, Eigenvectors.CODE, 70000, 1, 2, 0, body]))


def test_what_msgpack_lets_through_is_refused():
    repeated_key = msgpack.packb([1, 13, 70000, 1, 2, 0, [{"a": 1, "b": 2}]]).replace(
        b"\xa1b", b"\xa1a"
    )
    with pytest.raises(PeerError, match="repeats a key"):
        decode(repeated_key)
    with pytest.raises(PeerError, match="too many items"):
        decode(msgpack.packb([[[]] * 10_000] * 100))
    with pytest.raises(VersionError, match="version 2"):
        decode(msgpack.packb([2, 1, "any", "later", "layout"]))


@settings(max_examples=1500)
@given(st.data())
def test_damaged_bytes_raise_only_our_error(data):
    read_fully(data.draw(damaged(data.draw(st.sampled_from(sample_messages())))))


@settings(max_examples=1500)
@given(st.data(), anything)
def test_any_value_in_any_place_raises_only_our_error(data, value):
    items = inner = msgpack.unpackb(data.draw(st.sampled_from(sample_messages())))
    at = data.draw(st.sampled_from([6, 6, 6, 0, 1, 2, 3, 4, 5]))
    while isinstance(inner[at], list) and inner[at] and data.draw(st.integers(0, 4)):
        inner = inner[at]
        at = data.draw(st.integers(0, len(inner) - 1))
    inner[at] = value
    read_fully(msgpack.packb(items))


@pytest.fixture(scope="module")
def log_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("log") / "traffic.log"
    writer = LogWriter(path, Log(1, ("collector", "a", "b"), []))
    for data in sample_messages()[:12]:
        writer.append(Record(SENT, 2, data))
    writer.close()
    return path


@settings(max_examples=600)
@given(data=st.data())
def test_a_damaged_log_raises_only_our_error(log_file, data):
    path = log_file.with_name("damaged.log")
    path.write_bytes(data.draw(damaged(log_file.read_bytes()) | st.binary(min_size=1)))
    with contextlib.suppress(LogError):
        for transmission in merge([read_log(path)]).transmissions:
            body_of(transmission.message())


def test_a_log_cut_anywhere_gives_its_whole_records_and_can_be_continued(log_file):
    whole, content, path = (
        read_log(log_file).records,
        log_file.read_bytes(),
        log_file.with_name("cut"),
    )
    counts = []
    for length in range(80, len(content), 7):
        path.write_bytes(content[:length])
        log = read_log(path)
        counts.append(len(log.records))
        writer = LogWriter(path, log)
        writer.append(whole[0])
        writer.close()
        assert read_log(path).records == [*whole[: counts[-1]], whole[0]]
    assert counts == sorted(counts)
    assert counts[-1] == len(whole) - 1
