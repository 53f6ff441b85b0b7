"""Sweeps on a real Dask cluster on this machine."""

import json
import os
import signal
import subprocess
import sys

import pytest
from distributed import Client
from helpers import saved, wait_for
from sweeping import (
    GRID,
    SIEVED,
    THREE_RANKS,
    at_rank,
    checkpoint_with,
    descendants,
    have_ended,
    searches,
    toda_counts,
)

ENDLESS = SIEVED.replace("[9, 1]", "[9, 8, 7, 10]")


class Cluster:
    def __init__(self, folder):
        self.file = folder / "scheduler.json"
        self.processes = []

    def dask(self, *words, **keywords):
        shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        words = [sys.executable, "-m", "dask", *words, *shared, "--scheduler-file", str(self.file)]
        self.processes.append(subprocess.Popen(words, stderr=subprocess.DEVNULL, **keywords))
        return self.processes[-1]

    def open(self, **keywords):
        self.scheduler = self.dask("scheduler", "--port", "0", **keywords)
        wait_for(lambda: self.file.exists() and self.file.read_text().strip().endswith("}"))
        self.address = json.loads(self.file.read_text())["address"]
        self.flags = ["--scheduler", self.address]

    def worker(self, threads=1, **keywords):
        return self.dask("worker", "--nthreads", str(threads), "--no-nanny", **keywords)

    def progress(self):
        """All that the workers have told the scheduler."""
        with Client(self.address, set_as_default=False) as client:
            return str(client.get_events())

    def wait_for_workers(self, count):
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count)


@pytest.fixture
def unopened(tmp_path):
    cluster = Cluster(tmp_path)
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.wait()


@pytest.fixture
def cluster(unopened):
    unopened.open()
    return unopened


def test_the_result_is_the_same_though_a_worker_is_killed(cluster, start, write, tmp_path, unbroken):
    first, _ = cluster.worker(), cluster.worker()
    cluster.wait_for_workers(2)
    process = start(write(GRID), *cluster.flags)
    wait_for(lambda: checkpoint_with(tmp_path / "out", 20) and searches(first))
    first.kill()
    assert process.wait(timeout=120) == 0, process.communicate()
    assert saved(tmp_path / "out")["members"] == unbroken


def test_a_member_that_loses_every_worker_is_undecided(unopened, start, write, tmp_path):
    unopened.open(env=os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"})
    process = start(write(ENDLESS), "--set", "k=9", *unopened.flags)
    for _ in range(2):
        worker = unopened.worker()
        wait_for(lambda worker=worker: searches(worker))
        worker.kill()
    assert process.wait(timeout=60) == 3
    assert "Dask workers that searched it were lost" in saved(tmp_path / "out")["members"][0]["reason"]


def test_a_scheduler_without_the_package_is_named(unopened, start, customised):
    unopened.open(env=customised("import sys; sys.modules['classifier'] = None"))
    process = start("toda", *unopened.flags)
    assert "the scheduler lacks lattice-classifier" in process.communicate(timeout=60)[1]


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_late_workers_get_work_and_all_searches_end_with_the_client(cluster, start, write, tmp_path, stop):
    first = cluster.worker()
    cluster.wait_for_workers(1)
    process = start(write(ENDLESS), *cluster.flags)
    wait_for(lambda: searches(first) and checkpoint_with(tmp_path / "out", 1))  # ranks are saved from afar
    assert not descendants(process)  # one thread is enough to keep the work off the client
    late = cluster.worker(threads=3)
    wait_for(lambda: len(searches(late)) == 3)
    everyone = descendants(first) + descendants(late)
    process.send_signal(stop)
    stderr = process.communicate()[1]
    assert stop == signal.SIGKILL or (process.returncode, stderr.count("\n")) == (130, 1), stderr
    wait_for(lambda: have_ended(everyone), 30)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
def test_a_lost_scheduler_gives_one_line(cluster, start, write, stop):
    worker = cluster.worker()
    cluster.wait_for_workers(1)
    process = start(write(ENDLESS), *cluster.flags)
    running = wait_for(lambda: searches(worker))
    cluster.scheduler.send_signal(stop)
    (line,) = process.communicate(timeout=100)[1].splitlines()
    assert process.returncode == 3 and "scheduler was lost" in line and "the same command resumes" in line
    wait_for(lambda: have_ended(running), 30)


def test_idle_searches_do_not_pile_up(cluster, start):
    worker = cluster.worker()
    assert start("toda", *cluster.flags).wait() == 0
    wait_for(lambda: have_ended(descendants(worker)), 30)


def test_lost_workers_leave_the_finished_ranks(unopened, start, customised, tmp_path):
    """The first ranks are too quick to be saved, and the next never ends."""
    unopened.open(env=os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"})
    process = start("toda-parameterised", *unopened.flags)
    worker = unopened.worker(env=customised(at_rank(4, "time.sleep(999)")))
    wait_for(lambda: "3 of 5 stages" in unopened.progress())
    worker.kill()
    assert process.wait(timeout=60) == 3
    assert toda_counts(saved(tmp_path / "out")["members"][0]) == THREE_RANKS
