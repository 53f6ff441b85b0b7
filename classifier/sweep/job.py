"""The work on one member, wherever it runs. Outcomes travel and are kept as JSON text, which is small."""

import json
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from itertools import chain
from typing import NamedTuple, Protocol

from ..algebra.worklist import Solver
from ..errors import InputError, MemberError, TooLarge, lacks_memory
from ..lattice.model import Model
from ..members.choosing import work_on
from ..members.work import Work
from ..search.densities.packed_blocks import forget_shared
from ..search.options import Options
from ..timing import step

log = logging.getLogger(__name__)

NOTHING_YET = '{"status": "undecided", "weights": {}, "branches": []}'
OUT_OF_MEMORY = "out of memory"
_PROBES = 20
# With no time limit, stages are recorded only in case the search breaks off. Most members of a grid are too quick.
_MOMENT = 0.005  # seconds before the first record of a member with no symbolic parameter


class Sharing(Protocol):
    """Where the tasks of one member are solved."""

    @property
    def is_elsewhere(self) -> bool:
        """Whether other processes do them all from now on. Every answer is then saved."""

    def solver_for(self, work: Work) -> Solver: ...

    def recall_only(self) -> None:
        """From now on the work stops at the first task that has no saved answer."""


class Job(NamedTuple):
    command: str  # scan or classify
    model: Model
    options: Options
    timeout: float | None = None
    is_logged: bool = False  # whether the workers send the lines of their logs

    def work(self, index: int) -> Work:
        with step(log, "building the lattice"):
            work = work_on(self.model, index, self.options, self.command == "classify", self.timeout)
        if self.timeout is None and self.options.sieve is None:  # either may end a search before it grows
            work.foresee_size()
        return work


class Progress(NamedTuple):
    """How far the search on a member is. A later one is greater, also if it comes from another run."""

    stage: int
    text: str
    so_far: str  # the outcome if the search ended now, or "" if this stage was not recorded


NO_PROGRESS = Progress(-1, "", NOTHING_YET)


class Interrupted(Exception):
    """The search on a member stopped short. The message is the reason that users read."""


def check_beforehand(job: Job, size: int) -> None:
    """Raise the faults of the family as a whole, as one member shows them."""
    for index in range(0, size, max(1, size // _PROBES)):
        with suppress(*[MemberError] * (size > 1)):
            job.work(index)
            return


def search_member(
    job: Job,
    index: int,
    on_progress: Callable[[Progress], object] | None = None,
    sharing: Sharing | None = None,
    first_reason: str = "",
) -> str:
    """The member's outcome. `on_progress` gets what is known after each stage, in case it is the last.

    What is kept must not depend on the clock. So a search that stops after a stage with no record is run again,
    and records every stage. So is one whose answers came from elsewhere, in any order. `first_reason` says why it
    stopped.
    """
    so_far, latest = NOTHING_YET, ""  # the last record, and that of the last stage if it has one
    is_urgent = bool(first_reason or job.timeout)
    due = 0 if is_urgent or job.model.parameters else time.monotonic() + _MOMENT
    try:
        try:
            work = job.work(index)
        except TooLarge:
            raise
        except InputError as error:
            return json.dumps({"status": "invalid", "reason": str(error), "weights": {}, "branches": []})
        solver = sharing.solver_for(work) if sharing else Solver(work.solve)
        for stage, _ in enumerate(chain([None], work.run(solver))):
            if time.monotonic() < due:
                continue
            # Here a record would be serial work, which the processes that share the tasks do again at the end.
            is_put_off = sharing and sharing.is_elsewhere and not is_urgent
            latest = "" if is_put_off else _outcome(work, finished=False)
            so_far = latest or so_far
            if on_progress:
                on_progress(Progress(stage, work.progress, latest))
        with step(log, "finishing the branches"):
            return _outcome(work, finished=True)
    except Exception as error:  # one member must not end a sweep, nor pass for finished
        forget_shared()
        reason = reason_for(error)
    if sharing and sharing.is_elsewhere and not first_reason:
        sharing.recall_only()
        del work, solver  # memory may be what was lacking
    elif latest or first_reason:
        return undecided(so_far, first_reason or reason)
    return search_member(job, index, on_progress, sharing, reason)


def _outcome(work: Work, finished: bool) -> str:
    return json.dumps(work.recorder.member(work.listing(finished)))


def reason_for(error: Exception) -> str:
    """Why a search stopped, as users read it."""
    if isinstance(error, Interrupted | InputError):
        return str(error)
    if lacks_memory(error):
        return OUT_OF_MEMORY
    return f"a fault in lattice-classifier, please report it: {type(error).__name__}: {error}"


def out_of_time(timeout: float | None) -> str:
    return f"out of time after the timeout of {timeout or 0:g} s"


def undecided(so_far: str, reason: str) -> str:
    return json.dumps({"status": "undecided", "reason": reason} | json.loads(so_far))


@lru_cache(maxsize=64)  # the members of a grid share a few outcomes
def is_undecided(outcome: str) -> bool:
    return bool(json.loads(outcome)["status"] == "undecided")


def ran_out_of_memory(outcome: str) -> bool:
    return is_undecided(outcome) and json.loads(outcome).get("reason") == OUT_OF_MEMORY
