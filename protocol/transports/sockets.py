"""The ZeroMQ transport: a node listens on one PULL socket and dials each peer with a PUSH."""

import errno
import socket
from collections import deque
from collections.abc import Iterator

import zmq
from zmq.utils import z85

from sensorsel.protocol.errors import InputError
from sensorsel.protocol.limits import MAX_MESSAGE_BYTES
from sensorsel.protocol.logs.records import UNKNOWN_PEER, Record, refusal
from sensorsel.protocol.transports.credentials import Credentials, Member

LINGER_MS = 500
BATCH = 256  # messages taken before timers get a turn, so that a flood cannot stop the clock
# A message just past the limit is refused by name; far past it, ZeroMQ drops the connection.
MAX_FRAME_BYTES = MAX_MESSAGE_BYTES + 2**20
DROPPED = "a connection dropped: its peer went away, or sent a frame past the size limit"
UNKNOWN_KEY = "unknown key"
NO_HANDSHAKE = "a connection failed the handshake: another cluster's keys, no keys, or cut off"


class Sockets:
    def __init__(self, credentials: Credentials, plaintext: bool, listener: int | None) -> None:
        """`listener` is the descriptor of a socket that already listens at this node's address."""
        self._credentials, self._plaintext = credentials, plaintext
        self._context = zmq.Context()
        self._context.setsockopt(zmq.LINGER, 0)
        self._outboxes: dict[int, tuple[zmq.Socket[bytes], deque[bytes]]] = {}
        self._known = {member.public_key: at for at, member in enumerate(credentials.members)}
        self._turned_away = False
        self._gate = self._context.socket(zmq.REP)
        self._gate.bind("inproc://zeromq.zap.01")
        self._inbox = self._context.socket(zmq.PULL)
        self._inbox.setsockopt(zmq.MAXMSGSIZE, MAX_FRAME_BYTES)
        self._inbox.setsockopt(zmq.RCVHWM, 4)
        if not plaintext:
            self._inbox.setsockopt(zmq.CURVE_SERVER, 1)
            self._inbox.setsockopt(zmq.CURVE_SECRETKEY, credentials.secret_key.encode())
        self._monitor = self._inbox.get_monitor_socket(
            zmq.EVENT_DISCONNECTED
            | zmq.EVENT_HANDSHAKE_FAILED_AUTH
            | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
            | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL  # the other side saw the mismatch first
        )
        try:
            self._bind(credentials.members[credentials.address], listener)
        except InputError:
            self.close()
            raise

    @property
    def unreachable(self) -> set[int]:
        """The peers for whom messages are waiting on a connection."""
        return {peer for peer, (_, waiting) in self._outboxes.items() if waiting}

    def send(self, peer: int, data: bytes) -> None:
        if peer not in self._outboxes:
            self._outboxes[peer] = self._dial(self._credentials.members[peer]), deque()
        waiting = self._outboxes[peer][1]
        if data not in waiting:
            waiting.append(data)
        self.flush()

    def flush(self) -> None:
        for outbox, waiting in self._outboxes.values():
            try:
                while waiting:
                    outbox.send(waiting[0], zmq.NOBLOCK)
                    waiting.popleft()
            except zmq.Again:
                continue

    def wait(self, seconds: float) -> None:
        """Return as soon as something can be read or flushed."""
        poller = zmq.Poller()
        for source in (self._inbox, self._gate, self._monitor):
            poller.register(source, zmq.POLLIN)
        for peer in self.unreachable:
            poller.register(self._outboxes[peer][0], zmq.POLLOUT)
        poller.poll(max(int(seconds * 1000), 1))

    def admit_connections(self) -> Iterator[Record]:
        """Answer ZeroMQ's authentication requests (RFC 27), and yield what was turned away."""
        for _ in range(BATCH):
            if not self._gate.poll(0):
                break
            version, request, _, origin, _, mechanism, *keys = self._gate.recv_multipart()
            key = z85.encode(keys[0]).decode() if mechanism == b"CURVE" else ""
            if key in self._known:
                user = str(self._known[key]).encode()
                self._gate.send_multipart([version, request, b"200", b"OK", user, b""])
            else:
                self._gate.send_multipart([version, request, b"400", b"unknown key", b"", b""])
                yield refusal(UNKNOWN_PEER, b"", f"{UNKNOWN_KEY} {key} from {origin.decode()}")
        for _ in range(BATCH):
            if not self._monitor.poll(0):
                break
            event = int.from_bytes(self._monitor.recv_multipart()[0][:2], "little")
            # A failed handshake is followed by a disconnection, which is no further news.
            if event == zmq.EVENT_DISCONNECTED and not self._turned_away:
                yield refusal(UNKNOWN_PEER, b"", DROPPED)
            elif event not in (zmq.EVENT_DISCONNECTED, zmq.EVENT_HANDSHAKE_FAILED_AUTH):
                yield refusal(UNKNOWN_PEER, b"", NO_HANDSHAKE)
            self._turned_away = event != zmq.EVENT_DISCONNECTED

    def arrivals(self) -> Iterator[tuple[int | None, bytes] | Record]:
        """Yield (authenticated sender, message), or the refusal of a message of several frames."""
        for _ in range(BATCH):
            try:
                frame = self._inbox.recv(zmq.NOBLOCK, copy=False)
            except zmq.Again:
                return
            # The key decides who this is, never anything that the peer says of itself.
            sender = None if self._plaintext else int(frame.get("User-Id"))
            if not frame.more:
                yield sender, frame.bytes
                continue
            while self._inbox.recv(copy=False).more:
                pass
            peer = UNKNOWN_PEER if sender is None else sender
            yield refusal(peer, frame.bytes, "malformed: a message must be one frame")

    def close(self) -> None:
        self._inbox.disable_monitor()
        self._context.destroy()

    def _bind(self, own: Member, listener: int | None) -> None:
        self._inbox.setsockopt(zmq.IPV6, ":" in own.host)
        if listener is not None:
            self._inbox.setsockopt(zmq.USE_FD, listener)
        try:
            # ZeroMQ binds to addresses and interfaces, but not to host names.
            host = f"[{own.host}]" if ":" in own.host else socket.gethostbyname(own.host)
            if not own.is_loopback and host.startswith("127."):
                host = "*"  # many systems list their own name as a loopback address
            self._inbox.bind(f"tcp://{host}:{own.port}")
        except (OSError, zmq.ZMQError) as error:
            hint = " Is this the host given to `sensorsel keys`?" * (
                error.errno != errno.EADDRINUSE
            )
            raise InputError(f"Cannot listen on {own.endpoint}: {error.strerror}.{hint}") from None

    def _dial(self, member: Member) -> "zmq.Socket[bytes]":
        outbox = self._context.socket(zmq.PUSH)
        outbox.setsockopt(zmq.LINGER, LINGER_MS)
        # Else a send to a peer that is not there "succeeds", and every retry piles up behind it.
        outbox.setsockopt(zmq.IMMEDIATE, 1)
        outbox.setsockopt(zmq.CONNECT_TIMEOUT, 3000)
        outbox.setsockopt(zmq.IPV6, ":" in member.host)
        if not self._plaintext:
            own = self._credentials
            outbox.setsockopt(zmq.CURVE_SERVERKEY, member.public_key.encode())
            outbox.setsockopt(zmq.CURVE_PUBLICKEY, own.members[own.address].public_key.encode())
            outbox.setsockopt(zmq.CURVE_SECRETKEY, own.secret_key.encode())
        outbox.connect(member.endpoint)
        return outbox
