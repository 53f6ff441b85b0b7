"""Rings that widen when a shift leaves them.

FLINT's rings have a fixed list of variables, so work that needs a further site starts again in a wider ring. The `room`
of a ring is the number of times that the reach of its equations fits into it, to each side.
"""

from collections.abc import Callable
from typing import TypeVar

from ..algebra.ideal import Ideal
from .functions import FunctionRing, OutOfWindow
from .interface import Equations

Made = TypeVar("Made")

ROOM_FOR_A_STEP = 2  # to start with, for work that takes one time derivative
ROOM_FOR_A_SEARCH = 10  # to start with, for work that is slow to start again


def widening(work: Callable[[int], Made], room: int = ROOM_FOR_A_STEP) -> Made:
    """The result of `work`, which gets the room for its rings. That is doubled whenever a function leaves one."""
    while True:
        try:
            return work(room)
        except OutOfWindow as error:
            if error.room != room:  # The ring belongs to a caller.
                raise
        room *= 2


def ring_with_room(
    equations: Equations,
    prime: Ideal,
    room: int,
    most: int | None = None,
    all_parameters: bool = False,
    reach: int = 0,
) -> FunctionRing:
    """A ring for work inside `widening`. A `reach` counts where it is longer than that of the equations."""
    far = room * max(1, reach, *map(abs, equations.extent if equations.rates else ()))
    ring = FunctionRing(equations, prime, -far, far, most, all_parameters)
    ring.place.room = room
    return ring
