import pytest

from sensorsel.launch.settings import Settings
from sensorsel.protocol.logs.file import Log
from sensorsel.protocol.logs.traffic import merge
from tests.protocol.samples import records_of, split
from tests.support import gaussian


@pytest.mark.parametrize("skews", [(0, 0, 0, 0), (900, 0, -50, -7000), (-900, 5, 3000, 40)])
def test_logs_merge_in_causal_order_whatever_their_clocks_say(skews):
    events = records_of(split(gaussian(0, 18, 3), 3), Settings(6, "fdm"), loss=0.2, delay=20)
    logs = [
        Log(
            at,
            ("c", "1", "2", "3"),
            [r._replace(time=r.time + skew) for node, r in events if node == at],
        )
        for at, skew in enumerate(skews)
    ]
    merged = merge(logs).transmissions
    order = [(each.type, each.sender, each.to) for each in merged if not each.resent]
    causes = [
        ("hello", 3, 0), ("start", 0, 1), ("eigenvectors", 1, 2), ("eigenvectors", 2, 3),
        ("report", 3, 0), ("stop", 0, 1),
    ]  # fmt: skip
    assert [step for step in order if step in causes] == causes
    assert [each.time for each in merged] == sorted(each.time for each in merged)
