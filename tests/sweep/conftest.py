import subprocess

import pytest
from helpers import COMMAND, members
from sweeping import GRID


@pytest.fixture
def start(tmp_path):
    started = []

    def run(path, *flags, command="scan", **keywords):
        words = [*COMMAND, command, str(path), "--out", str(tmp_path / "out"), *flags]
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(words, **streams | keywords))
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
