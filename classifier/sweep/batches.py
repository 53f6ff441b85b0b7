"""Members in batches: how large the next one is, and how a thread has its worker search it."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, TypeAlias

from ..errors import SweepStopped
from .job import NO_PROGRESS, NOTHING_YET, Interrupted, Progress, out_of_time, undecided
from .journal import Journal
from .process import worker_for
from .worker import BATCH_SECONDS, END, FINISHED, PROGRESS, SOLVED, STARTED

Finished: TypeAlias = list[tuple[int, str]]  # each member's number and outcome

_LARGEST_BATCH = 500
# Being woken for each reply costs a tenth of a quick member's time, so far from a batch's end they pile up a little.
_NAP, _LONG_WAY = 0.015, 20  # seconds, and members
_TRIES = 3  # at starting a worker
_LONG_MEMBER = 0.5  # seconds, after which its progress is told


class Order(NamedTuple):
    sweep: str
    packed_job: bytes
    timeout: float | None
    members: list[int]
    journals: dict[int, Journal]
    lost: str = ""  # why an earlier worker ended, if its saved work is only to be written up


class News(NamedTuple):
    """How far the search on a member is, and perhaps the key and the answer of one of its tasks."""

    member: int
    progress: Progress
    solved: tuple[str, str] | None = None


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
        finished, cause = _searched(order, tell, is_wanted)
        if finished:
            return Batch(finished, order.members[len(finished) :], time.monotonic() - start)
    raise SweepStopped(f"no member could be searched: {cause}")


class _InHand:
    """What is known of the member that a worker is searching. Once it proves long, that is told as it comes."""

    def __init__(self, member: int, tell: Callable[[News], object]) -> None:
        self.member, self.tell = member, tell
        self.progress, self.so_far = NO_PROGRESS, NOTHING_YET
        self.journal: Journal = {}
        self._timer: threading.Timer | None = None
        self._is_long = False

    def advance(self, progress: Progress) -> None:
        self.progress, self.so_far = progress, progress.so_far or self.so_far
        if self._is_long:
            self._tell()
        elif not self._timer:  # the next stage may never end
            self._timer = threading.Timer(_LONG_MEMBER, self._tell)
            self._timer.start()

    def add_task(self, key: str, answer: str) -> None:
        self.journal[key] = answer
        self._tell((key, answer))

    def close(self) -> None:
        if self._timer:
            self._timer.cancel()

    def _tell(self, solved: tuple[str, str] | None = None) -> None:
        self._is_long = True
        self.tell(News(self.member, self.progress, solved))


def _searched(
    order: Order, tell: Callable[[News], object], is_wanted: Callable[[], bool]
) -> tuple[Finished, str]:
    """The outcomes, and why the worker ended if it did."""
    members, finished = order.members, Finished()
    in_hand, awake_until = None, 0.0
    try:
        with worker_for(order.sweep, is_wanted) as worker:
            worker.send((order.packed_job, members, order.journals, order.lost))
            while (reply := worker.receive())[0] != END:
                if reply[0] == STARTED:
                    in_hand = _InHand(members[len(finished)], tell)
                    worker.allow(order.timeout)
                elif in_hand and reply[0] == SOLVED:
                    in_hand.add_task(*reply[1:])
                elif in_hand and reply[0] == PROGRESS:
                    in_hand.advance(reply[1])
                elif in_hand and reply[0] == FINISHED:
                    worker.allow(None)
                    finished.append((in_hand.member, reply[1]))
                    in_hand.close()
                    in_hand = None
                    if len(members) - len(finished) > _LONG_WAY and time.monotonic() > awake_until:
                        time.sleep(_NAP)
                        awake_until = time.monotonic() + _NAP / 10
    except Interrupted as error:
        # A kill for one member's time can land when the next has just begun, which is then tried again.
        if in_hand and worker.missed in (None, worker.deadline):
            reason = order.lost or (out_of_time(order.timeout) if worker.missed else str(error))
            finished += _written_up(in_hand, order, reason, is_wanted)
        return finished, str(error)
    finally:
        if in_hand:
            in_hand.close()
    return finished, ""


def _written_up(lost: _InHand, order: Order, reason: str, is_wanted: Callable[[], bool]) -> Finished:
    """The outcome of a member whose worker is dead. If its last stages have no record, another worker makes one."""
    written = Finished()
    if not lost.progress.so_far:
        journals = {lost.member: order.journals.get(lost.member, {}) | lost.journal}
        again = order._replace(members=[lost.member], journals=journals, lost=reason)
        written, _ = _searched(again, lambda news: None, is_wanted)
    return written or [(lost.member, undecided(lost.so_far, reason))]
