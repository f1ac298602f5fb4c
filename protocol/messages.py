"""The messages of level 1, which every node speaks. A test holds docs/protocol.md to them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sensorsel.protocol import fields as kinds
from sensorsel.protocol.coding.blocks.base import Block
from sensorsel.protocol.coding.blocks.reading import read_block
from sensorsel.protocol.coding.packed import PRECISIONS
from sensorsel.protocol.errors import PeerError
from sensorsel.protocol.limits import MAX_BLOCK_NUMBERS, MAX_LEADERS, MAX_PARAMETERS

COLLECTOR = 0  # the leaders' addresses are 1, 2, … in the order of the chain
CLASSES = ("peer", "report", "bound", "control", "resent")
ROUNDINGS = ("top", "swap")
SOLVERS = ("primal-dual", "barrier")
CRITERIA = ("D", "A", "I")


class Message:
    CODE: ClassVar[int]
    TYPE: ClassVar[str]
    CLASS: ClassVar[str]
    BY_CODE: ClassVar[dict[int, type["Message"]]] = {}

    def __init_subclass__(cls, code: int, type: str, traffic: str) -> None:
        cls.CODE, cls.TYPE, cls.CLASS = code, type, traffic
        Message.BY_CODE[code] = cls

    def check(self) -> None:
        """Raise PeerError if the fields, each valid alone, contradict each other."""


class Send(NamedTuple):
    to: int
    message: Message


def require(condition: Any, complaint: str) -> None:
    if not condition:
        raise PeerError(complaint)


@dataclass(frozen=True, eq=False)
class Hello(Message, code=1, type="hello", traffic="control"):
    name: kinds.Text
    candidates: kinds.Count
    allowed: kinds.Count
    required: kinds.Count
    n: kinds.Count
    columns: kinds.MaybeTexts

    def check(self) -> None:
        require(
            self.required <= self.allowed <= self.candidates, "its counts contradict each other"
        )
        require(0 < self.n <= MAX_PARAMETERS, "n is past the limits")
        require(self.columns is None or len(self.columns) == self.n, "it must name n columns")


@dataclass(frozen=True, eq=False)
class Plan(Message, code=2, type="start", traffic="control"):
    method: kinds.Text
    k: kinds.Count
    n: kinds.Count
    allowed: kinds.Counts
    quotas: kinds.Counts
    keep_quotas: kinds.Flag
    vectors: kinds.MaybeCount
    precision: kinds.MaybeCount
    budget: kinds.MaybeCount
    rounding: kinds.Text
    solver: kinds.Text
    bound: kinds.Flag
    timeout: kinds.Real
    prior: kinds.MaybeMatrix

    def check(self) -> None:
        require(
            0 < len(self.quotas) == len(self.allowed) <= MAX_LEADERS, "it needs a quota a leader"
        )
        require(sum(self.quotas) == self.k, "its quotas do not add up to k")
        require(all(map(int.__le__, self.quotas, self.allowed)), "a quota exceeds its candidates")
        require(self.precision is None or self.precision in PRECISIONS, "unknown precision")
        require(self.rounding in ROUNDINGS and self.solver in SOLVERS, "unknown rounding or solver")
        require(self.timeout > 0, "its timeout must be positive")
        require(self.prior is None or self.prior.shape[1] == self.width, "its prior is not n wide")

    @property
    def width(self) -> int:
        """The real numbers in a row."""
        return self.n


@dataclass(frozen=True, eq=False)
class Ack(Message, code=3, type="ack", traffic="control"):
    pass


@dataclass(frozen=True, eq=False)
class Status(Message, code=4, type="status", traffic="control"):
    steps: kinds.Count
    awaits: kinds.MaybeCount


@dataclass(frozen=True, eq=False)
class Stop(Message, code=5, type="stop", traffic="control"):
    error: kinds.Text = ""
    bad_input: kinds.Flag = False
    singular: kinds.Flag = False


@dataclass(frozen=True, eq=False)
class Eigenvectors(Message, code=10, type="eigenvectors", traffic="peer"):
    vectors: kinds.Array

    def check(self) -> None:
        require(len(self.vectors.shape) == 2 and self.vectors.bits > 0, "it needs a float matrix")


@dataclass(frozen=True, eq=False)
class Offer(Message, code=11, type="shortlist", traffic="peer"):
    n: kinds.Count
    committed: kinds.Count
    certain: kinds.Counts
    blocks: kinds.Blocks

    def check(self) -> None:
        for block in self.blocks:
            head = [item for item in block[:2] if type(item) is int]
            require(len(head) == 2 and 0 <= head[0] <= 2 and head[1] > 0, "a block has a bad head")
        require(0 < self.n <= MAX_PARAMETERS, "n is past the limits")
        require(self.length * self.n <= MAX_BLOCK_NUMBERS, "it is past the limits")
        places = [*self.certain, self.length]
        require(all(map(int.__lt__, places, places[1:])), "its certain rows are out of order")

    @property
    def length(self) -> int:
        return sum(block[1] for block in self.blocks)

    @cached_property
    def coded(self) -> list[Block]:
        """Decoded on demand, so that a leader can refuse the wrong shape before the work."""
        return [read_block(block, self.n) for block in self.blocks]


@dataclass(frozen=True, eq=False)
class Bitmap(Message, code=12, type="bitmap", traffic="peer"):
    taken: kinds.Binary

    @property
    def places(self) -> NDArray[np.int64]:
        return np.flatnonzero(np.unpackbits(np.frombuffer(self.taken, np.uint8)))


@dataclass(frozen=True, eq=False)
class Custom(Message, code=13, type="custom", traffic="peer"):
    values: kinds.Values


@dataclass(frozen=True, eq=False)
class Report(Message, code=20, type="report", traffic="report"):
    ROWS_OPTIONAL: ClassVar[bool] = False

    selected: kinds.IndexList
    rows: kinds.Matrix
    labels: kinds.MaybeTexts
    relaxed: kinds.Flag
    support: kinds.IndexList
    weights: kinds.Vector
    converged: kinds.Flag
    peer_bytes: kinds.Count
    shared: kinds.Values
    warnings: kinds.Texts

    def check(self) -> None:
        count = len(self.selected)
        rowless = self.ROWS_OPTIONAL and not len(self.rows)
        require(rowless or len(self.rows) == count, "it needs a row for each selected sensor")
        require(self.labels is None or len(self.labels) == count, "it needs a label a sensor")
        require(len(self.weights) == len(self.support), "it needs a weight for each index")
        require(all(0 <= z <= 1 for z in self.weights.tolist()), "weights must be from 0 to 1")
        require(all(type(fact) in (int, float, str) for fact in self.shared.values()), "a bad fact")


@dataclass(frozen=True, eq=False)
class RowBatch(Message, code=30, type="rows", traffic="bound"):
    indices: kinds.IndexList
    rows: kinds.Matrix
    required: kinds.IndexList
    ceiling: kinds.Real
    more: kinds.Flag

    def check(self) -> None:
        require(len(self.rows) == len(self.indices), "it needs a row for each index")


@dataclass(frozen=True, eq=False)
class PriceQuery(Message, code=31, type="price", traffic="bound"):
    whitener: kinds.Matrix
    floor: kinds.Real
    count: kinds.Count
    varied: kinds.Flag


@dataclass(frozen=True, eq=False)
class TradeQuery(Message, code=32, type="trade", traffic="bound"):
    whitener: kinds.Matrix
    chosen: kinds.Matrix

    def check(self) -> None:
        require(self.chosen.shape[1] == self.whitener.shape[1], "its matrices do not fit together")
        require(len(self.chosen) > 0, "it needs a chosen row")


@dataclass(frozen=True, eq=False)
class Assign(Message, code=33, type="assign", traffic="bound"):
    selected: kinds.IndexList
