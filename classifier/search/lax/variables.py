"""The variables in which a Lax pair is sought: aligned and unstretched fields, and a field of constants that is wider.

A pair of the lattice that a substitution v = V(u) leads to is pulled back by putting V(u) for each v.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from math import prod
from typing import NamedTuple

from ... import budgets
from ...algebra.groebner import widened_value
from ...algebra.ring import Coefficient, polynomial_ring
from ...calculus.functions import Function, FunctionRing
from ...calculus.monomials import field_of, shift_of, variable
from ...lattice.alignment import Frame, all_frames, links_of, reach_in, stretch_in
from ...lattice.lattice import Lattice
from ...lattice.numbering import renumbered
from .matrices import Square, entrywise


class Aligned(NamedTuple):
    """The lattice for w[m] = u[n + stretch*m + offset], where each field u has its own offset."""

    lattice: Lattice
    offsets: Sequence[int]
    stretch: int

    def original(self, x: int) -> int:
        return variable(field_of(x), self.stretch * shift_of(x) + self.offsets[field_of(x)])


def aligned(lattice: Lattice) -> Aligned:
    """The numbering of the sites in which the equations reach least far."""
    size, (low, high) = len(lattice.fields), lattice.extent
    shifts = range(low - high, high - low + 1)
    if lattice.relations or not budgets.FRAMES_FOR_LAX_PAIRS.allows(len(shifts) ** (size - 1)):
        narrow, stretch = lattice.unstretched()
        return Aligned(narrow, [0] * size, stretch)
    links = set(links_of(lattice.parts, size))

    def cost(frame: Frame) -> tuple[int, int, int]:
        stretch = stretch_in(frame, links)
        return reach_in(frame, links) // stretch, sum(map(abs, frame)), stretch

    best = min(all_frames(size, shifts), key=cost)
    stretch = stretch_in(best, links)
    return Aligned(
        lattice.with_parts(renumbered(lattice.parts, range(size), best, 1, stretch)), best, stretch
    )


def pulled_back(matrix: Square, ring: FunctionRing, generator: Callable[[int], Function]) -> Square:
    """The matrix in another ring, with `generator(x)` for each variable x."""

    def image(value: Function) -> Function:
        own = value.ring
        result = ring.of(value.numerator(), generator)
        for factor, power in value.below.items():
            inverse = ring.of(own.coefficients(own.factors[factor]), generator).inverse()
            result = prod([inverse] * power, start=result)
        return result

    return entrywise(image, matrix)


def with_parameter(lattice: Lattice, name: str, square: Coefficient | None = None) -> Lattice:
    """The lattice with one more parameter, which is free, or else a square root of `square`."""
    size = len(lattice.parameters) + 1
    moved = partial(widened_value, size=size - 1)
    wider = lattice.mapped(lambda terms: {monomial: moved(value) for monomial, value in terms.items()})
    defining = [] if square is None else [polynomial_ring(size).gen(size - 1) ** 2 - moved(square)]
    return replace(
        wider,
        parameters=(*lattice.parameters, name),
        denominator=moved(lattice.denominator),
        conditions=(*map(moved, lattice.conditions), *defining),
    )
