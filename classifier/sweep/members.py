"""The members of a family, shared out in batches with joblib."""

import pickle
import time
import uuid
import warnings
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack
from typing import NamedTuple, TypeAlias

from joblib import Parallel, delayed

from ..search.densities.packed_blocks import forget_shared
from .cluster import dask_backend
from .job import NOTHING_YET, Interrupted, Job, search_member, undecided
from .process import end_workers, worker_for
from .worker import BATCH_SECONDS, END, FINISHED, STARTED

Finished: TypeAlias = list[tuple[int, str]]  # each member's number and outcome

_LARGEST_BATCH = 500
# Being woken for each reply costs a tenth of a quick member's time, so far from a batch's end they pile up a little.
_NAP, _LONG_WAY = 0.015, 20  # seconds, and members
_TRIES = 3  # at starting a worker


class Batch(NamedTuple):
    finished: Finished
    left: list[int]  # members that were not begun
    seconds: float


def in_this_process(job: Job, members: Iterable[int]) -> Generator[Finished, None, None]:
    try:
        for index in members:
            yield [(index, search_member(job, index))]
    finally:
        forget_shared()


def in_workers(
    job: Job, members: Iterable[int], jobs: int, scheduler: str | None
) -> Generator[Finished, None, None]:
    """The outcomes as they arrive, in any order."""
    sweep, packed = uuid.uuid4().hex, pickle.dumps(job)
    waiting, size = deque(members), 1

    def batches() -> Iterator[list[int]]:
        while waiting:
            count = max(1, min(size, len(waiting) // (2 * jobs)))
            yield [waiting.popleft() for _ in range(count)]

    with ExitStack() as stack:
        if scheduler:
            jobs = stack.enter_context(dask_backend(scheduler, sweep))
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", "(?s).*tasks", module="joblib")  # about those that Ctrl-C cancels
        backend = None if scheduler else "threading"
        parallel = stack.enter_context(Parallel(jobs, backend, "generator_unordered", batch_size=1))
        stack.callback(end_workers, sweep)
        while waiting:
            for batch in parallel(
                delayed(run_batch)(sweep, packed, job.timeout, members) for members in batches()
            ):
                waiting.extendleft(reversed(batch.left))
                suitable = len(batch.finished) * BATCH_SECONDS / 3 / max(batch.seconds, 1e-3)
                size = max(1, min(int(suitable), 4 * size, _LARGEST_BATCH))
                yield batch.finished


def run_batch(sweep: str, packed_job: bytes, timeout: float | None, members: list[int]) -> Batch:
    """Have this thread's worker search some members. If it dies, the member in hand is undecided."""
    start = awake_until = time.monotonic()
    finished: Finished = []
    for _ in range(_TRIES):
        worker = worker_for(sweep)
        worker.send((packed_job, members, None))
        so_far = None
        try:
            while (reply := worker.receive())[0] != END:
                kind, so_far = reply
                if kind == STARTED:
                    so_far = NOTHING_YET
                    worker.allow(timeout)
                elif kind == FINISHED:
                    worker.allow(None)
                    finished.append((members[len(finished)], reply[1]))
                    so_far = None
                    if len(members) - len(finished) > _LONG_WAY and time.monotonic() > awake_until:
                        time.sleep(_NAP)
                        awake_until = time.monotonic() + _NAP / 10
        except Interrupted as error:
            # A kill for one member's time can land when the next has just begun, which is then tried again.
            if so_far is not None and worker.missed in (None, worker.deadline):
                reason = out_of_time(timeout) if worker.missed else str(error)
                finished.append((members[len(finished)], undecided(so_far, reason)))
        if finished:
            return Batch(finished, members[len(finished) :], time.monotonic() - start)
    return Batch([(members[0], undecided(NOTHING_YET, "no worker process could be started"))], members[1:], 1)


def out_of_time(timeout: float | None) -> str:
    return f"out of time after the timeout of {timeout or 0:g} s"
