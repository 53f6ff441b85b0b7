"""The tasks of one member, its ranks or its cases, as the process that searches the member sees them.

A task is recalled if it was saved. Otherwise it is solved here, until the member proves long and the sweep has cores
to spare. From then on every task is asked of the sweep, and this process only takes in the answers.
"""

import gc
import heapq
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from ..algebra.worklist import Solver, TaskPlace, TimedAnswer, solved
from ..members.work import Work
from .job import Interrupted
from .journal import Journal, Texts, key_of, packed, restored, unpacked
from .messages import ASKED, COLLECT, SOLVED, TEXT, Answered, Asked

_ALONE_SECONDS = 0.3  # a member that is quicker is not worth starting processes for, nor saving for a rerun
_TEXT_SECONDS = 0.2  # between two reports of progress


class Tasks(Solver):
    """`reply` sends a message to the thread that drives this process, and `receive` reads its next one."""

    def __init__(
        self,
        journal: Journal,
        reply: Callable[..., None],
        receive: Callable[[], Any],
        is_elsewhere: bool = False,
    ) -> None:
        self.journal, self.reply, self.receive = journal, reply, receive
        self.is_elsewhere = is_elsewhere
        self._work: Work | None = None
        self._only_recalls = False
        self._alone_until = self._text_due = time.monotonic() + _ALONE_SECONDS
        # The tasks of a member that may yet prove quick.
        self._unsaved: list[tuple[Any, Texts, TimedAnswer]] = []
        self._texts: Texts = {}  # of the latest answer
        self._asked: dict[str, list[TaskPlace]] = {}  # by the key of the task
        self._ready: deque[tuple[TaskPlace, Answered]] = deque()

    def solver_for(self, work: Work) -> Solver:
        self._work, self.offered = work, []
        return self

    def recall_only(self) -> None:
        self._only_recalls = True
        self._work = None  # memory may be what was lacking

    def offer(self, place: TaskPlace, task: Any) -> None:
        super().offer(place, (task, self._texts))

    def take(self) -> TimedAnswer:
        self._texts = {}
        while True:
            self._tell_progress()
            if self.offered:
                place, (task, texts) = heapq.heappop(self.offered)
                if result := self._begin(place, task, texts):
                    return result
            elif self._ready:
                place, (_, _, text, failure) = self._ready.popleft()
                return (
                    TimedAnswer(place, Interrupted(failure), 0)
                    if failure
                    else TimedAnswer(place, *restored(text, self._texts))
                )
            else:
                self._collect()

    def _begin(self, place: TaskPlace, task: Any, texts: Texts) -> TimedAnswer | None:
        """The answer, unless the task has been asked of the sweep."""
        key = key_of(task, texts) if self.journal or self.is_elsewhere else ""
        if key in self.journal and (saved := unpacked(self.journal[key], self._texts)):
            return TimedAnswer(place, *saved)
        if self._only_recalls or not self._work:
            return TimedAnswer(place, Interrupted("no answer was saved"), 0)
        if self.offered and not self.is_elsewhere and self._save_if_long():
            self.reply(COLLECT, False)
            self.is_elsewhere, _ = self.receive()
        if self.is_elsewhere:
            self._asked.setdefault(key := key or key_of(task, texts), []).append(place)
            self.reply(ASKED, Asked(place, key, packed(task, texts)))
            return None
        result = solved(self._work.solve, place, task)
        if not isinstance(result.answer, Exception):
            self._unsaved.append((task, texts, result))
            if self._save_if_long():
                gc.collect(1)  # A worker collects only between requests, and this one may last for hours.
        return result

    def _save_if_long(self) -> bool:
        """Whether the member is long. One that fails is written up from its answers, so the first are saved too."""
        if time.monotonic() < self._alone_until:
            return False
        for task, texts, (_, answer, seconds) in self._unsaved:
            self.journal[key := key_of(task, texts)] = packed((answer, seconds), self._texts)
            self.reply(SOLVED, key, self.journal[key])
        self._unsaved.clear()
        return True

    def _collect(self) -> None:
        self.reply(COLLECT, True)
        for answered in self.receive()[1]:
            if not answered.failure:
                self.journal[answered.key] = answered.text
            self._ready += [(place, answered) for place in self._asked.pop(answered.key, [])]

    def _tell_progress(self) -> None:
        if self._work and time.monotonic() > self._text_due:
            self._text_due = time.monotonic() + _TEXT_SECONDS
            self.reply(TEXT, self._work.progress)
