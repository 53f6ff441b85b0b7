import os
import subprocess

import pytest
from helpers import COMMAND, ROOT, members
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


@pytest.fixture
def customised(tmp_path):
    """An environment in which each Python runs this code as it starts."""

    def environment(code):
        (tmp_path / "sitecustomize.py").write_text(code)
        return os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])}

    return environment
