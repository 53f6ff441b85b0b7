"""The fastest part of a linearised lattice: the fields whose disturbances travel furthest to the left in a short time.

Give each entry of the linearisation F its highest power of T. The speed p/k is the largest mean of those powers round
a cycle of fields. Once the fields are shifted against one another, each has a class c from 0 to k - 1 such that no
term a*T^s, in row i and column j, has a degree k*s + c[j] - c[i] above p. The terms of degree p are the leading matrix.

While that is singular, a combination of its rows with local functions for coefficients is zero. That combination of
the disturbances becomes a slow variable. If all become slow, the speed was an illusion, and a lower one is sought.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from operator import mul
from typing import NamedTuple

from ...algebra.ideal import Ideal
from ...calculus.functions import Function, FunctionRing
from ...calculus.matrices import Minors
from ...calculus.operators import Operator, Place, linearisation
from ...calculus.widening import ROOM_FOR_A_STEP, ring_with_room, widening
from ...errors import CheckFailed
from ...lattice.lattice import Lattice


class Grading(NamedTuple):
    """An operator in which no term has a degree above that of the `speed`."""

    operator: Operator[Function]
    speed: Fraction
    classes: dict[int, int]

    def part(self, degree: int) -> Operator[Function]:
        k, c = self.speed.denominator, self.classes
        return Operator(
            {(i, j, s): a for (i, j, s), a in self.operator.terms.items() if k * s + c[j] - c[i] == degree}
        )

    def of_class(self, number: int, fields: Iterable[int]) -> tuple[int, ...]:
        return tuple(field for field in fields if self.classes[field] == number % self.speed.denominator)

    def cycle(self, fields: Collection[int]) -> Operator[Function]:
        """The k-th power of the leading matrix among these fields, on those of class 0. It is a matrix times T^p."""
        leading = self.part(self.speed.numerator).block(fields, fields)
        first = leading.block(self.of_class(0, fields), fields)
        return reduce(mul, [leading] * (self.speed.denominator - 1), first).nonzero()


@dataclass(frozen=True)
class FastestPart:
    """The leading matrix is invertible among the `fields`. Among the others it is nilpotent, and sees none of these."""

    ring: FunctionRing
    grading: Grading
    fields: tuple[int, ...]

    @property
    def width(self) -> int:
        """The size of the matrices in the conditions. If it is 1, the fastest part is one cycle of fields."""
        return len(self.fields) // self.grading.speed.denominator

    @cached_property
    def inverse(self) -> Operator[Function]:
        """The inverse of the leading matrix."""
        grading, (p, k) = self.grading, self.grading.speed.as_integer_ratio()
        minors, terms = Minors(self.ring, grading.part(p).entries()), dict[Place, Function]()
        for number in range(k):
            shift = (number + p) // k
            block = minors.inverse(
                grading.of_class(number, self.fields), grading.of_class(number + p, self.fields)
            )
            terms |= {(row, column, -shift): a.shifted(-shift) for (row, column), a in block.items() if a}
        return Operator(terms)

    @cached_property
    def determinant(self) -> Function:
        """That of the cycle. The first condition needs its logarithm to be conserved."""
        first = self.grading.of_class(0, self.fields)
        return Minors(self.ring, self.grading.cycle(self.fields).entries()).of(first, first)


def linearisation_at(ring: FunctionRing, end: int) -> Operator[Function]:
    """F for the right end. For the left it is -F*, whose formal symmetries are the adjoints of those of F."""
    return -linearisation(ring).adjoint() if end else linearisation(ring)


def graded(operator: Operator[Function], fields: Sequence[int]) -> Grading | None:
    """The operator with its fields shifted against one another, or None if no cycle has a positive mean."""
    orders = {(row, column): shift for row, column, shift in sorted(operator.terms)}
    if (speed := _largest_mean(orders, fields)) <= 0:
        return None
    (p, k), heights = speed.as_integer_ratio(), dict.fromkeys(fields, 0)
    for _ in fields:  # Bellman and Ford's longest paths
        for (row, column), order in orders.items():
            heights[row] = max(heights[row], k * order - p + heights[column])
    terms = {
        (row, column, shift - heights[row] // k + heights[column] // k): a.shifted(-(heights[row] // k))
        for (row, column, shift), a in operator.terms.items()
    }
    return Grading(Operator(terms), speed, {field: height % k for field, height in heights.items()})


def _largest_mean(orders: Mapping[tuple[int, int], int], fields: Sequence[int]) -> Fraction:
    best, walks = Fraction(0), {(field, field): 0 for field in fields}
    for length in range(1, len(fields) + 1):
        longer = sorted(
            ((a, d), x + y) for (a, b), x in walks.items() for (c, d), y in orders.items() if b == c
        )
        walks = dict(longer)
        best = max([best, *(Fraction(x, length) for (a, b), x in walks.items() if a == b)])
    return best


def fastest_part(ring: FunctionRing, end: int) -> FastestPart | None:
    """The fastest part at one end, or None if nothing travels that way, so that there are no conditions."""
    operator = linearisation_at(ring, end)
    while grading := graded(operator, ring.fields):
        fast = list(ring.fields)
        while fast and (found := _slow_combination(ring, grading, fast)):
            row, multiples = found
            change = Operator({(row, other, 0): x for other, x in multiples.items()})
            operator = grading.operator + change * grading.operator + change.rate()
            grading = grading._replace(operator=(operator - operator * change).nonzero())
            fast.remove(row)
        if fast:
            return FastestPart(ring, grading, tuple(fast))
        operator = grading.operator
    return None


def _slow_combination(
    ring: FunctionRing, grading: Grading, fast: list[int]
) -> tuple[int, dict[int, Function]] | None:
    p, k = grading.speed.as_integer_ratio()
    minors = Minors(ring, grading.part(p).entries())
    rows = (minors.dependent_row(grading.of_class(c, fast), grading.of_class(c + p, fast)) for c in range(k))
    return min(filter(None, rows), key=lambda found: len(found[1]), default=None)


def fastest_parts(lattice: Lattice, prime: Ideal) -> dict[int, FastestPart]:
    """The fastest part at each end that has one, for a lattice that is reduced on `prime`. They share one ring."""

    def in_ring(room: int) -> dict[int, FastestPart]:
        ring = ring_with_room(lattice, prime, room)
        parts = {end: part for end in (0, 1) if (part := fastest_part(ring, end))}
        if not all(part.inverse and part.determinant for part in parts.values()):  # They need room too.
            raise CheckFailed("the leading term of a fastest part has no inverse")
        return parts

    return widening(in_ring, ROOM_FOR_A_STEP if lattice.is_scalar else 2 * ROOM_FOR_A_STEP)
