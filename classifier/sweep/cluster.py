"""Batches on a Dask cluster, which may grow, shrink or vanish on the way.

joblib's Dask backend never hears of a failed task and fixes the number of tasks at the start, so it is not used.
"""

import logging
import pkgutil
import queue as queues
import sys
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from ..errors import InputError, SweepStopped, excerpt
from ..version import VERSION
from .batches import Batch, Finished, News, Order, Queue, run_batch
from .job import NO_PROGRESS, Progress, undecided
from .journal import packed, unpacked

_PATIENCE = 10  # seconds to wait for the scheduler
_POLL = 0.5  # seconds between looks at the cluster's size
_RELEASE = partial(pkgutil.resolve_name, "classifier.version:VERSION")  # can be sent where the package is not


def on_cluster(queue: Queue, address: str, tell: Callable[[News], object]) -> Generator[Finished, None, None]:
    """The outcomes as they arrive. The number of tasks follows that of the cluster's threads."""
    with _connected(address) as client:
        arrived: queues.Queue[Any] = queues.Queue()  # futures that are done, and news
        running: dict[Any, Order] = {}
        known: dict[int, Progress] = {}  # of long members, in case their workers are lost
        client.subscribe_topic(queue.blank.sweep, lambda event: arrived.put(_news_from(*event[1])))

        def submit(order: Order) -> None:
            future = client.submit(_run_remotely, VERSION, (*order,), pure=False)
            running[future] = order
            future.add_done_callback(arrived.put)

        threads, looked = _threads(client), time.monotonic()
        if not threads:
            print("The cluster has no worker yet; waiting for one.", file=sys.stderr)
        while queue.waiting or running:
            if time.monotonic() > looked + _POLL:
                threads, looked = _threads(client), time.monotonic()
            # A spare task hides the delay of quick ones, but could wait behind a long one while others are idle.
            while queue.waiting and len(running) < threads + (queue.size > 1) * (1 + threads // 4):
                submit(queue.order(max(1, threads)))
            try:
                item = arrived.get(timeout=_POLL)
            except queues.Empty:
                continue
            if isinstance(item, News):
                tell(item)
                if item.progress.so_far:
                    known[item.member] = max(item.progress, known.get(item.member, NO_PROGRESS))
            elif batch := _batch_of(item, order := running.pop(item), known):
                for member, _ in batch.finished:
                    known.pop(member, None)
                yield queue.take_back(batch)
            else:  # alone, the innocent members finish
                for member in order.members:
                    submit(queue.order_for([member]))


def _news_from(member: int, stage: int, text: str, so_far: str, solved: tuple[str, str] | None) -> News:
    return News(member, Progress(stage, text, unpacked(so_far) or ""), solved)


def _batch_of(future: Any, order: Order, known: Mapping[int, Progress]) -> Batch | None:
    """None if workers died under a batch of several members."""
    from distributed import KilledWorker

    try:
        return Batch(*future.result(timeout=_PATIENCE))
    except KilledWorker:
        reason = "the Dask workers that searched it were lost, one after another, perhaps for lack of memory"
        member, *others = order.members
        so_far = known.get(member, NO_PROGRESS).so_far
        return None if others else Batch([(member, undecided(so_far, reason))], [], 1)
    except SweepStopped:
        raise
    except Exception as error:
        if future.cancelled():
            raise SweepStopped("the Dask scheduler was lost, or cancelled the work") from None
        raise SweepStopped(f"a Dask task failed: {type(error).__name__}: {excerpt(error, 200)}") from None


def _threads(client: Any) -> int:
    if client.status == "running":
        with suppress(Exception):
            return int(sum(client.sync(client.scheduler.ncores, callback_timeout=3 * _PATIENCE).values()))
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
            client = Client(address, timeout=_PATIENCE, set_as_default=False)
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


def _run_remotely(release: str, order: tuple[Any, ...]) -> tuple[Any, ...]:
    """Dask cannot stop a thread, so the search watches whether its task is still wanted."""
    from distributed import get_worker

    host = get_worker()
    if release != VERSION:
        raise SweepStopped(f"the worker {host.address} lacks lattice-classifier {release}")
    key, batch, sent = host.get_current_task(), Order(*order), (-1, -1)

    def is_wanted() -> bool:
        state = getattr(host.state.tasks.get(key), "state", "cancelled")
        return state != "cancelled" and host.status.name in ("running", "paused", "closing_gracefully")

    def tell(news: News) -> None:
        nonlocal sent
        member, (stage, text, so_far), solved = news
        is_new, sent = (member, stage) != sent, (member, stage)
        host.log_event(batch.sweep, [member, stage, text, packed(so_far) if is_new else "", solved])

    return (*run_batch(batch, tell, is_wanted),)
