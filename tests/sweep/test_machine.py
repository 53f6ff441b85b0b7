"""Time limits on whole commands, and machines that lack something."""

import csv
import json
import os
import pickle
import subprocess
import time

import pytest
from helpers import COMMAND, saved
from sweeping import at_rank

from classifier import InputError, load, scan
from classifier.cli import commands
from classifier.report.text.tables import write_csv
from classifier.sweep import meter
from classifier.sweep.bounded import within
from classifier.sweep.job import Interrupted


def test_a_call_is_stopped_at_its_limit():
    with pytest.raises(Interrupted, match="out of time"):
        within(0.05, time.sleep, 10**6)


def test_a_bounded_command_gives_the_same_output_and_errors(cli):
    for words in (
        ["verify", "toda", "--density", "u[n]^2"],
        ["verify", "toda", "--density", "w[n]"],
        ["export", "toda", "--rank", 2, "--to", "singular"],
        ["compare", "volterra", "volterra"],
    ):
        assert cli(*words, "--timeout", 10**6) == cli(*words)


def test_verify_that_runs_out_of_time_is_undecided(cli):
    run = cli(
        "verify", "volterra", "--density", "(u + u[n+1] + u[n+2] + u[n+3] + n + t)^100", "--timeout", 0.1
    )
    assert run.status == 3 and "undecided: out of time" in run.out


@pytest.mark.parametrize("error", [MemoryError(), RuntimeError("can't start new thread")])
def test_a_lack_of_memory_or_threads_is_one_line(cli, monkeypatch, error):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(commands, "verify_described", fail)
    run = cli("verify", "toda", "--density", "u")
    assert run.status == 3 and len(run.err.splitlines()) == 1 and "out of memory" in run.err


def test_joblib_without_processes_runs_on_one_core(tmp_path):
    words = [*COMMAND, "scan", "toda-parameterised", "--ranks", "3", "--out", tmp_path]
    done = subprocess.run(
        words, env=os.environ | {"JOBLIB_MULTIPROCESSING": "0"}, capture_output=True, timeout=600
    )
    assert done.returncode == 0 and saved(tmp_path)["members"][0]["status"] == "done"


def test_without_a_terminal_a_line_names_the_step(cli, monkeypatch):
    monkeypatch.setattr(meter, "_FIRST_LINE", 0)
    monkeypatch.setattr(meter, "_LATER_LINES", 0)
    assert "0 of 1 members; building the lattice" in cli("scan", "toda", "--ranks", 2).err


def test_a_damaged_checkpoint_gets_a_note(tmp_path, timeout_clock, capsys):
    timeout_clock(at_rank(1, "run_out_of_time(); time.sleep(10**6)"))
    assert not scan("toda", timeout=1, out=tmp_path).complete
    timeout_clock("")
    (path,) = tmp_path.glob(".checkpoint-*")
    path.write_bytes(path.read_bytes()[:-1])
    assert scan("toda", out=tmp_path).complete and "damaged or cut short in 1 line" in capsys.readouterr().err


@pytest.mark.parametrize("text", ['{\n "format": 2,\n "members": []}', '{"members": [], "format": 12}'])
def test_a_newer_result_is_kept(cli, tmp_path, text):
    (tmp_path / "results.json").write_text(text)
    run = cli("scan", "toda", "--out", tmp_path)
    assert run.status == 2 and "newer format" in run.err and (tmp_path / "results.json").read_text() == text


@pytest.mark.parametrize("fault", ["no fields", "negative dimension"])
def test_an_impossible_result_is_refused(tmp_path, fault):
    scan("toda", ranks=1, jobs=1).write(tmp_path)
    data = saved(tmp_path)
    data["fields"] *= fault != "no fields"
    data["members"][0]["branches"][0]["dimension"] = -3 * (fault != "no fields")
    (tmp_path / "results.json").write_text(json.dumps(data))
    with pytest.raises(InputError, match=fault):
        load(tmp_path)


def test_a_long_cell_says_where_its_text_is(tmp_path):
    with (tmp_path / "table.csv").open("w", newline="") as file:
        write_csv(["short", "long"], [["u" * 32_000, "u" * 200_000]], file)
    short, long = [*csv.reader((tmp_path / "table.csv").read_text().splitlines())][1]
    assert len(short) == 32_000 and "results.json" in long and len(long) < 100


def test_a_ring_can_be_sent_to_another_process():
    ring = pickle.loads(pickle.dumps(scan("volterra", ranks=2, jobs=1).branch(0).on_ring(3)))
    assert ring.rate(0, [1, 2, 4]).tolist() == [1 * (2 - 4), 2 * (4 - 1), 4 * (1 - 2)]
