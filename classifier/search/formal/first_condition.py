"""The first condition by shorter ways than the later ones. With one field it is dphi/dt = phi*(T^m - 1)(h).

Here phi is the derivative of the right side by its last site, n + m. In a polynomial lattice h is a polynomial too.
dphi/dt is divided by phi from the highest degree and the far right, where the terms have the simplest
coefficients. In a class with many parameters those few equations are solved first, and the others are never made.

With several fields phi is the determinant of the leading matrix, and the condition also keeps the spectrum of the
product of the leading matrices round any ring.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, reduce
from itertools import groupby
from math import gcd
from operator import methodcaller, mul
from typing import NamedTuple

from ...algebra.ideal import Ideal
from ...algebra.ring import Coefficient, common_factor
from ...calculus.division import leading_monomial, log_rate_terms, over_power
from ...calculus.functions import Function
from ...calculus.monomials import Monomial, Terms, add_into, partial, shift_of, shifted, stencil, variable
from ...calculus.operators import Operator
from ...calculus.widening import ROOM_FOR_A_STEP, ring_with_room, widening
from ...errors import InputError
from ...lattice.lattice import Lattice
from .fastest import FastestPart, fastest_part

_LONGEST_RING = 12
_LONG = 150  # terms in a coefficient of the quotient, at which the division stops if it has given equations


class Leading(NamedTuple):
    """In a polynomial lattice, d(log(phi))/dt must be h[n+m] - h[n] for a polynomial h."""

    lattice: Lattice
    phi: Terms
    m: int


def leading_polynomials(lattice: Lattice, prime: Ideal) -> Iterator[tuple[int, Leading]]:
    """The first condition at each end where it has that form, for all values at which phi does not vanish."""
    for end, side in (
        enumerate([lattice, lattice.reflected()]) if not (lattice.below or lattice.relations) else ()
    ):
        if lattice.is_one_polynomial:
            if m := stencil(side.rates)[1]:
                yield end, Leading(side, partial(side.rates[0], variable(0, m)), m)
            continue
        with suppress(InputError):  # These equations only shorten the split.
            if part := _undivided_part(side, prime):
                step = part.grading.speed.numerator if part.width == 1 else 1
                yield end, Leading(side, part.determinant.numerator(), step)


def _undivided_part(lattice: Lattice, prime: Ideal) -> FastestPart | None:
    """The fastest part at the right end, if nothing was divided by to find it."""

    def in_ring(room: int) -> FastestPart | None:
        part = fastest_part(ring_with_room(lattice, prime, room), 0)
        return part if part and not part.ring.factors and part.determinant else None

    return widening(in_ring, 2 * ROOM_FOR_A_STEP)


def first_equations(leading: Leading, prime: Ideal, most: int) -> list[Coefficient]:
    """Some of the equations, and none only if the condition holds.

    They are necessary wherever the leading coefficient of phi is not zero.
    """
    content = common_factor(leading.phi.values()) if prime.size else 1
    phi = (
        {monomial: value / content for monomial, value in leading.phi.items()}
        if content != 1
        else leading.phi
    )
    m, scale = leading.m, phi[leading_monomial(phi)]
    equations: list[Coefficient] = []
    terms = log_rate_terms(phi, leading.lattice.rates, prime)
    lead_degree = max(map(len, leading.phi))
    for _, same_degree in groupby(terms, lambda term: len(term.monomial) + lead_degree * term.is_quotient):
        classes: dict[Monomial, dict[int, Coefficient]] = {}  # the quotient, up to shifts by m
        for monomial, value, power, is_quotient in same_degree:
            if is_quotient:
                key = shifted(monomial, -(shift_of(monomial[0]) // m) * m) if monomial else ()
                add_into(classes.setdefault(key, {}), {power: value})
            else:
                equations.append(value)
            if len(equations) >= most or (equations and prime.size and len(value) > _LONG):
                return equations
        equations += filter(None, (prime.reduce(over_power(values, scale)[0]) for values in classes.values()))
    return equations


def periodic_residual(phi: Function, m: int) -> Function | None:
    """The change of the sum of log(phi) round the shortest ring on which it changes.

    That must be zero, and it is far smaller than the residual of the difference equation.
    """
    ring, change = phi.ring, phi.log_rate()
    left, right = ring.margins
    for length in range(2, min(ring.high - right - ring.low + 2, _LONGEST_RING)) if not left else ():
        with suppress(ZeroDivisionError):
            if residual := ring.total(
                change.periodic(length, shift) for shift in range(0, length, gcd(m, length))
            ):
                return residual
    return None


class RingTraces:
    """The traces of the product of a matrix times T^p round rings, whose lengths must be prime to p."""

    def __init__(self, cycle: Operator[Function]) -> None:
        self.ring, self.p = next(iter(cycle.terms.values())).ring, cycle.reach[1]
        self.matrix = Operator({(i, j, 0): a for (i, j), a in cycle.entries().items()})

    @cached_property
    def _rate(self) -> Operator[Function]:
        return self.matrix.rate()

    def trace(self, length: int) -> Function:
        return self._trace(reduce(mul, self._round(self.matrix, length)))

    def rate(self, length: int) -> Function:
        """The time derivative of the trace."""
        (value, change), *others = zip(
            self._round(self.matrix, length), self._round(self._rate, length), strict=True
        )
        for number, (a, rate) in enumerate(others, 1):
            change = change * a + value * rate
            if number < len(others):
                value *= a
        return self._trace(change)

    def _round(self, matrix: Operator[Function], length: int) -> list[Operator[Function]]:
        return [matrix.mapped(methodcaller("periodic", length, k * self.p)) for k in range(length)]

    def _trace(self, matrix: Operator[Function]) -> Function:
        return self.ring.total(a for (i, j), a in matrix.entries().items() if i == j)
