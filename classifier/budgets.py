"""The budgets of the searches: every cap that can make a search miss something. None of them is silent.

A search asks a budget before it goes on. A budget that says no is noted by whoever is `watching`, and so reaches the
result. A number that only chooses between two ways to the same answer is no budget, and stays with its code.

>>> with watching() as reached:
...     list(Budget(2, "letters").first("abc"))
['a', 'b']
>>> reached
['2 letters']
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")

_reached: ContextVar[list[str] | None] = ContextVar("reached", default=None)


@dataclass(frozen=True)
class Budget:
    most: int
    unit: str  # what it counts, in words that follow the number

    def __str__(self) -> str:
        return f"{self.most:,} {self.unit}"

    def allows(self, count: int) -> bool:
        """Whether so many are within the budget. If they are not, the budget has been reached."""
        if count > self.most:
            note_limits([str(self)])
        return count <= self.most

    def first(self, items: Iterable[Item]) -> Iterator[Item]:
        """As many items as the budget allows. It is reached only if the caller asks for more, and one is left."""
        for count, item in enumerate(items, 1):
            if not self.allows(count):
                return
            yield item


def note_limits(limits: Iterable[str]) -> None:
    """Tell whoever is watching that the work has reached these limits."""
    reached = _reached.get()
    if reached is not None:
        reached.extend(limit for limit in limits if limit not in reached)


@contextmanager
def watching() -> Iterator[list[str]]:
    """Collect the limits that the work inside reaches."""
    reached: list[str] = []
    token = _reached.set(reached)
    try:
        yield reached
    finally:
        _reached.reset(token)
