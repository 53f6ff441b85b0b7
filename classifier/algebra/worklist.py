"""The one worklist of a split into cases: each case that is examined may leave smaller ones to be examined.

>>> halves = Worklist([12], is_distinct=True)
>>> for number in halves:
...     halves.add([number // 2, number // 3] * (number > 3))
>>> sorted(halves.seen)
[1, 2, 3, 4, 6, 12]
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Generic, TypeAlias, TypeVar

Item = TypeVar("Item")
Solver: TypeAlias = Callable[[Sequence[Any]], Iterable[Any]]  # from tasks to their answers, in order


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

    def wave(
        self, solver: Solver, order: Callable[[Item], Any], width: int | None = None
    ) -> Iterator[tuple[Item, Any]]:
        """The first cases in this order, with their answers. The solver may share them out."""
        self.waiting.sort(key=order)
        wave = self.waiting[:width]
        for case, answer in zip(wave, solver(wave), strict=True):
            del self.waiting[0]
            self.done += 1
            yield case, answer
