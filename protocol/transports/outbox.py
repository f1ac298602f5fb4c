"""The connection to one peer, which is made again soon after a cut has healed.

Left alone, TCP doubles its pauses during a cut, and stays silent long after it. So a connection
whose data has gone unacknowledged for half of the timeout is given up, and dialled at short
intervals. Only the kernel can judge that: it acknowledges for a peer that is merely busy.
"""

import itertools
import socket
import struct
import sys
from collections import deque
from contextlib import suppress

import zmq

from sensorsel.protocol.transports.addresses import Lookup
from sensorsel.protocol.transports.credentials import Credentials, endpoint_of

LINGER_MS = 500
_numbers = itertools.count()


class Outbox:
    def __init__(
        self, context: "zmq.Context[zmq.Socket[bytes]]", own: Credentials, peer: int, secure: bool
    ) -> None:
        self._context, self._own, self._peer, self._secure = context, own, own.members[peer], secure
        self._lookup = Lookup(self._peer.host)
        self.waiting: deque[bytes] = deque()
        self.socket: zmq.Socket[bytes] | None = None
        self._monitor: zmq.Socket[bytes] | None = None
        self._dialled: tuple[str, float, bool] | None = None
        self._descriptor: int | None = None
        self._was_connected = False
        self._timeout = 0.0

    def flush(self, timeout: float) -> None:
        """Send what waits, as far as there is a connection. `timeout` is the run's."""
        self._tend(timeout)
        with suppress(zmq.Again):
            while self.waiting and self.socket is not None:
                self.socket.send(self.waiting[0], zmq.NOBLOCK)
                self.waiting.popleft()

    def revive(self, timeout: float) -> None:
        """Dial anew if TCP is sitting out a long pause, though the peer is known to be back."""
        if self._descriptor is not None and self._dialled and _repeats(self._descriptor) > 1:
            self._descriptor = None
            self._dial(self._dialled[0], timeout)

    def close(self, linger: int = LINGER_MS) -> None:
        if self.socket is not None and self._monitor is not None:
            self.socket.disable_monitor()
            self._monitor.close(0)
            self.socket.close(linger)

    def _tend(self, timeout: float) -> None:
        while self._monitor is not None and self._monitor.poll(0):
            # As zmq.utils.monitor reads it; importing that would load asyncio in every node.
            event, value = struct.unpack("=hi", self._monitor.recv_multipart()[0])
            self._descriptor = value if event == zmq.EVENT_CONNECTED else None
            self._was_connected, self._timeout = True, 0.0
        if self._descriptor is None:
            self._lookup.refresh()
            address = self._lookup.address
            if address is not None and self._dialled != (address, timeout, self._was_connected):
                self._dial(address, timeout)
        elif timeout != self._timeout:
            self._timeout = timeout
            _give_up_after(self._descriptor, max(timeout / 2, 1))

    def _dial(self, address: str, timeout: float) -> None:
        self.close(linger=0)
        self._dialled = address, timeout, self._was_connected
        self.socket = outbox = self._context.socket(zmq.PUSH)
        # Else a send to a peer that is not there "succeeds", and every retry piles up behind it.
        outbox.setsockopt(zmq.IMMEDIATE, 1)
        # The kernel repeats its call within one attempt, so a long timeout allows longer ones.
        attempt = max(timeout / 10, 0.1) if timeout < 20 else min(timeout / 5, 15)
        outbox.setsockopt(zmq.CONNECT_TIMEOUT, _ms(max(attempt, 3 * (not self._was_connected))))
        outbox.setsockopt(zmq.RECONNECT_IVL, _ms(min(max(timeout / 100, 0.02), 0.1)))
        outbox.setsockopt(zmq.HANDSHAKE_IVL, _ms(max(timeout / 2, 1)))
        outbox.setsockopt(zmq.IPV6, ":" in address)
        if self._secure:
            own = self._own
            outbox.setsockopt(zmq.CURVE_SERVERKEY, self._peer.public_key.encode())
            outbox.setsockopt(zmq.CURVE_PUBLICKEY, own.members[own.address].public_key.encode())
            outbox.setsockopt(zmq.CURVE_SECRETKEY, own.secret_key.encode())
        self._monitor = outbox.get_monitor_socket(
            zmq.EVENT_CONNECTED | zmq.EVENT_DISCONNECTED, f"inproc://outbox-{next(_numbers)}"
        )
        outbox.connect(endpoint_of(address, self._peer.port))


def _ms(seconds: float) -> int:
    return min(int(1000 * seconds), 2**31 - 1)


def _give_up_after(descriptor: int, seconds: float) -> None:
    """ZMQ_TCP_MAXRT sets the same, but only on dialling, which is before the timeout is known."""
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        # The connection may have just ended.
        with (
            suppress(OSError),
            socket.fromfd(descriptor, socket.AF_INET, socket.SOCK_STREAM) as own,
        ):
            own.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _ms(seconds))


def _repeats(descriptor: int) -> int:
    """How often Linux has sent the oldest data again, from the third byte of its `tcp_info`."""
    if sys.platform == "linux":
        with (
            suppress(OSError),
            socket.fromfd(descriptor, socket.AF_INET, socket.SOCK_STREAM) as own,
        ):
            return own.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 8)[2]
    return 0
