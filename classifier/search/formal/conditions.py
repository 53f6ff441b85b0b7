"""The conditions themselves, for exact functions and for their values at a random point alike.

Let du/dt = f reach to n + m, let f_s be its slope by u[n+s], phi = f_m, and F = sum(f_s T^s). A formal symmetry
is a series G = F + h_0 + h_-1 T^-1 + ... with dG/dt = [F, G]. Condition number 1 - j is that

    phi T^m(h_j) - T^j(phi) h_j = b_j

has a solution that depends on finitely many sites (V. E. Adler, arXiv:1406.1522). Where m does not divide j
the solution may have a constant that only a later condition fixes. So beside G there are series that solve
the equation without F's own terms, and any combination of those may be added to it.
"""

from collections.abc import Mapping
from functools import reduce
from math import ceil
from operator import add
from typing import NamedTuple, Protocol, Self, TypeVar

ENDS = ("right", "left")  # the left end is the right end of the reflected lattice


class Local(Protocol):
    def __bool__(self) -> bool: ...
    def __neg__(self) -> Self: ...
    def __add__(self, other: Self) -> Self: ...
    def __mul__(self, other: Self) -> Self: ...
    def shifted(self, shift: int) -> Self: ...
    def rate(self) -> Self: ...


Value = TypeVar("Value", bound=Local)


class Failure(NamedTuple):
    condition: int
    end: int  # its place in ENDS


def right_side(
    slopes: Mapping[int, Value], series: Mapping[int, Value], j: int, is_main: bool
) -> Value | None:
    """b_j, or None if it has no terms. `series` holds the h above j, and only the main series has F in it."""
    m = max(slopes)
    parts = [slopes[j + m].rate()] if is_main and j + m in slopes else []
    if h := series.get(j + m):
        parts.append(h.rate())
    for s, slope in slopes.items():
        if s < m and (h := series.get(k := j + m - s)):
            parts += [-(slope * h.shifted(s)), h * slope.shifted(k)]
    return reduce(add, parts) if parts else None


def left_extent(low: int, m: int, depth: int) -> int:
    """How far to the left the first `depth` conditions see, if f reaches from `low` to m. None sees past 2*m."""
    return -2 * low + ceil(depth * max(1, -low / m))


def default_depth(reach: tuple[int, int]) -> int:
    return 2 * max(-reach[0], reach[1]) + 2
