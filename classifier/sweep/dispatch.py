"""The one dispatcher of a sweep: which members and which of their tasks run next, on this machine or on a cluster.

Members come first. Once none waits and cores are idle, the long members may share their tasks. These pass through
here, so their answers are saved by the process that has the checkpoint, and outlive the member's own worker.
"""

import heapq
import sys
from collections import deque
from collections.abc import Generator, Hashable, Iterable
from typing import NamedTuple, Protocol

from .job import NO_PROGRESS, Progress, undecided
from .journal import Journal
from .messages import Answered, Asked, Batch, Errand, Event, Finished, Logged, News, Order, Tell
from .worker import BATCH_SECONDS

_LARGEST_BATCH = 500


class Ended(NamedTuple):
    """The end of an order or an errand that an engine has started."""

    handle: Hashable
    batch: Batch | None = None
    lost: str = ""  # why the engine gave it up


class Engine(Protocol):
    """Threads that drive worker processes."""

    is_distant: bool  # whether work takes so long to reach a thread that some should be sent ahead

    def cores(self) -> int: ...
    def start(self, work: Order | Errand) -> Hashable: ...
    def cancel(self, handle: Hashable) -> None: ...

    def post(self, member: int, answers: list[Answered]) -> None:
        """Let a running member share its tasks, and hand it these answers."""

    def wait(self) -> Event | Ended | None:
        """The next thing that happens, or None if nothing does for a moment."""


class _Long:
    """What is known of a member that has proved long."""

    def __init__(self) -> None:
        self.recorded: Progress = NO_PROGRESS  # its last stage that has a record
        self.stage = NO_PROGRESS.stage
        self.answers: Journal = {}  # of this run
        self.pending: set[str] = set()  # the keys of its tasks that wait or run
        self.has_shared = False


class Dispatcher:
    """`blank` is an order with no members, and `journals` are the answers that an earlier run has saved."""

    def __init__(
        self, engine: Engine, blank: Order, members: Iterable[int], journals: dict[int, Journal], tell: Tell
    ) -> None:
        self.engine, self.blank, self.journals, self.tell = engine, blank, journals, tell
        self.members = deque(members)
        self.size = 1  # of the next batch, which is made to last about a third of a second
        self.tasks: list[tuple[int, Asked]] = []  # a heap, by member and place
        self.orders: dict[Hashable, Order] = {}
        self.errands: dict[Hashable, Errand] = {}
        self.unfinished: set[int] = set()  # the members of those orders, and those that were handed back
        self.long: dict[int, _Long] = {}
        self.alone: set[int] = set()  # long members that have not been told that they may share
        self.sharing: set[int] = set()  # members whose own processes only wait for answers

    def outcomes(self) -> Generator[Finished, None, None]:
        """The outcomes as they arrive, in any order. While nothing happens, there is an empty list now and then."""
        finished = Finished()
        if not self.engine.cores():
            print("The cluster has no worker yet; waiting for one.", file=sys.stderr)
        while self.members or self.orders or finished:
            self._fill()
            if finished:
                yield finished
                finished = []
                continue
            match event := self.engine.wait():
                case News():
                    self._hear(event)
                case Answered():
                    self._take(event)
                case Logged():
                    self.tell(event)
                case Ended():
                    finished = self._end(event)
                case None:
                    yield []

    def _fill(self) -> None:
        cores = self.engine.cores()
        # What is sent ahead hides the delay of quick work, but could wait behind long work while others are idle.
        ahead = cores * self.engine.is_distant
        while self.members and self._busy() < cores + min(ahead, 1 + cores // 4) * (self.size > 1):
            count = max(1, min(self.size, len(self.members) // (2 * cores)))
            members = [self.members.popleft() for _ in range(count)]
            self._order(members, may_share=self._has_room(cores - len(self.members) - 1))
        while self.tasks and self._busy() < cores + ahead * (len(self.tasks) > cores):
            member, (_, key, task) = heapq.heappop(self.tasks)
            errand = Errand(self.blank.sweep, self.blank.packed_job, member, key, task)
            self.errands[self.engine.start(errand)] = errand
        if self.alone and self._has_room(cores):
            self.engine.post(member := min(self.alone), [])
            self.alone.remove(member)

    def _has_room(self, cores: int) -> bool:
        """Whether one more member may share. Each that does keeps a thread and a process, so they are few."""
        return max(self._busy(), len(self.sharing)) < cores

    def _busy(self) -> int:
        return len(self.orders) - len(self.sharing) + len(self.errands)

    def _order(self, members: list[int], lost: str = "", may_share: bool = False) -> None:
        journals = {member: self.journals[member] for member in members if member in self.journals}
        for member in self.long.keys() & members:
            journals[member] = journals.get(member, {}) | self.long[member].answers
        shared = tuple(member for member in members if member in self.long and self.long[member].has_shared)
        order = self.blank._replace(
            members=members, journals=journals, lost=lost, may_share=may_share, shared=shared
        )
        self.orders[self.engine.start(order)] = order
        self.unfinished.update(members)

    def _hear(self, news: News) -> None:
        member, progress, may_share, asked = news
        if member not in self.unfinished:
            return
        self.tell(news)
        known = self.long.setdefault(member, _Long())
        known.stage = max(known.stage, progress.stage)
        if progress.so_far:
            known.recorded = max(known.recorded, progress)
        if not may_share:
            self.alone.add(member)
        if not asked:
            return
        self.sharing.add(member)
        known.has_shared = True
        if asked.key in known.answers:  # for an earlier worker of this member
            self.engine.post(member, [Answered(member, asked.key, known.answers[asked.key])])
        elif asked.key not in known.pending:
            known.pending.add(asked.key)
            heapq.heappush(self.tasks, (member, asked))

    def _take(self, answered: Answered) -> None:
        member, key, text, failure = answered
        if member not in self.unfinished:
            return
        known = self.long.setdefault(member, _Long())
        if key in known.pending:
            known.pending.remove(key)
            self.engine.post(member, [answered])
        if not failure and key not in known.answers:
            known.answers[key] = text
            self.tell(answered)

    def _end(self, ended: Ended) -> Finished:
        if errand := self.errands.pop(ended.handle, None):
            if ended.lost:
                self._take(Answered(errand.member, errand.key, "", ended.lost))
            return []
        if not (order := self.orders.pop(ended.handle, None)):  # an errand that was cancelled
            return []
        self.sharing.difference_update(order.members)
        self.alone.difference_update(order.members)
        finished, left, seconds = ended.batch or self._given_up(order, ended.lost)
        self.members.extendleft(reversed(left))
        suitable = len(finished) * BATCH_SECONDS / 3 / max(seconds, 1e-3)
        self.size = max(1, min(int(suitable), 4 * self.size, _LARGEST_BATCH))
        for member, _ in finished:
            self._forget(member)
        return finished

    def _given_up(self, order: Order, reason: str) -> Batch:
        """What becomes of an order that has lost one worker after another."""
        known = self.long.get(order.members[0], _Long())
        if len(order.members) > 1:  # alone, the innocent members finish
            for member in order.members:
                self._order([member])
        elif known.stage > known.recorded.stage and not order.lost:
            self._order(order.members, lost=reason)
        else:
            return Batch([(order.members[0], undecided(known.recorded.so_far, reason))], [], BATCH_SECONDS)
        return Batch([], [], BATCH_SECONDS)

    def _forget(self, member: int) -> None:
        """A member is finished. If it stopped short, its other tasks are no longer wanted."""
        self.unfinished.discard(member)
        self.journals.pop(member, None)
        if (known := self.long.pop(member, None)) and known.pending:
            self.tasks = sorted(task for task in self.tasks if task[0] != member)
            for handle in [handle for handle, errand in self.errands.items() if errand.member == member]:
                del self.errands[handle]
                self.engine.cancel(handle)
