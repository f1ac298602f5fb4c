"""Hold BLAS to one thread while we compute, and give the caller's setting back."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
"""For the environment of a process that has not imported numpy yet."""

_lock = threading.Lock()
_holders = 0
_limit: Any = None


def child_environment() -> dict[str, str]:
    return {**os.environ, **ONE_THREAD}


@cache
def _blas() -> Any:
    import threadpoolctl

    import sensorsel.selection.algebra.fortran  # noqa: F401 - only loaded libraries can be controlled

    return threadpoolctl.ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Counted, so that calls which nest or overlap restore the setting once, at the end."""
    global _holders, _limit
    with _lock:
        if not _holders:
            _limit = _blas().limit(limits=1)
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limit.restore_original_limits()
