"""The program that a worker process runs.

A request is (sweep's job, member, task). With a list of members and no task, the replies for each member
are STARTED, any number of PROGRESS and one FINISHED; then comes END. With a task, there is one reply.
"""

import ctypes
import gc
import os
import pickle
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from importlib import import_module
from typing import Any

from ..errors import InputError
from ..search.member import MemberSearch, Task
from .job import Interrupted, Job, search_member
from .ranks import shared_ranks

STARTED, PROGRESS, FINISHED, END = range(4)
BATCH_SECONDS = 1.0  # after which the rest of a batch is handed back, so that finished members get saved

_job = lru_cache(maxsize=1)(pickle.loads)


def serve() -> None:
    with suppress(OSError, AttributeError, TypeError):  # on Linux, die with the parent even inside FLINT
        ctypes.CDLL(None).prctl(1, signal.SIGKILL)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # FLINT prints its last words
    gc.disable()  # a search makes millions of objects and next to no cycles; they are collected between batches

    def reply(*message: Any) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    with suppress(EOFError, BrokenPipeError):
        while True:
            packed, members, task = pickle.load(sys.stdin.buffer)
            if task:
                reply(_solved(packed, members, task))
            else:
                _search_all(packed, members, reply)
            gc.collect(1)
    os._exit(0)


def _search_all(packed: bytes, members: list[int], reply: Callable[..., None]) -> None:
    job: Job = _job(packed)
    if job.model.parameters:
        import_module("sympy")  # before any member's clock starts
    start = time.monotonic()
    for index in members:
        reply(STARTED, None)
        with shared_ranks(packed, index, job.inner_jobs) as solver_for:
            reply(FINISHED, search_member(job, index, lambda so_far: reply(PROGRESS, so_far), solver_for))
        if time.monotonic() - start > BATCH_SECONDS:
            break
    reply(END, None)


@lru_cache(maxsize=1)
def _search(packed: bytes, index: int) -> MemberSearch:
    job: Job = _job(packed)
    return MemberSearch(job.model, index, job.options)


def _solved(packed: bytes, index: int, task: Task) -> Any:
    """The answer, or the exception for the asker to raise."""
    try:
        return _search(packed, index).solve(task)
    except (MemoryError, InputError) as error:
        return error.with_traceback(None)
    except Exception as error:
        return Interrupted(f"a fault in lattice-classifier, please report it: {error!r}")
