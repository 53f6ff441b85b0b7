"""The variables in which a Lax pair is sought: aligned and unstretched fields, and a field of constants that is wider.

A pair of the lattice that a substitution v = V(u) leads to is pulled back by putting V(u) for each v.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from math import gcd, prod
from typing import NamedTuple

from ...algebra.groebner import widened_value
from ...algebra.ring import Coefficient, polynomial_ring
from ...calculus.functions import Function, FunctionRing
from ...calculus.monomials import field_of, shift_of, variable, variables_of
from ...lattice.lattice import Lattice
from ...lattice.numbering import renumbered
from .matrices import Square, entrywise

_ALIGNMENTS = 2_000  # that are compared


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
    if lattice.relations or (2 * (high - low) + 1) ** (size - 1) > _ALIGNMENTS:
        narrow, stretch = lattice.unstretched()
        return Aligned(narrow, [0] * size, stretch)
    links = {
        (k % size, field_of(x), shift_of(x)) for k, p in enumerate(lattice.parts) for x in variables_of(p)
    }

    def measure(offsets: Sequence[int]) -> tuple[int, int, int]:
        shifts = [shift - offsets[other] + offsets[own] for own, other, shift in links]
        stretch = gcd(*shifts) or 1
        return max(map(abs, shifts), default=0) // stretch, sum(map(abs, offsets)), stretch

    best = min(product([0], *[range(low - high, high - low + 1)] * (size - 1)), key=measure)
    stretch = measure(best)[2]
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
