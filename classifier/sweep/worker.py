"""The program that a worker process runs.

A request is (job, members, journals, lost). The replies for each member are STARTED, any number of PROGRESS and
SOLVED, and one FINISHED; then comes END. Or it is (job, member, task), which has one reply.
"""

import gc
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from importlib import import_module
from typing import Any

from ..errors import InputError
from ..members.work import Work
from .job import Interrupted, Job, ran_out_of_memory, reason_for, search_member
from .journal import Journal
from .process import READY
from .tasks import Tasks

STARTED, PROGRESS, SOLVED, FINISHED, END = range(5)
BATCH_SECONDS = 1.0  # after which the rest of a batch is handed back, so that finished members get saved

_job = lru_cache(maxsize=1)(pickle.loads)


def serve() -> None:
    replies, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    for stream in (1, 2):  # from here on nothing but replies may enter the pipe
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    replies.write(READY)
    replies.flush()
    # NumPy would reserve memory on each core for BLAS, which no search uses.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    gc.disable()  # a search makes millions of objects and next to no cycles; they are collected between batches

    def reply(*message: Any) -> None:
        with lock:
            replies.write(pickle.dumps(message))
            replies.flush()

    with suppress(EOFError, BrokenPipeError):
        while True:
            packed, members, *details = pickle.load(sys.stdin.buffer)
            if isinstance(members, int):
                reply(_solved(packed, members, *details))
            else:
                _search_all(reply, packed, members, *details)
            gc.collect(1)
    os._exit(0)


def _search_all(
    reply: Callable[..., None], packed: bytes, members: list[int], journals: dict[int, Journal], lost: str
) -> None:
    """If `lost` says why an earlier worker ended, its work is only written up from the journals."""
    job: Job = _job(packed)
    if job.model.parameters:
        import_module("sympy")  # before any member's clock starts
    start = time.monotonic()
    for index in members:
        reply(STARTED)
        with Tasks(packed, index, job.inner_jobs, journals.get(index, {}), partial(reply, SOLVED)) as tasks:
            if lost:
                tasks.recall_only()
            outcome = search_member(job, index, partial(reply, PROGRESS), tasks, lost)
        reply(FINISHED, outcome)
        if ran_out_of_memory(outcome):
            os._exit(0)  # a library may be half loaded, so the next member gets a new process
        if time.monotonic() - start > BATCH_SECONDS:
            break
    reply(END)


@lru_cache(maxsize=1)
def _work(packed: bytes, index: int) -> Work:
    job: Job = _job(packed)
    return job.work(index)


def _solved(packed: bytes, index: int, task: Any) -> Any:
    """The answer, or the exception for the asker to raise."""
    try:
        return _work(packed, index).solve(task)
    except InputError as error:
        return error.with_traceback(None)
    except Exception as error:
        return Interrupted(reason_for(error))
