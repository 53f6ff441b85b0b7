"""What the parts of a sweep send to one another.

The dispatcher hands an `Order` or an `Errand` to a thread, here or on a cluster. That thread drives a worker process,
tells the dispatcher `News`, what was `Answered` and what was `Logged`, and ends an order with a `Batch`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from ..algebra.worklist import TaskPlace
from .job import Progress
from .journal import Journal

Finished: TypeAlias = list[tuple[int, str]]  # each member's number and outcome

# What a worker says to its thread. Only COLLECT is answered: with whether it may share its tasks, and their answers.
STARTED, PROGRESS, TEXT, SOLVED, ASKED, COLLECT, LOGGED, FINISHED, END, PRINTED = range(10)


class Order(NamedTuple):
    """Members to be searched, one after another."""

    sweep: str
    packed_job: bytes
    timeout: float | None
    members: list[int]
    journals: dict[int, Journal]
    lost: str = ""  # why an earlier worker ended, if its saved work is only to be written up
    may_share: bool = False  # whether there are cores to spare from the start
    # The members whose tasks an earlier worker has shared out. Those tasks may still be running.
    shared: tuple[int, ...] = ()


class Batch(NamedTuple):
    finished: Finished
    left: list[int]  # members that were not begun
    seconds: float


class Asked(NamedTuple):
    """A task that a member wants another process to solve."""

    place: TaskPlace
    key: str
    packed_task: str


class Errand(NamedTuple):
    """One such task, with all that a worker needs to solve it."""

    sweep: str
    packed_job: bytes
    member: int
    key: str
    packed_task: str


class BoundedCall(NamedTuple):
    """A function that a worker is to call, so that it can be stopped."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    encoding: str  # of the standard output to which its text goes


class Answered(NamedTuple):
    """The end of one task, wherever it was solved."""

    member: int
    key: str
    text: str  # the answer and its CPU time, packed
    failure: str = ""  # why there is none


class News(NamedTuple):
    """How far the search on a long member is, and perhaps a task that it asks for."""

    member: int
    progress: Progress
    may_share: bool
    asked: Asked | None = None


class Logged(NamedTuple):
    """A line of a worker's log, on its way to the log of the process that runs the sweep."""

    member: int
    logger: str
    text: str


Event: TypeAlias = News | Answered | Logged
Tell: TypeAlias = Callable[[Event], object]
