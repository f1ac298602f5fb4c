"""Every error that sensorsel raises on purpose."""


class InputError(ValueError):
    """The user's data or options cannot be used. The command line exits with status 2."""


class RunError(RuntimeError):
    """A run started and could not finish. The command line exits with status 1."""


class PeerError(Exception):
    """Another node sent something that the protocol does not allow. The message is refused."""


class VersionError(PeerError):
    """A hello in a protocol version that this node does not speak."""


class LogError(InputError):
    """A traffic log cannot be read."""
