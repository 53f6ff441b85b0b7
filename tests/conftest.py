import os
import signal
from typing import NamedTuple

import pytest
from helpers import ROOT
from sweeping import stopped_clock

from classifier.cli import main
from classifier.sweep.process import Worker


def pytest_configure():
    """Let the processes that tests start heed signals, however the tests were started.

    `nohup` ignores SIGHUP, and a job in the background of a script ignores SIGINT. Children inherit that, but not a
    handler. So a handler that does nothing keeps this process as it was, and gives its children the default.
    """
    stops = [stop for stop in signal.Signals if stop.name in ("SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM")]
    for stop in stops:
        if signal.getsignal(stop) == signal.SIG_IGN:
            signal.signal(stop, lambda number, frame: None)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, stops)


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([str(word) for word in words])
        return Run(status, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="family.toml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def customised(tmp_path):
    """An environment in which each Python runs this code as it starts."""

    def environment(code):
        (tmp_path / "sitecustomize.py").write_text(code)
        return os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])}

    return environment


@pytest.fixture
def timeout_clock(customised, monkeypatch, tmp_path):
    """Makes a timeout pass just when the given code calls `run_out_of_time()` in a worker, and never otherwise.

    That holds for sweeps in this process, and for the commands that it starts.
    """

    def install(code):
        clock = stopped_clock(tmp_path / "late")
        monkeypatch.setenv("PYTHONPATH", customised(clock + code)["PYTHONPATH"])
        monkeypatch.setattr(Worker, "clock", None, raising=False)  # so that both are restored
        monkeypatch.setattr(Worker, "allow", Worker.allow)
        exec(clock, {})

    return install
