"""How a thread has a worker process carry out an order or an errand, on this machine or on a cluster."""

import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..errors import SweepStopped
from .job import NO_PROGRESS, NOTHING_YET, Interrupted, Progress, out_of_time, undecided
from .journal import Journal
from .messages import (
    ASKED,
    COLLECT,
    END,
    FINISHED,
    LOGGED,
    PROGRESS,
    SOLVED,
    STARTED,
    TEXT,
    Answered,
    Asked,
    Batch,
    Errand,
    Finished,
    Logged,
    News,
    Order,
    Tell,
)
from .process import Worker, worker_for

# Being woken for each reply costs a tenth of a quick member's time, so far from a batch's end they pile up a little.
_NAP, _LONG_WAY = 0.015, 20  # seconds, and members
_TRIES = 3  # at starting a worker
_ERRAND_TRIES = 2  # a task that ends two workers is to blame for it
_LONG_MEMBER = 0.5  # seconds, after which its progress is told
_WAIT = 0.2  # seconds for which a thread waits for answers before it looks after its worker again

_long_members: dict[tuple[str, int], "_InHand"] = {}  # by sweep and member


def carry_out(work: Order | Errand, tell: Tell, is_wanted: Callable[[], bool]) -> Batch | None:
    if isinstance(work, Order):
        return _batch(work, tell, is_wanted)
    tell(_answer_to(work, tell, is_wanted))
    return None


def deliver(sweep: str, member: int, answers: list[Answered]) -> None:
    """Let a member that a thread of this process has in hand share its tasks, and hand it these answers."""
    if in_hand := _long_members.get((sweep, member)):
        in_hand.may_share = True
        for answered in answers:
            in_hand.answers.put(answered)


def _answer_to(errand: Errand, tell: Tell, is_wanted: Callable[[], bool]) -> Answered:
    cause = ""
    for _ in range(_ERRAND_TRIES):
        try:
            with worker_for(errand.sweep, is_wanted) as worker:
                worker.send(errand)
                while (reply := worker.receive())[0] == LOGGED:
                    tell(Logged(errand.member, *reply[1:]))
                text, failure, is_worn = reply
                if is_worn:
                    worker.close()
                return Answered(errand.member, errand.key, text, failure)
        except Interrupted as error:
            cause = str(error)
    return Answered(errand.member, errand.key, "", cause)


def _batch(order: Order, tell: Tell, is_wanted: Callable[[], bool]) -> Batch:
    """Have a worker search some members. If it dies, the member in hand is undecided."""
    start, cause = time.monotonic(), ""
    for _ in range(_TRIES):
        finished, cause = _searched(order, tell, is_wanted)
        if finished:
            return Batch(finished, order.members[len(finished) :], time.monotonic() - start)
    raise SweepStopped(f"no member could be searched: {cause}")


class _InHand:
    """What is known of the member that a worker is searching. Once it proves long, that is told as it comes."""

    def __init__(self, order: Order, member: int, tell: Tell) -> None:
        self.name, self.member, self.tell = (order.sweep, member), member, tell
        self.progress, self.so_far = NO_PROGRESS, NOTHING_YET
        self.may_share = order.may_share
        self.journal: Journal = {}
        self.answers: queue.SimpleQueue[Answered] = queue.SimpleQueue()
        self._timer: threading.Timer | None = None
        self._is_long = False

    def hear(self, worker: Worker, kind: int, *details: Any) -> None:
        if kind == PROGRESS:
            self._advance(*details)
        elif kind == TEXT and details[0] != self.progress.text:
            self._advance(self.progress._replace(text=details[0]))
        elif kind == SOLVED:
            self._tell()
            self.tell(self._kept(Answered(self.member, *details)))
        elif kind == ASKED:
            self._tell(*details)
        elif kind == LOGGED:
            self.tell(Logged(self.member, *details))
        elif kind == COLLECT:
            worker.send((self.may_share, self._collected() if details[0] else []))

    def close(self) -> None:
        if self._timer:
            self._timer.cancel()
        if _long_members.get(self.name) is self:
            del _long_members[self.name]

    def _advance(self, progress: Progress) -> None:
        self.progress, self.so_far = progress, progress.so_far or self.so_far
        if self._is_long:
            self._tell()
        elif not self._timer:  # the next stage may never end
            self._timer = threading.Timer(_LONG_MEMBER, self._tell)
            self._timer.start()

    def _collected(self) -> list[Answered]:
        answers: list[Answered] = []
        with suppress(queue.Empty):
            while True:
                answers.append(self._kept(self.answers.get(timeout=0 if answers else _WAIT)))
        return answers

    def _kept(self, answered: Answered) -> Answered:
        if not answered.failure:
            self.journal[answered.key] = answered.text
        return answered

    def _tell(self, asked: Asked | None = None) -> None:
        self._is_long, _long_members[self.name] = True, self
        self.tell(News(self.member, self.progress, self.may_share, asked))


def _searched(order: Order, tell: Tell, is_wanted: Callable[[], bool]) -> tuple[Finished, str]:
    """The outcomes, and why the worker ended if it did."""
    members, finished = order.members, Finished()
    in_hand, awake_until = None, 0.0
    try:
        with worker_for(order.sweep, is_wanted) as worker:
            worker.send(order)
            while (reply := worker.receive())[0] != END:
                if reply[0] == STARTED:
                    in_hand = _InHand(order, members[len(finished)], tell)
                    worker.allow(order.timeout)
                elif in_hand and reply[0] == FINISHED:
                    worker.allow(None)
                    finished.append((in_hand.member, reply[1]))
                    in_hand.close()
                    in_hand = None
                    if len(members) - len(finished) > _LONG_WAY and time.monotonic() > awake_until:
                        time.sleep(_NAP)
                        awake_until = time.monotonic() + _NAP / 10
                elif in_hand:
                    in_hand.hear(worker, *reply)
            if reply[1]:  # It is worn out.
                worker.close()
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
        written, _ = _searched(again, lambda event: None, is_wanted)
    return written or [(lost.member, undecided(lost.so_far, reason))]
