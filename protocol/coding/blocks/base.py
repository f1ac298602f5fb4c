"""What every codec of rows gives."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from sensorsel.protocol.errors import PeerError

Floats = NDArray[np.float64]


class Block(ABC):
    NAME: ClassVar[str]

    @property
    @abstractmethod
    def rows(self) -> Floats:
        """What the receiver sees."""

    @property
    @abstractmethod
    def steps(self) -> Floats:
        """For each entry, the width of the range that its true value lies in; 0 if exact."""

    @abstractmethod
    def _written(self) -> list[Any]: ...

    @cached_property
    def wire(self) -> list[Any]:
        """The codec's number, the count of rows, and the codec's own items."""
        return self._written()

    def __len__(self) -> int:
        return len(self.rows)


def expect_items(items: list[Any], *kinds: type) -> None:
    if tuple(map(type, items)) != kinds:
        raise PeerError("a block of rows has the wrong fields")
