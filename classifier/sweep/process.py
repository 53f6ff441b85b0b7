"""Worker processes that can be killed.

No signal interrupts FLINT, and joblib gives up a whole call when one of its own processes dies. So joblib
runs threads, here or on Dask workers, and each thread drives one long-lived process of ours over a pipe.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Any

from .job import Interrupted

_START = "import sys; sys.path[:] = sys.argv[1:]; from classifier.sweep.worker import serve; serve()"
_TICK = 0.05  # seconds between looks at the clock


class Worker:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C reaches the parent alone, and a kill reaches all descendants
        )
        self.deadline: float | None = None
        self.missed: float | None = None  # the deadline for which it was killed
        self._watched = False

    def send(self, request: Any) -> None:
        assert self.process.stdin
        with suppress(OSError, ValueError):  # if it is dead, `receive` says so
            self.process.stdin.write(pickle.dumps(request))
            self.process.stdin.flush()

    def receive(self) -> Any:
        assert self.process.stdout
        try:
            return pickle.load(self.process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.close()
            code = self.process.returncode
            how = f"was killed by signal {-code}" if code < 0 else f"ended with status {code}"
            raise Interrupted(f"its worker {how}, perhaps for lack of memory") from None

    def allow(self, seconds: float | None) -> None:
        """Kill the process after so long, unless this is called again first."""
        self.deadline = None if seconds is None else time.monotonic() + seconds
        if seconds is not None and not self._watched:
            self._watched = True
            threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while self.process.returncode is None:
            time.sleep(_TICK)
            if (deadline := self.deadline) is not None and time.monotonic() > deadline:
                self.missed = deadline
                self.kill()
                return

    def kill(self) -> None:
        if self.process.returncode is None:
            with suppress(OSError, AttributeError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.kill()

    def close(self) -> None:
        self.kill()
        self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            with suppress(OSError):
                assert pipe
                pipe.close()


_workers: dict[tuple[str, int], Worker] = {}
_ended: set[str] = set()
_lock = threading.Lock()


def worker_for(sweep: str) -> Worker:
    """This thread's living worker in the sweep of that name."""
    key = (sweep, threading.get_ident())
    with _lock:
        if sweep in _ended:
            raise RuntimeError("the sweep has ended")
        if key not in _workers or _workers[key].process.poll() is not None:
            _workers[key] = Worker()
        return _workers[key]


def end_workers(sweep: str) -> None:
    with _lock:
        _ended.add(sweep)
        workers = [_workers.pop(key) for key in list(_workers) if key[0] == sweep]
    for worker in workers:
        worker.close()
