"""How a long computation shows that it is alive, and how many threads it may use.

BLAS itself stays on one thread. Passes over many rows are cut into fixed slabs that threads take
in turn, so every number comes out the same whatever the number of cores.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Part = TypeVar("Part")
Answer = TypeVar("Answer")


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
_threads: ContextVar[Callable[[], int]] = ContextVar("threads", default=cores)


@contextmanager
def paced(listener: Callable[[str], None] | None, threads: Callable[[], int]) -> Iterator[None]:
    """Within the block, call `listener` at each step of work and use `threads()` for passes."""
    listening, threading = _listener.set(listener), _threads.set(threads)
    try:
        yield
    finally:
        _listener.reset(listening)
        _threads.reset(threading)


def step(doing: str) -> None:
    listener = _listener.get()
    if listener is not None:
        listener(doing)


def side_by_side(work: Callable[[Part], Answer], parts: Sequence[Part]) -> Iterator[Answer]:
    """Yield `work(part)` for each part, in order."""
    threads = min(_threads.get()(), len(parts)) if len(parts) > 1 else 1
    if threads == 1:
        for part in parts:
            step("scanning rows")
            yield work(part)
        return
    from concurrent.futures import ThreadPoolExecutor  # small runs never pay for this import

    pool = ThreadPoolExecutor(threads)
    try:
        for answer in pool.map(work, parts):
            step("scanning rows")
            yield answer
    finally:
        pool.shutdown(cancel_futures=True)
