"""One sweep: every member that is not saved yet, with a progress bar."""

import sys
from contextlib import closing

from tqdm import tqdm

from .checkpoint import Checkpoint
from .job import Job
from .members import in_this_process, in_workers


def sweep(job: Job, size: int, jobs: int, scheduler: str | None, checkpoint: Checkpoint | None) -> list[str]:
    """The outcome of each member, in order. Equal outcomes are one string, which keeps a large grid small."""
    outcomes = [""] * size
    for index, outcome in checkpoint.saved() if checkpoint else ():
        outcomes[index] = sys.intern(outcome)
    members = [index for index, outcome in enumerate(outcomes) if not outcome]
    if len(members) < size:
        print(f"Resuming: {size - len(members):,} of {size:,} members are saved.", file=sys.stderr)
    if jobs == 1 and not (job.timeout or scheduler or checkpoint):
        batches = in_this_process(job, members)
    else:
        inner_jobs = 1 if scheduler else max(1, jobs // max(1, len(members)))
        batches = in_workers(
            job._replace(inner_jobs=inner_jobs), members, max(1, min(jobs, len(members))), scheduler
        )
    with (
        tqdm(total=size, initial=size - len(members), unit=" members", disable=None, leave=False) as bar,
        closing(batches),
    ):
        for finished in batches:
            if checkpoint:
                checkpoint.add(finished)
            for index, outcome in finished:
                outcomes[index] = sys.intern(outcome)
            bar.update(len(finished))
    return outcomes
