"""The base class of every method, ours and users'."""

from collections.abc import Generator
from typing import TYPE_CHECKING, Any, ClassVar

from sensorsel.protocol.messages import Plan

if TYPE_CHECKING:
    from sensorsel.nodes.leader import Choice, Leader, Receive

Steps = Generator["Receive", Any, "Choice"]


class Method:
    """How the leaders choose. Each leader makes its own instance and calls `run` once.

    `run` must be deterministic: a leader that crashed is restarted by running it again.
    """

    free_quotas: ClassVar[bool] = False
    """Whether leaders may select other counts than their quotas, unless the user gave quotas."""

    def run(self, leader: "Leader") -> Any:
        """Return this leader's choice: what `leader.solve` gave, or indices into `leader.rows`.

        To get a message, write `values = yield leader.receive(sender)`.
        """
        raise NotImplementedError(f"{type(self).__name__} must define run(self, leader)")

    def allowances(self, plan: Plan, budget: int) -> list[int]:
        """Split the budget into the bytes that each leader may send.

        By default all but the last leader get equal parts, which suits a chain.
        """
        senders = len(plan.quotas) - 1
        return [budget // max(senders, 1)] * senders + [0]

    def check(self, plan: Plan) -> None:
        """Raise ValueError, before any node starts, if the method cannot follow the plan."""
