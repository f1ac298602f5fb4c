"""What a session needs from the leader or the collector that it carries messages for."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from sensorsel.protocol.messages import Message, Plan, Send, Stop


class Role(ABC):
    """A state machine with no sockets, clocks or files. Its answers depend only on the messages
    it gets and on their order within each link, never on the order between links."""

    address: int
    names: tuple[str, ...]
    """Every node's name, by address."""
    plan: Plan | None = None
    ending: Stop | None = None
    """Set once the run is over for this node; it holds the error, if there was one."""

    @abstractmethod
    def begin(self) -> Iterator[Send]: ...

    @abstractmethod
    def admit(self, sender: int, message: Message) -> bool:
        """Whether to take the message now rather than later; raises PeerError for never."""

    @abstractmethod
    def handle(self, sender: int, message: Message) -> Iterator[Send]: ...

    @abstractmethod
    def stop(self, ending: Stop) -> Iterator[Send]:
        """End the run, and tell those who need to know."""

    @abstractmethod
    def awaited(self) -> dict[int, str]:
        """The type of message that is due next from each node that owes one."""

    def time_out(self, ending: Stop) -> Iterator[Send]:
        return self.stop(ending)

    def workers(self) -> int:
        """How many nodes, this one included, are likely to be computing now."""
        return 1

    def title(self, address: int) -> str:
        return title_of(self.names, address)


def title_of(names: tuple[str, ...], address: int) -> str:
    return f"leader '{names[address]}'" if address else "the collector"
