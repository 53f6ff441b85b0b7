"""The worklists of a split into cases: each case that is examined may leave smaller ones to be examined.

A `Worklist` is walked through in one process. The tasks of a `TaskFlow` go to a `Solver`, which may share them out.

>>> halves = Worklist([12], is_distinct=True)
>>> for number in halves:
...     halves.add([number // 2, number // 3] * (number > 3))
>>> sorted(halves.seen)
[1, 2, 3, 4, 6, 12]
"""

import heapq
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

Item = TypeVar("Item")
TaskPlace: TypeAlias = tuple[Any, ...]  # names a task, and sorts the tasks as one process takes them


class Worklist(Generic[Item]):
    """If the cases are hashable and `is_distinct`, one that has been added before is not added again."""

    def __init__(self, cases: Iterable[Item] = (), is_distinct: bool = False) -> None:
        self.waiting: list[Item] = []
        self.seen: set[Item] | None = set() if is_distinct else None
        self.done = 0
        self.add(cases)

    def add(self, cases: Iterable[Item]) -> None:
        for case in cases:
            if self.seen is None or case not in self.seen:
                self.waiting.append(case)
            if self.seen is not None:
                self.seen.add(case)

    def __iter__(self) -> Iterator[Item]:
        """The cases depth first, which keeps the fewest waiting."""
        while self.waiting:
            self.done += 1
            yield self.waiting.pop()


class TimedAnswer(NamedTuple):
    place: TaskPlace
    answer: Any  # or the exception that the task raised
    seconds: float  # of CPU time


def solved(solve: Callable[[Any], Any], place: TaskPlace, task: Any) -> TimedAnswer:
    start = time.process_time()
    try:
        answer = solve(task)
    except Exception as error:
        answer = error.with_traceback(None)  # its frames may hold the memory that was lacking
    return TimedAnswer(place, answer, time.process_time() - start)


class Solver:
    """Solves the tasks that it is offered. This one does so in this process, the first place first."""

    def __init__(self, solve: Callable[[Any], Any]) -> None:
        self.solve = solve
        self.offered: list[tuple[TaskPlace, Any]] = []  # a heap

    def offer(self, place: TaskPlace, task: Any) -> None:
        heapq.heappush(self.offered, (place, task))

    def take(self) -> TimedAnswer:
        """The answer to one of the tasks on offer. A solver that shares them out gives whichever is ready."""
        return solved(self.solve, *heapq.heappop(self.offered))

    def __call__(self, tasks: Sequence[Any]) -> Iterator[Any]:
        """The answers to tasks that need nothing of one another, in their order. An exception is raised in its turn."""
        for number, task in enumerate(tasks):
            self.offer((number,), task)
        early = {}
        for number in range(len(tasks)):
            while (number,) not in early:
                place, answer, _ = self.take()
                early[place] = answer
            if isinstance(answer := early.pop((number,)), Exception):
                raise answer
            yield answer


class TaskFlow(Generic[Item]):
    """Tasks whose answers lead to more tasks. Each is offered as soon as it is known, so no core waits for another.

    Answers come in any order. So a task's place must follow from the task and its ancestors alone, and must sort
    after the places of its parents. A place that has been added before is not added again.

    A task whose place `is_optional` is free of those rules. If it fails, it has no answer, and the others go on.
    """

    def __init__(self, is_optional: Callable[[TaskPlace], bool] = lambda place: False) -> None:
        self.is_optional = is_optional
        self.open: dict[TaskPlace, Item] = {}
        self.parents: dict[TaskPlace, Sequence[TaskPlace]] = {}  # the tasks whose answers each one needed
        self.seconds: dict[
            TaskPlace, float
        ] = {}  # the CPU time of each finished task, parents before children
        self._new: list[TaskPlace] = []

    def add(self, place: TaskPlace, task: Item, parents: Sequence[TaskPlace] = ()) -> None:
        if place not in self.parents:
            self.open[place], self.parents[place] = task, parents
            self._new.append(place)

    def answers(self, solver: Solver) -> Iterator[tuple[TaskPlace, Item, Any]]:
        """Each task with its answer, until none is open.

        If tasks fail, the exception is that of the first place, and all places before it have been answered.
        So the failure is the one that a single process would have met.
        """
        failed: TimedAnswer | None = None
        awaited: set[TaskPlace] = set()
        while True:
            for place in self._new:
                if not failed or place < failed.place:
                    awaited.add(place)
                    solver.offer(place, self.open[place])
            self._new.clear()
            if not awaited:
                break
            place, answer, seconds = result = solver.take()
            if place not in awaited:
                continue
            awaited.remove(place)
            if not isinstance(answer, Exception):
                self.seconds[place] = seconds
                yield place, self.open.pop(place), answer
            elif not self.is_optional(place):
                failed, awaited = result, {other for other in awaited if other < place}
        if failed:
            raise failed.answer

    def longest_chain(self) -> float:
        """The CPU time of the longest line of tasks that each need the one before. No cluster can be quicker."""
        ends: dict[TaskPlace, float] = {}
        for place, seconds in self.seconds.items():
            ends[place] = seconds + max((ends[parent] for parent in self.parents[place]), default=0)
        return max(ends.values(), default=0)
