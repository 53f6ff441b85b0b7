"""From a family to a saved result: what `scan` and `classify` share."""

import json
import logging
import math
import os
import shlex
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Any, cast

from joblib import cpu_count

from .. import limits
from ..errors import InputError, excerpt, located
from ..findings.records import FamilyRecord, Heading, MemberRecord, OptionsRecord, Outcome
from ..findings.saved import FORMAT, Saved
from ..lattice.model import Model
from ..reading.description import Description, warnings_about
from ..reading.family.values import exact, whole
from ..reading.formats.files import as_path
from ..report.digest.claims import CLASSIFY_ADVICE
from ..report.folder import claimed, write_files
from ..sweep.bounded import within
from ..sweep.checkpoint import Checkpoint
from ..sweep.job import Interrupted, Job, check_beforehand, is_undecided
from ..sweep.run import sweep
from ..timing import step
from ..version import VERSION
from .family import keys_of, options_of

log = logging.getLogger(__name__)

_MANY_PARAMETERS = 8
_SECONDS_TO_CHECK = 1.0  # that a run with a time limit spends on faults of the family as a whole


def run_command(
    command: str,
    family: Description,
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Saved:
    job, size = (
        Job(command, family.model, options_of(family, options), seconds_in(timeout)),
        family.model.size,
    )
    if command != "classify" and options.get("certificate"):
        raise InputError("only `classify` writes a certificate, as only it states a theorem")
    with located("jobs"):
        processes = cpu_count() if jobs is None or jobs == -1 else whole(jobs, 1, limits.JOBS)
    with located(family.source):
        if size > job.options.max_members:
            raise InputError(
                f"the grid has {excerpt(f'{size:,}' if size < 10**30 else 'over 10^30')} members, beyond "
                f"the limit of {job.options.max_members:,}; shrink it, or raise the limit with --max-members"
            )
        if job.timeout:
            with suppress(Interrupted):  # Any fault then shows in its member.
                within(_SECONDS_TO_CHECK, check_beforehand, job, size)
        else:
            check_beforehand(job, size)
    heading = _heading(family, job)
    with ExitStack() as stack:
        folder = stack.enter_context(claimed(as_path(out))) if out is not None else None
        if command == "scan" and len(family.model.parameters) >= _MANY_PARAMETERS:
            print(
                f"Note: a scan of {len(family.model.parameters)} symbolic parameters can take very long. "
                + CLASSIFY_ADVICE,
                file=sys.stderr,
            )
        identity = [command, heading["family"], heading["options"] | {"certificate": False}]
        checkpoint = Checkpoint(folder, identity, job.timeout) if folder else None
        start = time.monotonic()
        with step(log, command):
            outcomes = sweep(job, size, processes, scheduler, checkpoint)
        saved = Saved(heading, _Members(family.model, outcomes))
        if command == "classify" and job.options.certificate:
            from ..certificate.files import certified  # here, as most runs have no use for the checker

            left = job.timeout and max(job.timeout * size - (time.monotonic() - start), _SECONDS_TO_CHECK)
            saved = Saved(heading, *certified(family.model, heading["family"], saved.members, left))
        if folder and checkpoint:
            with step(log, "writing the report"):
                write_files(saved, folder)
            checkpoint.close(is_complete=not any(map(is_undecided, outcomes)))
    return saved


@dataclass(frozen=True)
class _Members:
    """The members' records, made from their outcomes when they are read."""

    model: Model
    outcomes: list[str]

    def __len__(self) -> int:
        return len(self.outcomes)

    def __getitem__(self, index: int) -> MemberRecord:
        values = {name: str(value) for name, value in self.model.values(index).items()}
        outcome: Outcome = json.loads(self.outcomes[index])
        return {"values": values, **outcome}

    def __iter__(self) -> Iterator[MemberRecord]:
        """The same, several times faster. Members with one outcome share the parts of their records."""
        grid, decoded = self.model.grid, lru_cache(maxsize=16)(json.loads)
        combinations = product(*(map(str, values) for values in grid.values()))
        for values, outcome in zip(combinations, self.outcomes, strict=True):
            yield {"values": dict(zip(grid, values, strict=True)), **cast(Outcome, decoded(outcome))}


def seconds_in(timeout: Any) -> float | None:
    if timeout is None or timeout == math.inf:
        return None
    with located("timeout"):
        if not 0 < (seconds := exact(timeout)) < 10**9:
            raise InputError(f"{excerpt(timeout)} is not a positive number of seconds, below 10^9")
    return float(seconds)


def _heading(family: Description, job: Job) -> Heading:
    """All of a saved result but its members: enough to repeat the scan."""
    options = job.options.as_data()
    notes = list(warnings_about(family))
    if "density" in family.data:
        notes.append(
            "The file gives a form of the density. A scan searches its own ansatz; `verify` tests that form."
        )
    heading: Heading = {
        "format": FORMAT,
        "version": VERSION,
        "family": cast(
            FamilyRecord, {key: value for key, value in keys_of(family).items() if key not in options}
        ),
        "fields": list(family.model.fields),
        "parameters": list(family.model.parameters),
        "options": cast(OptionsRecord, options),
        "timeout": job.timeout,
        "command": _command(family, job),
        "notes": notes,
    }
    if job.command != "scan":
        heading["task"] = job.command
    if family.model.imaginary:
        heading["imaginary"] = family.model.imaginary
    return heading


def _command(family: Description, job: Job) -> str:
    """The command that repeats the scan, or the Python code for a family that has no file."""
    before = options_of(family).as_data()
    changed = {name: value for name, value in job.options.as_data().items() if value != before[name]}
    changed = {name: 0 if value is None else value for name, value in changed.items()}
    if job.timeout:
        changed["timeout"] = f"{job.timeout:g}"
    if not family.source and not family.typed:
        keywords = "".join(f", {name}={value!r}" for name, value in changed.items())
        return f"from classifier import Family, {job.command}\n{job.command}(Family(**{keys_of(family)!r}){keywords})"
    words = ["lattice-classifier", job.command, family.source or family.typed]
    if family.model.unknown:
        words += ["--functions", ",".join(family.model.unknown)]
    for name, value in changed.items():
        flag = name.replace("_", "-")
        words += (
            [f"--{'' if value else 'no-'}{flag}"] if isinstance(value, bool) else [f"--{flag}", str(value)]
        )
    for name, value in family.data.get("set", {}).items():
        words += ["--set", f"{name}={value}"]
    return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    """A word for a shell. One with primes gets double quotes where those are safe, so that it stays readable."""
    return f'"{word}"' if "'" in word and not set(word) & set('"$`\\!') else shlex.quote(word)
