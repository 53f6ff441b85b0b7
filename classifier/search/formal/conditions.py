"""The formal-symmetry conditions, for exact functions and for their values at a random point alike.

Let du/dt = f reach to n + m, with the linearisation F = sum(f_s T^s) and phi = f_m. A formal symmetry
is a series G = F + h_0 + h_-1 T^-1 + ... with dG/dt = [F, G]. Condition number 1 - j is that

    phi T^m(h_j) - T^j(phi) h_j = b_j

has a solution that depends on finitely many sites (V. E. Adler, arXiv:1406.1522). Where m does not divide j
the solution may have a constant that only a later condition fixes. So beside G there are series that solve
the equation without F's own terms, and any combination of those may be added to it.
"""

from math import ceil
from typing import NamedTuple

from ...calculus.interface import Value
from ...calculus.operators import Operator, lax_residual
from ...findings.records import End

ENDS: tuple[End, End] = ("right", "left")  # the left end is the right end of the reflected lattice


class Failure(NamedTuple):
    condition: int
    end: int  # its place in ENDS


def right_side(linearised: Operator[Value], series: Operator[Value], j: int, is_main: bool) -> Value | None:
    """b_j, or None if it has no terms. `series` holds the h above j, and only the main series has F in it."""
    power = j + linearised.reach[1]
    residual = lax_residual(series, linearised, {power})
    return (residual + linearised.rate({power}) if is_main else residual).terms.get((0, 0, power))


def left_extent(low: int, m: int, depth: int) -> int:
    """How far to the left the first `depth` conditions see, if f reaches from `low` to m. None sees past 2*m."""
    return -2 * low + ceil(depth * max(1, -low / m))


def default_depth(reach: tuple[int, int]) -> int:
    return 2 * max(-reach[0], reach[1]) + 2
