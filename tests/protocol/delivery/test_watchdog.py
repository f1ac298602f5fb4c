from sensorsel.collector.node import CollectorNode
from sensorsel.protocol.delivery.watchdog import Watchdog
from sensorsel.protocol.messages import Hello


def test_of_two_leaders_silent_equally_long_the_one_that_owes_a_message_is_named():
    collector = CollectorNode(("collector", "north", "south"), planner=None)
    watchdog = Watchdog(collector)
    assert not list(collector.handle(1, Hello("north", 5, 5, 0, 2, None)))
    assert watchdog.verdict(0.0, timeout=3) is None
    assert watchdog.verdict(3.1, timeout=3).startswith("Leader 'south' has been silent")
