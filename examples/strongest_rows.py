"""A method of one's own: each leader tells the next about the longest rows chosen so far.

sensorsel run --method examples/strongest_rows.py:StrongestRows --budget 500
"""

from collections.abc import Generator
from typing import Any

import numpy as np

import sensorsel

BITS = 4


class StrongestRows(sensorsel.Method):
    def run(self, leader: sensorsel.Leader) -> Generator[Any, Any, Any]:
        known = np.zeros((0, leader.plan.n))
        if not leader.is_first:
            heard = yield leader.receive(leader.index - 1)
            known = heard["rows"]

        choice = leader.solve(known=known)

        if not leader.is_last:
            rows = np.vstack([known, leader.rows[choice.selected]])
            rows = rows[np.argsort(-np.linalg.norm(rows, axis=1), kind="stable")]
            if leader.bytes_left is not None:
                while len(rows) and leader.size({"rows": rows}, BITS) > leader.bytes_left:
                    rows = rows[:-1]
            leader.send(leader.index + 1, {"rows": rows}, BITS)
        return choice
