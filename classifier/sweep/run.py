"""One sweep: every member that is not saved yet, with a progress bar."""

import pickle
import sys
import uuid
from contextlib import closing

from tqdm import tqdm

from ..errors import SweepStopped
from .batches import News, Order, Queue
from .checkpoint import Checkpoint
from .cluster import on_cluster
from .job import Job
from .local import in_this_process, in_workers


def sweep(job: Job, size: int, jobs: int, scheduler: str | None, checkpoint: Checkpoint | None) -> list[str]:
    """The outcome of each member, in order. Equal outcomes are one string, which keeps a large grid small."""
    saved, journals = checkpoint.saved() if checkpoint else ({}, {})
    outcomes = [saved.pop(index, "") for index in range(size)]
    members = [index for index, outcome in enumerate(outcomes) if not outcome]
    if len(members) < size or journals:
        parts = f", and {sum(map(len, journals.values())):,} ranks or cases of the others" * bool(journals)
        print(f"Resuming: {size - len(members):,} of {size:,} members are saved{parts}.", file=sys.stderr)
    bar = tqdm(total=size, initial=size - len(members), unit=" members", disable=None, leave=False)

    def tell(news: News) -> None:
        if news.solved and checkpoint:
            checkpoint.add_task(news.member, *news.solved)
        if news.progress.text:
            bar.set_postfix_str(f"member {news.member}: " * (size > 1) + news.progress.text)

    inner_jobs = 1 if scheduler else max(1, jobs // max(1, len(members)))
    blank = Order(uuid.uuid4().hex, pickle.dumps(job._replace(inner_jobs=inner_jobs)), job.timeout, [], {})
    if scheduler:
        batches = on_cluster(Queue(blank, members, journals), scheduler, tell)
    elif jobs > 1 or job.timeout or checkpoint:
        batches = in_workers(Queue(blank, members, journals), max(1, min(jobs, len(members))), tell)
    else:
        batches = in_this_process(job, members)
    try:
        with bar, closing(batches):
            for finished in batches:
                if checkpoint:
                    checkpoint.add(finished)
                for index, outcome in finished:
                    outcomes[index] = sys.intern(outcome)
                bar.update(len(finished))
    except OSError as error:  # the system has run out of something; a fault in the folder is reported as such
        raise SweepStopped(str(error.strerror or error)) from None
    return outcomes
