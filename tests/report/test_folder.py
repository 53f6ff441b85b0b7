"""The output folder, when a library or the file system fails."""

import errno
import fcntl
import os
import sys
import tomllib
from pathlib import Path

import pygraphviz
import pytest
from helpers import ROOT, saved
from sweeping import FILES


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name in FILES}


@pytest.mark.long
@pytest.mark.parametrize("error", [ValueError, RuntimeError, OSError])
def test_a_picture_that_fails_costs_nothing_else(cli, tmp_path, monkeypatch, error):
    def draw(*details, **keywords):
        raise error("no <b>layout</b>")

    monkeypatch.setattr(pygraphviz.AGraph, "draw", draw)
    assert cli("scan", "toda-parameterised", "--ranks", 2, "--out", "out").status == 0
    files = contents(tmp_path / "out")
    assert sorted(files) == FILES and b'id="densities"' in files["report.html"]
    assert b"not drawn" in files["report.html"] and b"no &lt;b&gt;layout" in files["report.html"]


@pytest.mark.long
def test_the_search_installs_and_runs_without_graphviz(cli, tmp_path, monkeypatch):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert "pygraphviz" not in " ".join(project["dependencies"])
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    assert cli("scan", "toda-parameterised", "--ranks", 2, "--out", "out").status == 0
    assert b"pip install pygraphviz" in contents(tmp_path / "out")["report.html"]


def failing_with(number):
    def fail(*details):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.mark.parametrize("earlier", ["none", "linked", "copied"])
def test_a_file_that_cannot_be_replaced_leaves_the_folder_as_it_was(cli, tmp_path, monkeypatch, earlier):
    (out := tmp_path / "out").mkdir()
    if earlier != "none":
        cli("scan", "volterra", "--ranks", 1, "--out", out)
    before, replace = contents(out), Path.replace
    with monkeypatch.context() as patch:
        is_open = failing_with(errno.EACCES)
        patch.setattr(Path, "replace", lambda a, b: (is_open if b.name == "densities.csv" else replace)(a, b))
        if earlier == "copied":
            patch.setattr(os, "link", failing_with(errno.EPERM))
        status, _, err = cli("scan", "toda", "--ranks", 1, "--out", out)
    assert status == 2 and "densities.csv cannot be replaced" in err and contents(out) == before
    assert "Resuming" in cli("scan", "toda", "--ranks", 1, "--out", out).err
    assert saved(out)["family"]["name"] == "Toda lattice"


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS])
def test_a_folder_without_locks_is_used_with_a_note(cli, tmp_path, monkeypatch, number):
    monkeypatch.setattr(fcntl, "flock", failing_with(number))
    status, _, err = cli("scan", "volterra", "--ranks", 1, "--out", "out")
    assert status == 0 and "cannot be locked" in err and sorted(contents(tmp_path / "out")) == FILES
