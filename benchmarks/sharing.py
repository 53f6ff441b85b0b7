"""The targets for sharing one class over a cluster, as rows of the table that run.py prints.

python benchmarks/sharing.py FAMILY    prints the total work over the longest chain of that class
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

Row = tuple[str, str, str, str, bool]  # work, figures, ratio, target, whether it is met

SPEEDUP, WORK_OVER_CHAIN = 1.6, 20


def two_workers_rows(family: object) -> list[Row]:
    """The whole command, on a cluster that is already up. Runs alternate, and all must give the same result."""
    times, results = zip(*(_on_workers(family, count) for count in (1, 2) * 3), strict=True)
    one, two = statistics.median(times[::2]), statistics.median(times[1::2])
    return [
        (
            f"`classify {Path(str(family)).stem}` on two Dask workers, against one",
            f"{two:.3g} s against {one:.3g} s",
            f"{one / two:.3g} times as fast",
            f"{SPEEDUP:g}",
            one / two >= SPEEDUP and all(result == results[0] for result in results),
        )
    ]


def chain_rows(family: object) -> list[Row]:
    """The most that any number of workers could gain on this class, from the CPU times of its tasks."""
    done = subprocess.run([sys.executable, __file__, str(family)], stdout=subprocess.PIPE, check=True)
    tasks, total, chain = json.loads(done.stdout).values()
    return [
        (
            f"`classify {Path(str(family)).stem}`: total work over the longest chain",
            f"{total:.3g} s in {tasks:,} tasks against {chain:.3g} s",
            f"{total / chain:.3g} times as much",
            f"{WORK_OVER_CHAIN}",
            total / chain >= WORK_OVER_CHAIN,
        )
    ]


def _on_workers(family: object, count: int) -> tuple[float, object]:
    """The wall time and the members."""
    from distributed import LocalCluster

    cluster = LocalCluster(
        n_workers=count, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, memory_limit="4GB"
    )
    with cluster, tempfile.TemporaryDirectory() as folder:
        words = ["classify", str(family), "--scheduler", cluster.scheduler_address, "--out", folder]
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "classifier", *words], stdout=subprocess.DEVNULL, check=True)
        seconds = time.perf_counter() - start
        return seconds, json.loads(Path(folder, "results.json").read_text(encoding="utf-8"))["members"]


def work_and_chain(family: str) -> dict[str, float]:
    """Classify on two cores, and then go through the saved answers, which have the CPU time of each task.

    What comes before the first task and after the last is done by one process, so it counts in both figures.
    """
    from classifier.api.family import described, options_of
    from classifier.members.classification import Classification
    from classifier.sweep.checkpoint import Checkpoint
    from classifier.sweep.job import Job, is_undecided
    from classifier.sweep.run import sweep
    from classifier.sweep.tasks import Tasks

    class TasksOnly(Checkpoint):
        def add(self, finished: object) -> None:
            """A finished member would make its tasks obsolete."""

    description = described(family)
    job = Job("classify", description.model, options_of(description))
    with tempfile.TemporaryDirectory() as folder:
        (outcome,) = sweep(job, 1, 2, None, checkpoint := TasksOnly(Path(folder), family, None))
        journal = checkpoint.saved()[1].get(0, {})
    if is_undecided(outcome):
        sys.exit(f"{family} is undecided: {json.loads(outcome)['reason']}")

    start = time.process_time()
    work = job.work(0)
    assert isinstance(work, Classification)
    stages = work.run(Tasks(journal, lambda *message: None, lambda: (False, [])).solver_for(work))
    next(stages)
    serial = time.process_time() - start
    list(stages)
    start = time.process_time()
    work.recorder.member(work.listing(finished=True))
    serial += time.process_time() - start
    flow = work.agenda.flow
    return {
        "tasks": len(flow.seconds),
        "total": serial + sum(flow.seconds.values()),
        "chain": serial + flow.longest_chain(),
    }


if __name__ == "__main__":
    print(json.dumps(work_and_chain(sys.argv[1])))
