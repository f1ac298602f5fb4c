"""Links that lose, repeat and delay messages, from a seed."""

import random
from collections.abc import Iterator
from dataclasses import dataclass

from sensorsel.protocol.delivery.session import Timing
from sensorsel.protocol.logs.records import DUPLICATE, LOST, RESENT, Record


@dataclass(frozen=True)
class Faults:
    loss: float = 0.0
    duplicate: float = 0.0
    delay: float = 0.0
    """The mean, in seconds; a message takes from half of it to one and a half."""
    seed: int = 0

    @property
    def any(self) -> bool:
        return bool(self.loss or self.duplicate or self.delay)

    def timing(self, wait: float) -> Timing:
        """TCP loses a message only with its connection, so retries are slow unless loss is set."""
        trip = 3 * self.delay
        if self.loss:
            return Timing(wait, retry=0.05 + trip, beats=40, grace=3 + 4 * trip)
        return Timing(wait, retry=min(2.0, wait / 4) + trip, grace=3 + trip)


class FaultyLinks:
    """The outgoing links of one node."""

    def __init__(self, faults: Faults, address: int) -> None:
        self._faults, self._address = faults, address
        self._dice: dict[int, random.Random] = {}

    def carry(self, record: Record) -> Iterator[tuple[Record, float | None]]:
        """Yield each copy to log, with its delay; None for a copy that never arrives."""
        faults = self._faults
        if not faults.any:
            yield record, 0.0
            return
        if record.peer not in self._dice:
            self._dice[record.peer] = random.Random(f"{faults.seed} {self._address} {record.peer}")
        dice = self._dice[record.peer]
        if dice.random() < faults.loss:
            yield record._replace(note=LOST), None
            return
        yield record, faults.delay * dice.uniform(0.5, 1.5)
        if dice.random() < faults.duplicate:
            yield (
                record._replace(kind=RESENT, note=DUPLICATE),
                faults.delay * dice.uniform(0.5, 1.5),
            )
