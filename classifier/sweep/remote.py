"""The code that runs inside Dask's workers and its scheduler.

News goes to the client as events. Answers for a member go back through the scheduler, to the member's worker.
"""

import threading
import time
from contextlib import suppress
from typing import Any

import psutil
from distributed import Reschedule, SchedulerPlugin, get_worker, secede
from distributed.utils import sync

from ..errors import SweepStopped
from ..version import VERSION
from .driving import carry_out, deliver
from .job import OUT_OF_MEMORY
from .journal import packed, restored
from .messages import Answered, Batch, Event, News, Order
from .process import living_workers

POST = "{} post"  # the topic of a sweep's answers, on their way to a worker
OUTDATED = (
    "{} outdated"  # and that of the keys of the Dask tasks that are not to be retried as they were sent
)
_DELIVERY = "lattice-classifier-answers"
_STRAGGLERS = 5  # seconds for which workers may still send news of a sweep that has ended
_MEMORY_SECONDS = 0.2  # between two looks at the memory

_memory_lock = threading.Lock()
_memory_due = 0.0


class Relay(SchedulerPlugin):
    """Passes the answers of one sweep on, and clears its events when its client has gone, however that went."""

    def __init__(self, sweep: str, client: str) -> None:
        self.name = self.sweep = sweep
        self.client = client

    def start(self, scheduler: Any) -> None:
        self.scheduler = scheduler

    def log_event(self, topic: str, message: Any) -> None:
        if topic == POST.format(self.sweep):
            address, letter = message
            self.scheduler.send_all({}, {address: [{"op": _DELIVERY, "letter": letter}]})
            self.scheduler._broker.truncate(topic)

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self.client:
            self._clear()
            scheduler.loop.call_later(_STRAGGLERS, self._leave)

    def _clear(self) -> None:
        for topic in (self.sweep, OUTDATED.format(self.sweep)):
            self.scheduler._broker.truncate(topic)  # Dask has no public way

    def _leave(self) -> None:
        self._clear()
        self.scheduler.remove_plugin(self.name)


def run_remotely(release: str, packed_work: str) -> tuple[Any, ...] | None:
    """Carry out an order or an errand as a Dask task."""
    host = get_worker()
    if release != VERSION:
        raise SweepStopped(f"the worker {host.address} lacks lattice-classifier {release}")
    host.stream_handlers[_DELIVERY] = lambda letter: deliver(*restored(letter))
    work = restored(packed_work)
    task = _Task(host, work.sweep)
    if isinstance(work, Order) and task.is_outdated():
        return (*Batch([], work.members, 0),)
    try:
        batch = carry_out(work, task.tell, task.is_wanted)
    except SweepStopped:
        if task.is_wanted():
            raise
        raise Reschedule from None  # its worker is closing
    return batch and (*batch,)


class _Task:
    def __init__(self, host: Any, sweep: str) -> None:
        self.host, self.sweep = host, sweep
        self.key = host.get_current_task()
        self._sent = -1, -1  # the member and the stage of the last record that was sent
        self._has_seceded = False

    def is_outdated(self) -> bool:
        """Whether this is a retry of an order that has got further since. The client then sends a new one."""
        events = sync(self.host.loop, self.host.scheduler.events, topic=OUTDATED.format(self.sweep))
        return any(key == self.key for _, key in events)

    def is_wanted(self) -> bool:
        """Dask cannot stop a thread, so the search asks this many times a second."""
        _keep_to(self.host.memory_manager.memory_limit)
        state = getattr(self.host.state.tasks.get(self.key), "state", "cancelled")
        return state != "cancelled" and self.host.status.name in ("running", "paused", "closing_gracefully")

    def tell(self, event: Event) -> None:
        text = ""
        if isinstance(event, News):
            text, stage = event.progress.text, (event.member, event.progress.stage)
            if stage == self._sent:
                event = event._replace(progress=event.progress._replace(so_far=""))
            self._sent = stage
            if event.asked and not self._has_seceded:
                self._has_seceded = True
                secede()  # the thread only passes messages from now on, so Dask may give its core to another
        elif isinstance(event, Answered) and event.failure and not self.is_wanted():
            raise SweepStopped(event.failure)
        self.host.log_event(self.sweep, [self.host.address, text, packed(event)])


def _keep_to(limit: int | None) -> None:
    """Dask counts the memory of its own process only. If the searches take it over the limit, one of them ends.

    That is an idle one if there is any, and else the largest.
    """
    global _memory_due
    with _memory_lock:
        if not limit or time.monotonic() < _memory_due:
            return
        sizes = {}
        for worker in living_workers():
            with suppress(psutil.Error):
                sizes[worker] = psutil.Process(worker.process.pid).memory_info().rss
        if sizes and psutil.Process().memory_info().rss + sum(sizes.values()) > limit:
            chosen = max(sizes, key=lambda worker: (worker.idle_since is not None, sizes[worker]))
            chosen.stop(f"{OUT_OF_MEMORY} at the Dask worker's limit of {limit / 1e6:,.0f} MB")
        _memory_due = time.monotonic() + _MEMORY_SECONDS
