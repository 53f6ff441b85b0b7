"""A limit on the CPU time of one piece of work, which can be tried again later. It never changes an answer.

The long loops of the algebra look at the clock themselves, so no state is left half changed.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


class OutOfTime(Exception):
    """The work has taken longer than it was allowed."""


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Allow the work inside so many seconds. With None, a limit from outside stays as it is."""
    token = _deadline.set(_deadline.get() if seconds is None else time.process_time() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def check_time_limit() -> None:
    if (deadline := _deadline.get()) is not None and time.process_time() > deadline:
        raise OutOfTime
