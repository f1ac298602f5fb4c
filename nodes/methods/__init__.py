"""One file a method."""

from sensorsel.nodes.method import Method
from sensorsel.nodes.methods.central import Central
from sensorsel.nodes.methods.fdm import FocusedDiversity
from sensorsel.nodes.methods.lpm import LinearPenalty
from sensorsel.nodes.methods.naive import Naive
from sensorsel.nodes.methods.shortlist.method import Shortlist

BUILT_IN: dict[str, type[Method]] = {
    "central": Central,
    "naive": Naive,
    "fdm": FocusedDiversity,
    "lpm": LinearPenalty,
    "shortlist": Shortlist,
}
