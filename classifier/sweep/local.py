"""Work on this machine: in this process, or on the threads of joblib."""

import gc
import queue
import threading
from collections.abc import Generator, Hashable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count

from joblib import Parallel, delayed, effective_n_jobs, parallel_config

from ..search.densities.packed_blocks import forget_shared
from .dispatch import Ended, Engine
from .driving import carry_out, deliver
from .job import Job, search_member
from .messages import Answered, Errand, Event, Finished, Order
from .process import end_workers

_OBJECTS = 500_000  # between collections: a search makes millions of objects, and next to no cycles
_POLL = 0.5  # seconds; on Windows, Ctrl-C does not end a wait


def in_this_process(job: Job, members: Iterable[int]) -> Generator[Finished, None, None]:
    thresholds = gc.get_threshold()
    gc.set_threshold(max(thresholds[0], _OBJECTS) if thresholds[0] else 0, *thresholds[1:])
    try:
        for index in members:
            yield [(index, search_member(job, index))]
    finally:
        forget_shared()
        gc.set_threshold(*thresholds)


@contextmanager
def local_engine(sweep: str, jobs: int, members: int) -> Iterator[Engine]:
    """joblib never asks an exhausted generator again, so each of its calls takes work until the sweep is over."""
    # With JOBLIB_MULTIPROCESSING=0, or no shared memory, joblib would make its calls in this thread.
    with parallel_config(backend="threading"):
        has_threads = effective_n_jobs(2) > 1
    engine = _Threads(sweep, jobs if has_threads else 1)
    threads = jobs + max(1, min(jobs, members))  # a member that shares its tasks keeps a thread, but no core
    with ExitStack() as stack:
        calls: Iterable[None]
        if has_threads:
            parallel = stack.enter_context(
                Parallel(threads, "threading", "generator", batch_size=1, pre_dispatch="all")
            )
            calls = parallel(delayed(engine.serve)() for _ in range(threads))
        else:
            threads, calls = 2, []
            for _ in range(threads):
                threading.Thread(target=engine.serve, daemon=True).start()
        try:
            yield engine
        finally:
            for _ in range(threads):
                engine.waiting.put(None)
            end_workers(sweep)
            list(calls)


class _Threads:
    is_distant = False

    def __init__(self, sweep: str, jobs: int) -> None:
        self.sweep, self.jobs = sweep, jobs
        self.waiting: queue.SimpleQueue[tuple[int, Order | Errand] | None] = queue.SimpleQueue()
        self.arrived: queue.SimpleQueue[Event | Ended | Exception] = queue.SimpleQueue()
        self.cancelled: set[Hashable] = set()
        self.handles = count()

    def cores(self) -> int:
        return self.jobs

    def start(self, work: Order | Errand) -> Hashable:
        self.waiting.put((handle := next(self.handles), work))
        return handle

    def cancel(self, handle: Hashable) -> None:
        self.cancelled.add(handle)

    def post(self, member: int, answers: list[Answered]) -> None:
        deliver(self.sweep, member, answers)

    def wait(self) -> Event | Ended | None:
        with suppress(queue.Empty):
            if isinstance(event := self.arrived.get(timeout=_POLL), Exception):
                raise event
            return event
        return None

    def serve(self) -> None:
        while item := self.waiting.get():
            self._carry_out(*item)

    def _carry_out(self, handle: int, work: Order | Errand) -> None:
        try:
            self.arrived.put(
                Ended(handle, carry_out(work, self.arrived.put, lambda: handle not in self.cancelled))
            )
        except Exception as error:
            if handle not in self.cancelled:
                self.arrived.put(error)
