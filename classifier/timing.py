"""Saying in the log what a run is doing, and how long each step took."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

PACKAGE = "classifier"  # the logger above those of all modules


_UNTOLD = nullcontext()


def step(log: logging.Logger, what: str | Callable[[], str]) -> AbstractContextManager[None]:
    """Log the start of the work inside, and then its time. A name that takes work to write may be a function."""
    if not log.isEnabledFor(logging.INFO):
        return _UNTOLD
    return _told(log, what() if callable(what) else what)


@contextmanager
def _told(log: logging.Logger, what: str) -> Iterator[None]:
    log.info("%s: started", what)
    start = time.perf_counter()
    try:
        yield
    except Exception:
        log.info("%s: stopped after %.2f s", what, time.perf_counter() - start)
        raise
    log.info("%s: %.2f s", what, time.perf_counter() - start)


@contextmanager
def log_on_stderr() -> Iterator[None]:
    """Show the package's log while the work inside runs, with the time of day on each line."""
    logger, handler = logging.getLogger(PACKAGE), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%H:%M:%S"))
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.setLevel(level)
        logger.removeHandler(handler)
