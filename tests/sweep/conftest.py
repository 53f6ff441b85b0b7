import os
import signal
import subprocess

import pytest
from helpers import COMMAND, members
from sweeping import GRID


def heed_ctrl_c():
    """A job in the background of a script ignores SIGINT, and its children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.fixture
def start(tmp_path):
    started = []

    def run(path, *flags, command="scan", **keywords):
        words = [*COMMAND, command, str(path), "--out", str(tmp_path / "out"), *flags]
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(words, **streams | {"preexec_fn": heed_ctrl_c} | keywords))
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    path = tmp_path_factory.mktemp("grid") / "grid.toml"
    path.write_text(GRID)
    return members(path)


@pytest.fixture
def customised(tmp_path):
    """An environment in which each Python runs this code as it starts."""

    def environment(code):
        (tmp_path / "sitecustomize.py").write_text(code)
        return os.environ | {"PYTHONPATH": str(tmp_path)}

    return environment
