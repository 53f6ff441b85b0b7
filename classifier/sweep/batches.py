"""Members in batches: how large the next one is, and how a thread has its worker search it."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, TypeAlias

from ..errors import SweepStopped
from .job import NOTHING_YET, Interrupted, out_of_time, undecided
from .journal import Journal
from .process import Worker, worker_for
from .worker import BATCH_SECONDS, END, FINISHED, PROGRESS, SOLVED, STARTED

Finished: TypeAlias = list[tuple[int, str]]  # each member's number and outcome

_LARGEST_BATCH = 500
# Being woken for each reply costs a tenth of a quick member's time, so far from a batch's end they pile up a little.
_NAP, _LONG_WAY = 0.015, 20  # seconds, and members
_TRIES = 3  # at starting a worker
_LONG_MEMBER = 0.5  # seconds, after which its progress is shown


class Order(NamedTuple):
    sweep: str
    packed_job: bytes
    timeout: float | None
    members: list[int]
    journals: dict[int, Journal]


class News(NamedTuple):
    """Of a member that is still being searched: how far it is, or the key and answer of one of its tasks."""

    member: int
    progress: str = ""
    solved: tuple[str, str] | None = None
    so_far: str = ""  # its outcome, if it ended now


class Batch(NamedTuple):
    finished: Finished
    left: list[int]  # members that were not begun
    seconds: float


class Queue:
    """The members that wait. A batch is made to last about a third of a second."""

    def __init__(self, blank: Order, members: Iterable[int], journals: Mapping[int, Journal]) -> None:
        self.blank, self.journals = blank, journals
        self.waiting = deque(members)
        self.size = 1

    def order(self, processes: int) -> Order:
        count = max(1, min(self.size, len(self.waiting) // (2 * processes)))
        return self.order_for([self.waiting.popleft() for _ in range(count)])

    def order_for(self, members: list[int]) -> Order:
        journals = {index: self.journals[index] for index in members if index in self.journals}
        return self.blank._replace(members=members, journals=journals)

    def take_back(self, batch: Batch) -> Finished:
        self.waiting.extendleft(reversed(batch.left))
        suitable = len(batch.finished) * BATCH_SECONDS / 3 / max(batch.seconds, 1e-3)
        self.size = max(1, min(int(suitable), 4 * self.size, _LARGEST_BATCH))
        return batch.finished


def run_batch(
    order: Order, tell: Callable[[News], object], is_wanted: Callable[[], bool] = lambda: True
) -> Batch:
    """Have a worker search some members. If it dies, the member in hand is undecided."""
    start, cause = time.monotonic(), ""
    for _ in range(_TRIES):
        with worker_for(order.sweep, is_wanted) as worker:
            finished, cause = _searched(worker, order, tell)
        if finished:
            return Batch(finished, order.members[len(finished) :], time.monotonic() - start)
    raise SweepStopped(f"no member could be searched: {cause}")


def _searched(worker: Worker, order: Order, tell: Callable[[News], object]) -> tuple[Finished, str]:
    """The outcomes, and why the worker ended if it did."""
    members, finished = order.members, Finished()
    so_far, begun, awake_until = None, 0.0, 0.0
    try:
        worker.send((order.packed_job, members, order.journals))
        while (reply := worker.receive())[0] != END:
            kind, member = reply[0], members[len(finished)]
            if kind == STARTED:
                so_far, begun = NOTHING_YET, worker.clock
                worker.allow(order.timeout)
            elif kind == SOLVED:
                tell(News(member, solved=reply[1:]))
            elif kind == PROGRESS:
                so_far = reply[1]
                if worker.clock > begun + _LONG_MEMBER:
                    tell(News(member, progress=reply[2], so_far=so_far))
            elif kind == FINISHED:
                so_far = None
                worker.allow(None)
                finished.append((member, reply[1]))
                if len(members) - len(finished) > _LONG_WAY and time.monotonic() > awake_until:
                    time.sleep(_NAP)
                    awake_until = time.monotonic() + _NAP / 10
    except Interrupted as error:
        # A kill for one member's time can land when the next has just begun, which is then tried again.
        if so_far is not None and worker.missed in (None, worker.deadline):
            reason = out_of_time(order.timeout) if worker.missed else str(error)
            finished.append((members[len(finished)], undecided(so_far, reason)))
        return finished, str(error)
    return finished, ""
