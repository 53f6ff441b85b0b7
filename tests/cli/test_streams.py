"""Output that is closed, full or in a narrow encoding."""

import os
import shlex
import subprocess

import pytest
from helpers import COMMAND


def messages(done):
    """The lines on standard error, but for the indented ones that show how the equations were read."""
    return [line for line in done.stderr.splitlines() if not line.startswith(b"  ")]


def shell(words, ending, folder, **variables):
    line = f"set -o pipefail; {shlex.join([*COMMAND, *words])} {ending}"
    return subprocess.run(["bash", "-c", line], cwd=folder, capture_output=True, env=os.environ | variables)


@pytest.mark.parametrize(
    ("words", "status"),
    [("verify toda --density u[n]^2", 1), ("scan toda --ranks 30 --max-blocks 99 --sieve 1", 3), ("list", 0)],
)
def test_a_reader_that_stops_does_not_change_the_status(tmp_path, words, status):
    done = shell(words.split(), "| true", tmp_path)
    assert (done.returncode, messages(done)) == (status, [])


@pytest.mark.parametrize("ending", [">/dev/full", ">&-"])
@pytest.mark.parametrize("words", ["verify toda --density u[n]", "scan toda", "--help"])
def test_output_that_cannot_be_written_is_an_error(tmp_path, words, ending):
    done = shell(words.split(), ending, tmp_path)
    assert done.returncode == 2 and len(messages(done)) == 1 and b"standard output" in done.stderr


@pytest.mark.long
@pytest.mark.parametrize("ending", ["2>/dev/full", "2>&-"])
def test_a_scan_needs_no_standard_error(tmp_path, ending):
    done = shell(["scan", "toda-parameterised"], ending, tmp_path)
    assert done.returncode == 0 and done.stdout.startswith(b"candidate")
    assert shell(["scan", "nothing"], ending, tmp_path).returncode == 2


def test_csv_is_utf_8_in_any_code_page(cli, write, tmp_path):
    cli("scan", write('[equations]\nu = "u*(u[n+1] - α*u[n-1])"'), "--out", "out")
    assert (
        "α = 1" in shell(["filter", "out", "--csv"], "", tmp_path, PYTHONIOENCODING="cp1252").stdout.decode()
    )
