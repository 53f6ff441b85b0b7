"""One sweep: every member that is not saved yet, with a progress bar."""

import json
import logging
import pickle
import sys
import uuid
from contextlib import ExitStack, closing

from ..errors import SweepStopped
from .checkpoint import Checkpoint
from .cluster import cluster_engine
from .dispatch import Dispatcher
from .job import Job, is_undecided
from .local import in_this_process, local_engine
from .messages import Answered, Event, Logged, News, Order
from .meter import Meter

log = logging.getLogger(__name__)


def sweep(job: Job, size: int, jobs: int, scheduler: str | None, checkpoint: Checkpoint | None) -> list[str]:
    """The outcome of each member, in order. Equal outcomes are one string, which keeps a large grid small."""
    saved, journals = checkpoint.saved() if checkpoint else ({}, {})
    outcomes = [saved.pop(index, "") for index in range(size)]
    members = [index for index, outcome in enumerate(outcomes) if not outcome]
    if len(members) < size or journals:
        n_tasks = sum(map(len, journals.values()))
        parts = f", and {n_tasks:,} ranks or cases of the others" if journals else ""
        print(f"Resuming: {size - len(members):,} of {size:,} members are saved{parts}.", file=sys.stderr)
    is_logged = log.isEnabledFor(logging.INFO)
    job = job._replace(
        is_logged=is_logged or (size == 1 and not scheduler)
    )  # The meter names a lone member's steps.
    meter = Meter(size, size - len(members), is_logged)

    def label(member: int) -> str:
        return f"member {member}: " if size > 1 else ""

    def tell(event: Event) -> None:
        if isinstance(event, News) and event.progress.text:
            if (news := label(event.member) + event.progress.text) != meter.news:
                meter.news = news
                log.info("%s", news)
        elif isinstance(event, Answered) and checkpoint:
            checkpoint.add_task(event.member, event.key, event.text)
        elif isinstance(event, Logged):
            logging.getLogger(event.logger).info("%s%s", label(event.member), event.text)
            meter.hear(event.text)
        meter.advance()

    blank = Order(uuid.uuid4().hex, pickle.dumps(job), job.timeout, [], {})
    try:
        with closing(meter), ExitStack() as stack:
            if scheduler or jobs > 1 or job.timeout or checkpoint:
                engine = stack.enter_context(
                    cluster_engine(blank.sweep, scheduler)
                    if scheduler
                    else local_engine(blank.sweep, jobs, len(members))
                )
                batches = Dispatcher(engine, blank, members, journals, tell).outcomes()
            else:
                batches = in_this_process(job, members)
            for finished in stack.enter_context(closing(batches)):
                if checkpoint and finished:
                    checkpoint.add(finished)
                for index, outcome in finished:
                    outcomes[index] = sys.intern(outcome)
                    if is_logged and is_undecided(outcome):
                        log.info("%sundecided: %s", label(index), json.loads(outcome).get("reason", ""))
                meter.advance(len(finished))
    except OSError as error:  # the system has run out of something; a fault in the folder is reported as such
        raise SweepStopped(str(error.strerror or error)) from None
    return outcomes
