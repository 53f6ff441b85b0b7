import signal
from typing import NamedTuple

import pytest

from classifier.cli import main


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
