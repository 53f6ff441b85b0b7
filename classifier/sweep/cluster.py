"""Work on a Dask cluster, which may grow, shrink or vanish on the way.

joblib's Dask backend never hears of a failed task and fixes the number of tasks at the start, so it is not used.
"""

import logging
import pkgutil
import queue
import time
import uuid
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from ..errors import InputError, SweepStopped, excerpt
from ..version import VERSION
from .dispatch import Ended, Engine
from .journal import packed, restored
from .messages import Answered, Batch, Errand, Event, News, Order

_WAIT = 10  # seconds to wait for the scheduler
_POLL = 0.5  # seconds between looks at the cluster's size
_RELEASE = partial(pkgutil.resolve_name, "classifier.version:VERSION")  # can be sent where the package is not
_LOST = "the Dask workers that searched it were lost, one after another, perhaps for lack of memory"


@contextmanager
def cluster_engine(sweep: str, address: str) -> Iterator[Engine]:
    with _connected(address) as client:
        yield _Cluster(sweep, client)


class _Cluster:
    is_distant = True

    def __init__(self, sweep: str, client: Any) -> None:
        from . import remote  # it needs Dask, which is an extra

        self.sweep, self.client, self.remote = sweep, client, remote
        self.arrived: queue.SimpleQueue[Any] = queue.SimpleQueue()  # futures that are done, and events
        self.running: dict[Any, Any] = {}  # the order or the errand of each future
        self.addresses: dict[int, str] = {}  # of the workers that have the long members
        self.current: dict[int, Any] = {}  # the future of each member's order, until that order is outdated
        self._cores, self._looked = _threads(client), time.monotonic()
        client.register_plugin(remote.Relay(sweep, client.id))
        client.subscribe_topic(sweep, self.arrived.put)

    def cores(self) -> int:
        if time.monotonic() > self._looked + _POLL:
            self._cores, self._looked = _threads(self.client), time.monotonic()
        return self._cores

    def start(self, work: Order | Errand) -> Hashable:
        is_order = isinstance(work, Order)
        key = f"{'members' if is_order else 'task'}-{uuid.uuid4().hex}"
        future = self.client.submit(
            self.remote.run_remotely, VERSION, packed(work), key=key, priority=int(is_order)
        )
        if isinstance(work, Order):
            self.current |= dict.fromkeys(work.members, future)
        self.running[future] = work
        future.add_done_callback(self.arrived.put)
        return future

    def cancel(self, handle: Hashable) -> None:
        del self.running[handle]
        self.client.cancel(handle)

    def post(self, member: int, answers: list[Answered]) -> None:
        letter = packed((self.sweep, member, answers))
        self.client.log_event(self.remote.POST.format(self.sweep), [self.addresses[member], letter])

    def wait(self) -> Event | Ended | None:
        try:
            item = self.arrived.get(timeout=_POLL)
        except queue.Empty:
            return None
        if not isinstance(item, tuple | list):
            return self._ended(item, self.running.pop(item)) if item in self.running else None
        _, (address, _, text) = item
        event: Event = restored(text)
        if isinstance(event, News):
            self.addresses[event.member] = address
        if (future := self.current.get(event.member)) and _outdates(event, self.running[future]):
            del self.current[event.member]
            self.client.log_event(self.remote.OUTDATED.format(self.sweep), future.key)
        return event

    def _ended(self, future: Any, work: Order | Errand) -> Ended:
        from distributed import KilledWorker

        if isinstance(work, Errand) and future.status == "finished":  # its answer is an event
            return Ended(future)
        for member in work.members if isinstance(work, Order) else ():
            self.current.pop(member, None)
        try:
            batch = future.result(timeout=_WAIT)
        except KilledWorker:
            return Ended(future, lost=_LOST)
        except SweepStopped:
            raise
        except Exception as error:
            if future.cancelled():
                raise SweepStopped("the Dask scheduler was lost, or cancelled the work") from None
            raise SweepStopped(f"a Dask task failed: {type(error).__name__}: {excerpt(error, 200)}") from None
        return Ended(future, batch and Batch(*batch))


def _outdates(event: Event, order: Order) -> bool:
    """Whether Dask would now repeat work if it retried the order, as it does so with the first arguments."""
    if isinstance(event, Answered):
        return not event.failure
    return isinstance(event, News) and bool(event.asked) and event.member not in order.shared


def _threads(client: Any) -> int:
    if client.status == "running":
        with suppress(Exception):
            return int(sum(client.sync(client.scheduler.ncores, callback_timeout=3 * _WAIT).values()))
    raise SweepStopped("the Dask scheduler was lost")


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; install the extra, as in pip install '.[cluster]'"
        ) from None
    with _quiet():
        try:
            client = Client(address, timeout=_WAIT, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"--scheduler: no Dask scheduler answers at {excerpt(address)}: {excerpt(error)}"
            ) from None
        try:
            _check_releases(client)
            yield client
        except (InputError, SweepStopped):
            raise
        except Exception:
            _threads(client)  # any call can be the one that finds the scheduler gone
            raise
        finally:
            with suppress(Exception):  # the scheduler drops a client's tasks, and that ends their searches
                client.close(timeout=2)


def _check_releases(client: Any) -> None:
    releases = {f"worker {name}": x for name, x in client.run(_RELEASE, on_error="return").items()}
    try:
        releases["scheduler"] = client.run_on_scheduler(_RELEASE)
    except ImportError as error:
        releases["scheduler"] = error
    for name, release in releases.items():
        if release != VERSION and not isinstance(release, OSError):
            raise InputError(f"--scheduler: the {name} lacks lattice-classifier {VERSION}; install it there")


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each connection that it loses. We say what happened in one line."""
    loggers = [
        logging.getLogger(name) for name in ("distributed", "distributed.client", "asyncio", "tornado")
    ]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
