"""The tasks of one member, its ranks or its cases: recalled if they were saved, and else shared out with joblib."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import Any

from ..members.work import Work
from .job import Interrupted
from .journal import Journal, key_of, packed, unpacked
from .process import end_workers, worker_for

_ALONE_SECONDS = 0.3  # a member that is quicker is not worth starting processes for, nor saving for a rerun


class Tasks(ExitStack):
    """`save` gets the key and the packed answer of each task as it ends, from any thread."""

    def __init__(
        self, packed_job: bytes, index: int, jobs: int, journal: Journal, save: Callable[[str, str], None]
    ) -> None:
        super().__init__()
        self.request = packed_job, index
        self.jobs, self.journal, self.save = jobs, journal, save
        self.alone_until = time.monotonic() + _ALONE_SECONDS
        self.name = f"tasks {index} {time.monotonic_ns()}"
        self._only_recalls = False

    @property
    def is_elsewhere(self) -> bool:
        return "_pool" in vars(self)

    def recall_only(self) -> None:
        """From now on the work stops at the first task that has no saved answer."""
        self._only_recalls = True

    def solve(self, work: Work, tasks: Sequence[Any]) -> Iterator[Any]:
        known = [unpacked(self.journal.get(key_of(task), "")) if self.journal else None for task in tasks]
        fresh = self._solved(
            work, [task for task, answer in zip(tasks, known, strict=True) if answer is None]
        )
        yield from (next(fresh) if answer is None else answer for answer in known)
        next(fresh, None)  # lets joblib finish its call

    def _solved(self, work: Work, waiting: list[Any]) -> Iterator[Any]:
        if waiting and self._only_recalls:
            raise Interrupted("no answer was saved")
        while waiting and self._is_solved_here(len(waiting)):
            yield self._saved(task := waiting.pop(0), work.solve(task))
        for answer in self._pool((self._asked, (task,), {}) for task in waiting) if waiting else ():
            if isinstance(answer, Exception):
                raise answer
            yield answer

    def _is_solved_here(self, waiting: int) -> bool:
        return not self.is_elsewhere and (1 in (self.jobs, waiting) or time.monotonic() < self.alone_until)

    @cached_property
    def _pool(self) -> Any:
        from joblib import Parallel  # slow to import, and most members never need it

        pool = self.enter_context(
            Parallel(self.jobs, "threading", "generator", batch_size=1, pre_dispatch="all")
        )
        self.callback(end_workers, self.name)
        return pool

    def _asked(self, task: Any) -> Any:
        """The answer, or an exception to be raised in its turn, so that the answers before it are kept."""
        try:
            with worker_for(self.name) as worker:
                worker.send((*self.request, task))
                (answer,) = worker.receive()
        except Exception as error:
            return error
        return answer if isinstance(answer, Exception) else self._saved(task, answer)

    def _saved(self, task: Any, answer: Any) -> Any:
        # A member that is shared out is written up from its answers if it fails, and that takes the first ones too.
        if self.jobs > 1 or time.monotonic() >= self.alone_until:
            self.journal[key := key_of(task)] = packed(answer)
            self.save(key, self.journal[key])
        return answer
