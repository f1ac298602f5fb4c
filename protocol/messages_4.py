"""The messages of level 4, for runs about whole sensors: with another criterion, or with groups,
prices, spacing, repeats or complex rows. No other run uses them.

A sensor is known by its place among all that its leader has sent on that link.
"""

from dataclasses import dataclass

from sensorsel.protocol import fields as kinds
from sensorsel.protocol import fields_2 as more
from sensorsel.protocol.coding.entropy import Integers
from sensorsel.protocol.limits import MAX_PARAMETERS, MAX_SELECTED
from sensorsel.protocol.messages import CRITERIA, Hello, Message, Plan, Report, require
from sensorsel.protocol.messages_2 import Hello2, Report2
from sensorsel.protocol.messages_3 import Plan3

METHODS = ("central", "shortlist", "naive")


@dataclass(frozen=True, eq=False)
class Hello4(Hello2, code=9, type="hello", traffic="control"):
    """`allowed` and `required` count sensors, and `candidates` rows."""

    largest_group: kinds.MaybeCount = None
    required_cost: more.MaybeNumber = None
    """None without prices."""
    axes: kinds.Count = 0
    on_globe: kinds.Flag = False
    is_complex: kinds.Flag = False

    def check(self) -> None:
        super().check()
        require(self.level >= 4, "its level is below that of its type")
        require(
            (self.required_cost or 0) >= 0 and self.axes <= 3, "a cost or an axis is impossible"
        )


@dataclass(frozen=True, eq=False)
class Plan4(Plan3, code=50, type="start", traffic="control"):
    criterion: kinds.Text = "D"
    repeats: kinds.Count = 1
    max_cost: more.MaybeNumber = None
    caps: more.MaybeNumbers = None
    """What each leader may spend when it chooses alone."""
    min_distance: more.MaybeNumber = None
    axes: kinds.Count = 0
    on_globe: kinds.Flag = False
    is_complex: kinds.Flag = False

    @property
    def width(self) -> int:
        return self.n * (1 + self.is_complex)

    def check(self) -> None:
        super().check()
        require(self.criterion in CRITERIA, "unknown criterion")
        require(self.method in METHODS, "its method cannot choose whole sensors")
        require(0 < self.repeats <= MAX_SELECTED >= self.k, "it is past the limits")
        require(self.width <= MAX_PARAMETERS and self.axes <= 3, "it is past the limits")
        caps = () if self.max_cost is None else (self.max_cost, *(self.caps or ()))
        whole = len(caps) in (0, len(self.quotas) + 1) and min(caps, default=0) >= 0
        require(whole and (self.caps is None) == (self.max_cost is None), "its caps are unclear")
        is_spaced = self.min_distance is not None and self.min_distance > 0
        require(is_spaced if self.axes else self.min_distance is None, "its spacing is unclear")


@dataclass(frozen=True, eq=False)
class Wares:
    """Some sensors. Without `sizes` each has one row; or none, if only their points travel."""

    rows: more.Rows
    sizes: more.MaybeDigits
    prices: more.MaybeExactRows
    points: more.MaybeExactRows

    @property
    def length(self) -> int:
        if self.sizes is not None:
            return len(self.sizes.values)
        return len(self.rows) or (0 if self.points is None else len(self.points))

    def check(self) -> None:
        if self.sizes is not None:
            sizes = self.sizes.values
            is_sound = self.sizes.bits < 32 and sizes.all() and sizes.sum() == len(self.rows)
            require(is_sound, "its sizes do not add up to its rows")
        if self.prices is not None:
            require(self.prices.shape == (self.length, 1), "it needs a price for each sensor")
            require((self.prices >= 0).all(), "a price is negative")
        require(self.points is None or len(self.points) == self.length, "it needs a point a sensor")


@dataclass(frozen=True, eq=False)
class Stock(Wares, Message, code=51, type="sensors", traffic="peer"):
    required: kinds.Count = 0
    """The first so many."""
    own: more.MaybeDigits = None
    """How often the sender's own choice takes each of the first."""
    weights: more.MaybeRows = None
    ceiling: more.MaybeNumber = None
    is_even: kinds.Flag = False
    sample: more.MaybeNumber = None
    """In place of weights: they are about the mean of aaᵀ over these rows, times 2^(sample / 2)."""

    def check(self) -> None:
        super().check()
        require(abs(self.sample or 0) < 2000, "its sample is out of range")
        own = 0 if self.own is None else len(self.own.values)
        require(max(self.required, own) <= self.length, "it marks a sensor that it lacks")
        require(self.own is None or self.own.bits < 16, "it takes a sensor too often")


class ReportStock(Stock, code=52, type="sensors", traffic="report"):
    pass


class BoundStock(Stock, code=53, type="sensors", traffic="bound"):
    pass


@dataclass(frozen=True, eq=False)
class BidQuery(Message, code=54, type="bid", traffic="peer"):
    grant: kinds.Count
    whitener: more.MaybeExactRows = None
    """Transposed. Without it, the query asks for the first sensors."""
    floor: more.Number = 0.0
    count: kinds.Count = 0
    varied: kinds.Flag = False
    per_price: more.Number = 0.0


class BoundBidQuery(BidQuery, code=55, type="bid", traffic="bound"):
    pass


@dataclass(frozen=True, eq=False)
class DraftQuery(Wares, Message, code=56, type="draft", traffic="peer"):
    grant: kinds.Count
    known: more.ExactRows
    weights: more.MaybeExactRows
    blocked: more.MaybeExactRows
    count: kinds.Count
    cap: more.MaybeNumber
    want: kinds.Count

    def check(self) -> None:
        super().check()
        require(self.length <= self.count <= MAX_SELECTED, "its count is impossible")
        require(self.want <= 2, "it wants something unknown")
        require((self.cap or 0) >= 0, "its cap is negative")


class BoundDraftQuery(DraftQuery, code=57, type="draft", traffic="bound"):
    pass


@dataclass(frozen=True, eq=False)
class Award(Message, code=58, type="award", traffic="peer"):
    times: more.MaybeDigits
    """How often to take each sensor sent. None tells the leader to choose alone."""

    def check(self) -> None:
        require(self.times is None or self.times.bits < 16, "it takes a sensor too often")


class BoundAward(Award, code=59, type="award", traffic="bound"):
    pass


@dataclass(frozen=True, eq=False)
class Report4(Report2, code=60, type="report", traffic="report"):
    sensors: kinds.Count = 0
    times: more.MaybeDigits = None
    """For each selected row, if some are repeated."""
    groups: more.MaybeNames = None
    cost: more.MaybeNumber = None

    def check(self) -> None:
        super().check()
        count, times = len(self.selected), self.times
        require(self.groups is None or len(self.groups) == count, "it needs a group for each row")
        require((self.cost or 0) >= 0, "its cost is negative")
        if times is not None:
            is_sound = times.bits < 16 and len(times.values) == count and times.values.all()
            require(is_sound, "it needs a count for each row")


def sensor_count(report: Report) -> int:
    return report.sensors if isinstance(report, Report4) else len(report.selected)


def selected_rows(report: Report) -> Integers:
    """Each as often as it is taken."""
    times = report.times if isinstance(report, Report4) else None
    return report.selected if times is None else report.selected.repeat(times.values)


def newest_hello(hello: Hello2) -> Hello4:
    return hello if isinstance(hello, Hello4) else Hello4(**vars(hello))


def most_rows(hello: Hello) -> int:
    """Of one of this leader's sensors."""
    return (hello.largest_group or 1) if isinstance(hello, Hello4) else 1


def suits(plan: Plan, hello: Hello2) -> bool:
    """Whether the plan heeds all that the leader has, and asks for nothing that it lacks."""
    own = newest_hello(hello)
    if not isinstance(plan, Plan4):
        return own.largest_group is None and not own.is_complex
    is_placed = not plan.axes or (plan.axes, plan.on_globe) == (own.axes, own.on_globe)
    is_priced = plan.max_cost is None or own.required_cost is not None
    return is_placed and is_priced and plan.is_complex >= own.is_complex
