"""The messages of level 2. A run uses them if every leader's hello says that it can.

Those about coarse rows come twice: between leaders, and between a leader and the collector.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

from sensorsel.protocol import fields as kinds
from sensorsel.protocol import fields_2 as more
from sensorsel.protocol.messages import Bitmap, Hello, Message, Plan, Report, RowBatch, require


@dataclass(frozen=True, eq=False)
class Hello2(Hello, code=6, type="hello", traffic="control"):
    columns: more.MaybeNames
    level: kinds.Count
    entries: kinds.Count
    label_bytes: kinds.Count
    extra_bits: kinds.Count

    def check(self) -> None:
        super().check()
        require(self.level >= 2, "its level is below that of its type")


@dataclass(frozen=True, eq=False)
class Plan2(Plan, code=7, type="start", traffic="control"):
    method: more.Word
    rounding: more.Word
    solver: more.Word
    timeout: more.Number
    prior: more.MaybeExactRows
    total_budget: kinds.MaybeCount = None
    report_bytes: kinds.Count = 0
    coarse_prior: more.MaybeRows = None

    def check(self) -> None:
        super().check()
        fits = self.coarse_prior is None or self.coarse_prior.rows.shape[1] == self.n
        require(fits, "its prior is not n wide")

    def as_sent(self) -> "Plan2":
        """The collector keeps an exact prior that is too dear to send."""
        return self if self.coarse_prior is None else replace(self, prior=None)

    def as_followed(self) -> "Plan2":
        return self if self.coarse_prior is None else replace(self, prior=self.coarse_prior.rows)


@dataclass(frozen=True, eq=False)
class Offer2(Message, code=14, type="shortlist", traffic="peer"):
    rows: more.Rows
    committed: kinds.Count
    certain: kinds.Counts
    unseen: more.MaybeCounts

    def check(self) -> None:
        places = [*self.certain, len(self.rows)]
        require(all(map(int.__lt__, places, places[1:])), "its certain rows are out of order")
        count, *gains = self.unseen or (0,)
        require(bool(count) == bool(gains) and len(gains) <= count, "its unseen rows are unclear")
        require(max(gains, default=0) < 256, "an unseen row's strength is out of range")


@dataclass(frozen=True, eq=False)
class Verdict(Bitmap, code=15, type="bitmap", traffic="peer"):
    unseen: kinds.MaybeCount


@dataclass(frozen=True, eq=False)
class Ask(Message, code=16, type="ask", traffic="peer"):
    grant: kinds.Count
    finer: more.MaybeDigits = None
    whitener: more.MaybeRows = None
    chosen: more.MaybeRows = None
    floor: more.Number = 0.0
    count: kinds.Count = 0
    varied: kinds.Flag = False
    bits: kinds.Count = 0

    @property
    def most_rows(self) -> int:
        return self.count if self.chosen is None else len(self.chosen)

    def check(self) -> None:
        require(self.bits <= 64, "it asks for an unknown precision")
        if self.chosen is not None:
            fits = self.whitener is not None and self.chosen.rows.shape[1] == len(self.whitener)
            require(fits and len(self.chosen), "its matrices do not fit together")


@dataclass(frozen=True, eq=False)
class Answer(Message, code=17, type="answer", traffic="peer"):
    finer: more.DigitGroups = ()
    rows: more.MaybeRows = None
    radii: more.MaybeDigits = None
    excess: more.MaybeNumber = None

    def check(self) -> None:
        require(self.radii is None or self.radii.bits == 4, "a radius takes 4 bits")
        require(self.excess is None or self.excess >= 0, "its excess is negative")


@dataclass(frozen=True, eq=False)
class Outline(Message, code=18, type="outline", traffic="peer"):
    rows: more.Rows


@dataclass(frozen=True, eq=False)
class Report2(Report, code=21, type="report", traffic="report"):
    ROWS_OPTIONAL: ClassVar[bool] = True

    selected: more.Places
    rows: more.ExactRows
    labels: more.MaybeNames
    support: more.Places
    ack_bytes: kinds.Count


@dataclass(frozen=True, eq=False)
class RowBatch2(RowBatch, code=34, type="rows", traffic="bound"):
    indices: more.Places
    rows: more.ExactRows
    required: more.Places
    ceiling: more.Number


@dataclass(frozen=True, eq=False)
class BoundAsk(Ask, code=35, type="ask", traffic="bound"):
    pass


@dataclass(frozen=True, eq=False)
class BoundAnswer(Answer, code=36, type="answer", traffic="bound"):
    pass


@dataclass(frozen=True, eq=False)
class BoundVerdict(Verdict, code=37, type="bitmap", traffic="bound"):
    pass
