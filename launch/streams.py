"""Standard streams that the caller closed."""

import os


def fill_closed_streams() -> None:
    """Else the next socket or pipe would get such a number, and be taken for the stream."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
