"""Within a study's trial many runs solve the same relaxation; this lets them solve it once."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

Answer = TypeVar("Answer")

_answers: ContextVar[dict[Hashable, Any] | None] = ContextVar("answers", default=None)


@contextmanager
def remembering() -> Iterator[None]:
    """Within the block, a problem that is the same to the last bit gets the same answer again."""
    token = _answers.set({})
    try:
        yield
    finally:
        _answers.reset(token)


def recall(compute: Callable[[], Answer], *inputs: object) -> Answer:
    answers = _answers.get()
    if answers is None:
        return compute()
    key = tuple((x.shape, x.tobytes()) if isinstance(x, np.ndarray) else x for x in inputs)
    if key not in answers:
        answers[key] = compute()
    answer: Answer = answers[key]
    return answer
