"""Parallel work, time limits, lost workers and resuming, with real processes."""

import json
import os
import pty
import resource
import signal
import subprocess
import sys
import termios
from contextlib import suppress

import psutil
import pytest
from distributed import Client
from helpers import COMMAND, members, saved, wait_for

from classifier import Family, load, scan
from classifier.sweep.checkpoint import Checkpoint

GRID = """ranks = 5
[equations]
u = "u[n]*(u[n+2] + a*u[n+1] + b*u[n] + c*u[n-1] - u[n-2])"
[grid]
a = "-4..4"
b = "-4..4"
c = "-4..4"
"""
# At k = 9 the search would take hours. At k = 1 it is over at once.
SLOW = """ranks = 9
max_blocks = 1000000000
[equations]
u = "u[n]*sum(u[n+r] - u[n-r], r, 1, k)"
[grid]
k = [9, 1]
"""
FILES = ["branches.csv", "conditions.graphml", "densities.csv", "members.csv", "report.html", "results.json"]


def heed_ctrl_c():
    """A job in the background of a script ignores SIGINT, and its children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.fixture
def start(tmp_path):
    started = []

    def run(path, *flags, **keywords):
        words = [*COMMAND, "scan", str(path), "--out", str(tmp_path / "out"), *flags]
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(words, **streams | {"preexec_fn": heed_ctrl_c} | keywords))
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    path = tmp_path_factory.mktemp("grid") / "grid.toml"
    path.write_text(GRID)
    return members(path)


def checkpoint_with(folder, lines):
    return next(
        (path for path in folder.glob(".checkpoint-*") if path.read_bytes().count(b"\n") >= lines), None
    )


def busy_worker(process, seconds):
    with suppress(psutil.NoSuchProcess):
        return next((w for w in psutil.Process(process.pid).children() if w.cpu_times().user > seconds), None)


@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("extended-lotka-volterra", {"ranks": 4, "logs": True, "symmetries": 1}),
        ("toda", {"ranks": 14}),
        ("lotka-volterra-five-point", {"ranks": 6, "symmetries": 2}),
        ("quadratic-three-point", {"ranks": 7, "sieve": 3}),
    ],
)
def test_the_result_does_not_depend_on_jobs(family, options):
    assert members(family, jobs=2, **options) == members(family, jobs=1, **options)


def assert_only_the_slow_member_is_undecided(folder, reason):
    slow, quick = saved(folder)["members"]
    assert slow["status"] == "undecided" and reason in slow["reason"]
    (branch,) = slow["branches"]
    assert branch["counts"] == {str(rank): 1 for rank in range(1, int(branch["searched_to"]) + 1)} != {}
    assert quick["status"] == "done" and len(quick["branches"][0]["counts"]) == 9
    assert load(folder).members["verdict"].tolist() == ["undecided", "candidate"]


def test_a_timeout_keeps_the_finished_ranks(cli, write, tmp_path):
    status, out, _ = cli("scan", write(SLOW), "--timeout", 4, "--out", "out")
    assert status == 3 and "undecided: k = 9: out of time" in out
    assert_only_the_slow_member_is_undecided(tmp_path / "out", "timeout of 4 s")


def test_a_timeout_stops_a_symbolic_member_and_it_is_never_none():
    result = scan(Family({"u": "monomials(a, 2, 3)"}), ranks=4, timeout=3, jobs=2)
    assert not result.complete and "none" not in [*result.members["verdict"], *result.branches["verdict"]]
    assert "unfinished" in repr(result)
    wait_for(
        lambda: (
            not [child for child in psutil.Process().children(recursive=True) if child.status() != "zombie"]
        )
    )


def test_a_killed_worker_costs_one_member(start, write, tmp_path):
    process = start(write(SLOW.replace("max_blocks", "sieve = 1\nmax_blocks")), "--jobs", "1")
    wait_for(lambda: busy_worker(process, 1.5)).kill()
    assert process.wait() == 3
    assert_only_the_slow_member_is_undecided(tmp_path / "out", "killed by signal 9")


def test_a_worker_out_of_memory_costs_one_member(start, write, tmp_path):
    process = start(write(SLOW.replace("max_blocks", "sieve = 1\nmax_blocks")), "--jobs", "1")
    worker = wait_for(lambda: busy_worker(process, 0.8))
    worker.rlimit(resource.RLIMIT_AS, [worker.memory_info().vms + 100_000_000] * 2)
    assert process.wait() == 3
    assert_only_the_slow_member_is_undecided(tmp_path / "out", "memory")


def test_an_ansatz_that_outgrows_its_limit_leaves_the_member_undecided():
    (member,) = members("toda", ranks=12, sieve=1, max_blocks=100)
    assert member["status"] == "undecided" and "--max-blocks" in member["reason"]
    assert "5" in member["branches"][0]["counts"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_broken_scan_resumes_and_spares_the_earlier_report(start, write, tmp_path, unbroken, stop):
    out, path = tmp_path / "out", write(GRID)
    scan("toda", out=out, jobs=1)
    earlier = [(out / name).read_bytes() for name in FILES]
    process = start(path, "--jobs", "2")
    checkpoint = wait_for(lambda: checkpoint_with(out, 20))
    workers = psutil.Process(process.pid).children()
    process.send_signal(stop)
    assert "Traceback" not in process.communicate()[1] and process.returncode in (130, -9)
    wait_for(lambda: not any(worker.is_running() and worker.status() != "zombie" for worker in workers))
    assert [(out / name).read_bytes() for name in FILES] == earlier
    checkpoint.write_bytes(checkpoint.read_bytes()[:-25].replace(b'"none"', b'"nonf"', 1))
    process = start(path)
    assert "Resuming" in process.communicate()[1] and process.returncode == 0
    assert saved(out)["members"] == unbroken
    assert sorted(path.name for path in out.iterdir()) == [".lock", *FILES]


def test_a_full_disk_loses_nothing(start, write, tmp_path, unbroken):
    def small_files_only():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    process = start(write(GRID), preexec_fn=small_files_only)
    assert "cannot be written" in process.communicate()[1] and process.returncode == 2
    assert not (tmp_path / "out" / "results.json").exists()
    assert "Resuming" in start(write(GRID)).communicate()[1]
    assert saved(tmp_path / "out")["members"] == unbroken


@pytest.mark.parametrize("change", [{"ranks": 2}, {"logs": True}, {"set": {"alpha": 1}}, {"family": "toda"}])
def test_work_saved_for_something_else_is_not_reused(tmp_path, monkeypatch, capsys, change):
    monkeypatch.setattr(Checkpoint, "remove", lambda self: None)
    scan("toda-parameterised", out=tmp_path)
    scan("toda-parameterised", out=tmp_path)
    assert "Resuming" in capsys.readouterr().err
    scan(**{"family": "toda-parameterised", **change}, out=tmp_path)
    assert "Resuming" not in capsys.readouterr().err
    assert saved(tmp_path)["members"] == members(**{"family": "toda-parameterised", **change})


def test_a_longer_timeout_takes_up_the_undecided_members(tmp_path):
    assert not scan("toda", ranks=14, timeout=0.01, out=tmp_path).complete
    assert scan("toda", ranks=14, timeout=600, out=tmp_path).complete


def test_two_scans_into_one_folder_take_turns(start, write, tmp_path, unbroken):
    first = start(write(GRID))
    wait_for(lambda: checkpoint_with(tmp_path / "out", 1))
    second = start("toda")
    assert (first.wait(), second.wait()) == (0, 0)
    assert saved(tmp_path / "out")["family"]["name"] == "Toda lattice"
    assert len((tmp_path / "out" / "members.csv").read_text().splitlines()) == 2


def test_a_terminal_gets_a_progress_bar_and_a_pipe_does_not(start):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    assert start("extended-lotka-volterra", "--ranks", "2", stderr=terminal).wait() == 0
    assert b"0/4" in os.read(screen, 9999)
    assert start("extended-lotka-volterra", "--ranks", "2").communicate()[1] == ""


def test_a_dask_cluster_gives_the_same_result_though_a_worker_is_killed(start, write, tmp_path, unbroken):
    dask, address_file = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    shared += ["--scheduler-file", str(address_file)]
    cluster = [subprocess.Popen([*dask, "scheduler", "--port", "0", *shared], stderr=subprocess.DEVNULL)]
    try:
        wait_for(lambda: address_file.exists() and address_file.read_text().strip().endswith("}"))
        worker = [*dask, "worker", "--nthreads", "1", "--no-nanny", *shared]
        cluster += [subprocess.Popen(worker, stderr=subprocess.DEVNULL) for _ in range(2)]
        address = json.loads(address_file.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2)
        process = start(write(GRID), "--scheduler", address)
        wait_for(lambda: checkpoint_with(tmp_path / "out", 20) and busy_worker(cluster[1], 0))
        cluster[1].kill()
        assert process.poll() is None
        assert process.wait(timeout=120) == 0, process.communicate()
        assert saved(tmp_path / "out")["members"] == unbroken
    finally:
        for member in cluster:
            member.kill()
            member.wait()
