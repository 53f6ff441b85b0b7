"""Batches on this machine, shared out with joblib."""

import gc
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack
from typing import Any

from joblib import Parallel, delayed

from ..search.densities.packed_blocks import forget_shared
from .batches import Finished, News, Queue, run_batch
from .job import Job, search_member
from .process import end_workers

_OBJECTS = 500_000  # between collections: a search makes millions of objects, and next to no cycles


def in_this_process(job: Job, members: Iterable[int]) -> Generator[Finished, None, None]:
    thresholds = gc.get_threshold()
    gc.set_threshold(max(thresholds[0], _OBJECTS) if thresholds[0] else 0, *thresholds[1:])
    try:
        for index in members:
            yield [(index, search_member(job, index))]
    finally:
        forget_shared()
        gc.set_threshold(*thresholds)


def in_workers(queue: Queue, jobs: int, tell: Callable[[News], object]) -> Generator[Finished, None, None]:
    """The outcomes as they arrive, in any order."""

    def calls() -> Iterator[Any]:
        while queue.waiting:
            yield delayed(run_batch)(queue.order(jobs), tell)

    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", "(?s).*tasks", module="joblib")  # about those that Ctrl-C cancels
        parallel = stack.enter_context(Parallel(jobs, "threading", "generator_unordered", batch_size=1))
        stack.callback(end_workers, queue.blank.sweep)
        while queue.waiting:
            yield from map(queue.take_back, parallel(calls()))
