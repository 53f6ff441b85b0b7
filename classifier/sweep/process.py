"""Worker processes that can be killed, and that never outlive their parent.

No signal interrupts FLINT, and joblib gives up a whole call when one of its own processes dies. So joblib
and Dask run threads, and each thread drives one long-lived process of ours over a pipe.

FLINT holds the interpreter's lock, so a worker cannot watch its parent. Each has a guard for that: a tiny
process that waits on a pipe from the parent, and kills the worker when the pipe closes.
"""

import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ..errors import SweepStopped, excerpt
from .job import Interrupted

READY = b"\nlattice-classifier worker\n"  # whatever Python prints as it starts comes before this
_START = "import sys; sys.path[:] = sys.argv[1:]; from classifier.sweep.worker import serve; serve()"
_GUARD = "import os, sys; sys.stdin.buffer.read(); os.kill(int(sys.argv[1]), 9)"
_TICK = 0.05  # seconds between looks at the clock
_ASLEEP = 0.5  # a longer wait between two looks was a stop or a sleep, and is not counted
_IDLE = 12.0  # seconds after which a worker that nobody uses is ended


def _spawn(words: list[str], output: int) -> "subprocess.Popen[bytes]":
    """Starts a worker in a group of its own, so that Ctrl-C and a closing terminal reach the parent alone."""
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    try:
        return subprocess.Popen(
            [sys.executable, *words], stdin=subprocess.PIPE, stdout=output, stderr=subprocess.STDOUT, **apart
        )
    except OSError as error:
        raise SweepStopped(f"no worker process could be started: {error.strerror or error}") from None


class Worker:
    def __init__(self) -> None:
        self.process = _spawn(["-c", _START, *map(str, sys.path)], subprocess.PIPE)
        self.processes = [self.process]
        try:
            self.processes.insert(
                0, _spawn(["-I", "-S", "-c", _GUARD, str(self.process.pid)], subprocess.DEVNULL)
            )
        except SweepStopped:
            self.close()
            raise
        self.clock = 0.0  # the seconds for which this process has been awake
        self.deadline: float | None = None
        self.missed: float | None = None  # the deadline for which it was killed
        self.idle_since: float | None = None
        self.is_wanted: Callable[[], bool] = lambda: True
        self._is_ready = False
        self._stopped_for = ""
        threading.Thread(target=self._watch, daemon=True).start()

    def send(self, request: Any) -> None:
        assert self.process.stdin
        if not self._is_ready:
            self._await_start()
        with suppress(OSError, ValueError):  # if it is dead, `receive` says so
            self.process.stdin.write(pickle.dumps(request))
            self.process.stdin.flush()

    def receive(self) -> Any:
        assert self.process.stdout
        try:
            return pickle.load(self.process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            ending = self._ending()
            raise Interrupted(
                self._stopped_for or f"its worker {ending}, perhaps for lack of memory"
            ) from None

    def stop(self, reason: str) -> None:
        """Kill the process, from any thread. Whoever drives it is told this reason."""
        self._stopped_for = reason
        self.process.kill()

    def allow(self, seconds: float | None) -> None:
        """Kill the process after so long, unless this is called again first."""
        self.deadline = None if seconds is None else self.clock + seconds + _TICK

    def close(self) -> None:
        for process in self.processes:  # the guard first, before the worker's number can be used again
            process.kill()
            process.wait()
            for pipe in filter(None, (process.stdin, process.stdout)):
                with suppress(OSError):
                    pipe.close()

    def _await_start(self) -> None:
        assert self.process.stdout
        last = b""
        with suppress(OSError, ValueError):
            for line in self.process.stdout:
                if line == READY[1:]:
                    self._is_ready = True
                    return
                last = line.strip() or last
        ending = f"its worker {self._ending()} as it started: {excerpt(last.decode(errors='replace'), 200)}"
        raise Interrupted(self._stopped_for or ending)

    def _ending(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(1)
        self.close()
        code = self.process.returncode
        return f"was killed by signal {-code}" if code < 0 else f"ended with status {code}"

    def _watch(self) -> None:
        looked = time.monotonic()
        while self.process.returncode is None:
            time.sleep(_TICK)
            waited, looked = time.monotonic() - looked, time.monotonic()
            self.clock += waited if waited < _ASLEEP else _TICK
            if (deadline := self.deadline) is not None and self.clock > deadline:
                self.missed = deadline
            if self.missed or not self.is_wanted():
                self.process.kill()
                return
            with _lock:
                if self.idle_since is not None and self.clock > self.idle_since + _IDLE:
                    self.close()


_workers: dict[str, list[Worker]] = {}  # by the name of their sweep
_ended: set[str] = set()
_lock = threading.Lock()


@contextmanager
def worker_for(sweep: str, is_wanted: Callable[[], bool]) -> Iterator[Worker]:
    """An idle worker of that sweep, or a new one. It is killed as soon as its work is no longer wanted."""
    with _lock:
        if sweep in _ended or not is_wanted():
            raise SweepStopped("the sweep has ended")
        living = _workers[sweep] = [w for w in _workers.get(sweep, []) if w.process.returncode is None]
        idle = (w for w in living if w.idle_since is not None and not w.missed and w.process.poll() is None)
        if not (worker := next(idle, None)):
            living.append(worker := Worker())
        worker.idle_since, worker.is_wanted = None, is_wanted
    try:
        yield worker
    finally:
        worker.idle_since, worker.is_wanted = worker.clock, lambda: True


def living_workers() -> list[Worker]:
    """Those of all sweeps in this process."""
    return [w for workers in list(_workers.values()) for w in workers if w.process.poll() is None]


def end_workers(sweep: str) -> None:
    with _lock:
        _ended.add(sweep)
        workers = _workers.pop(sweep, [])
    for worker in workers:
        worker.close()
