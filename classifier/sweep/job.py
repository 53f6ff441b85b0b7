"""The work on one member, wherever it runs. Outcomes travel and are kept as JSON text, which is small."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from ..errors import InputError, MemberError, TooLarge
from ..lattice.model import Model
from ..search.densities.packed_blocks import forget_shared
from ..search.member import MemberSearch, Solver
from ..search.options import Options
from ..search.record import Recorder

NOTHING_YET = '{"status": "undecided", "weights": {}, "branches": []}'
_PROBES = 20


class Job(NamedTuple):
    model: Model
    options: Options
    timeout: float | None = None
    inner_jobs: int = 1  # processes for the ranks of one member

    def search(self, index: int) -> MemberSearch:
        search = MemberSearch(self.model, index, self.options)
        if self.timeout is None and self.options.sieve is None:  # either may end a search before it grows
            search.foresee_size()
        return search


class Interrupted(Exception):
    """The search on a member stopped short. The message is the reason that users read."""


def check_beforehand(job: Job, size: int) -> None:
    """Raise the faults of the family as a whole, as one member shows them."""
    for index in range(0, size, max(1, size // _PROBES)):
        with suppress(*[MemberError] * (size > 1)):
            job.search(index)
            return


def search_member(
    job: Job,
    index: int,
    on_progress: Callable[[str], object] | None = None,
    solver_for: Callable[[MemberSearch], Solver] | None = None,
) -> str:
    """The member's outcome. `on_progress` gets what is known after each stage, in case it is the last."""
    so_far = NOTHING_YET
    try:
        try:
            search = job.search(index)
        except TooLarge:
            raise
        except InputError as error:
            return json.dumps({"status": "invalid", "reason": str(error), "weights": {}, "branches": []})
        recorder = Recorder(search)
        for _ in _from_the_start(search.run(solver_for and solver_for(search))):
            so_far = json.dumps(recorder.record(finished=False))
            if on_progress:
                on_progress(so_far)
        return json.dumps(recorder.record(finished=True))
    except MemoryError:
        forget_shared()
        reason = "out of memory"
    except (Interrupted, InputError) as error:
        reason = str(error)
    except Exception as error:  # one member must not end a sweep, nor pass for finished
        reason = f"a fault in lattice-classifier, please report it: {type(error).__name__}: {error}"
    return undecided(so_far, reason)


def _from_the_start(stages: Iterator[None]) -> Iterator[None]:
    yield
    yield from stages


def undecided(so_far: str, reason: str) -> str:
    return json.dumps({"status": "undecided", "reason": reason} | json.loads(so_far))


def is_undecided(outcome: str) -> bool:
    return outcome.startswith('{"status": "undecided"')
