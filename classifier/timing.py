"""Saying in the log what a run is doing, and how long each step took."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def step(log: logging.Logger, what: str) -> Iterator[None]:
    """Log the start of the work inside, and then its time."""
    if not log.isEnabledFor(logging.INFO):
        yield
        return
    log.info("%s: started", what)
    start = time.perf_counter()
    try:
        yield
    except Exception:
        log.info("%s: stopped after %.2f s", what, time.perf_counter() - start)
        raise
    log.info("%s: %.2f s", what, time.perf_counter() - start)
