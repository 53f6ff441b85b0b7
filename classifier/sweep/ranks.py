"""The independent tasks of one member, shared out with joblib: its ranks, or the branches of one rank."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from ..search.kind import Answer
from ..search.member import MemberSearch, Solver, Task
from .process import end_workers, worker_for

_ALONE_SECONDS = 0.3  # a member that is quicker is not worth starting processes for


@contextmanager
def shared_ranks(
    packed_job: bytes, index: int, jobs: int
) -> Iterator[Callable[[MemberSearch], Solver] | None]:
    """Gives what makes a search's solver, or None if there is one process only."""
    if jobs == 1:
        yield None
        return
    sweep, start = f"ranks {index} {time.monotonic_ns()}", time.monotonic()
    pools: list[Any] = []

    def ask(task: Task) -> Answer:
        worker = worker_for(sweep)
        worker.send((packed_job, index, task))
        return worker.receive()[0]

    def caught(task: Task) -> Answer | Exception:
        try:
            return ask(task)
        except Exception as error:  # raised in its turn, so that the ranks before it are kept
            return error

    def solve(search: MemberSearch, tasks: Sequence[Task]) -> Iterator[Answer]:
        waiting = list(tasks)
        while waiting and (len(waiting) == 1 or time.monotonic() - start < _ALONE_SECONDS):
            yield search.solve(waiting.pop(0))
        if waiting:
            from joblib import Parallel, delayed  # slow to import, and most members never need it

            if not pools:
                pools.append(stack.enter_context(Parallel(jobs, "threading", "generator", batch_size=1)))
                stack.callback(end_workers, sweep)
            for answer in pools[0](delayed(caught)(task) for task in waiting):
                if isinstance(answer, Exception):
                    raise answer
                yield answer

    with ExitStack() as stack:
        yield lambda search: partial(solve, search)
