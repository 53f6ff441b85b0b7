"""One call with a time limit. It runs in a worker process, since no signal interrupts FLINT."""

import sys
import uuid
from collections.abc import Callable
from typing import Any, TypeVar, cast

from .job import Interrupted, out_of_time
from .messages import END, PRINTED, BoundedCall
from .process import end_workers, worker_for

Returned = TypeVar("Returned")


def within(seconds: float, function: Callable[..., Returned], *arguments: Any) -> Returned:
    """What it prints is passed on as it comes, and so is an `InputError`. Raises `Interrupted` if it is stopped."""
    name = uuid.uuid4().hex
    try:
        with worker_for(name, lambda: True) as worker:
            try:
                worker.send(
                    BoundedCall(function, arguments, getattr(sys.stdout, "encoding", None) or "utf-8")
                )
                worker.allow(seconds)
                while (reply := worker.receive())[0] != END:
                    if reply[0] == PRINTED:
                        getattr(sys, reply[1]).write(reply[2])
            except Interrupted as error:
                raise Interrupted(out_of_time(seconds) if worker.missed else str(error)) from None
    finally:
        end_workers(name)
    if isinstance(reply[1], Exception):
        raise reply[1]
    return cast(Returned, reply[1])
