"""Running joblib's tasks on a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from joblib import parallel_config

from ..errors import InputError, excerpt
from ..version import VERSION
from .process import end_workers

_PATIENCE = 10  # seconds to wait for the scheduler
_WAIT_FOR_WORKERS = 24 * 3600  # they may be in a batch queue


@contextmanager
def dask_backend(address: str, sweep: str) -> Iterator[int]:
    """Make the cluster joblib's backend. Gives the number of its threads."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; install the extra, as in pip install '.[cluster]'"
        ) from None
    try:
        client = Client(address, timeout=_PATIENCE)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {excerpt(address)}: {excerpt(error)}"
        ) from None
    with client, parallel_config("dask", wait_for_workers_timeout=_WAIT_FOR_WORKERS):
        client.wait_for_workers(1)
        for worker, version in client.run(_version, on_error="return").items():
            if version != VERSION and not isinstance(version, OSError):
                raise InputError(
                    f"--scheduler: the worker {worker} lacks lattice-classifier {VERSION}; install it there"
                )
        try:
            yield max(2, sum(client.nthreads().values()))
        finally:
            with suppress(OSError):
                client.run(end_workers, sweep, on_error="ignore")


def _version() -> str:
    return VERSION
