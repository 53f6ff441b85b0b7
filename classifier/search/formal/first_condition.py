"""The first condition by shorter ways than the later ones. With one field it is dphi/dt = phi*(T^m - 1)(h).

Here phi is the derivative of the right side by its last site, n + m. In a polynomial lattice h is a polynomial too.
dphi/dt is divided by phi from the far right, where the terms have the simplest coefficients. In a class with many
parameters those few equations are solved first, and the others are never made.

With several fields phi is the determinant of the leading matrix, and the condition also keeps the spectrum of the
product of the leading matrices round any ring.
"""

from collections.abc import Iterator
from contextlib import suppress
from heapq import heapify, heappop, heappush
from math import gcd
from operator import methodcaller
from typing import NamedTuple

from ...algebra.ideal import Ideal
from ...algebra.ring import Coefficient
from ...calculus.functions import Function, FunctionRing
from ...calculus.monomials import Monomial, Terms, divided, partial, shift_of, shifted, stencil, variable
from ...calculus.operators import Operator
from ...errors import InputError
from ...lattice.lattice import Lattice
from .fastest import fastest_part

_LONGEST_RING = 12
_LONG = 40  # terms in a coefficient of the quotient, at which the division stops if it has given equations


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
        far = 4 * max(map(abs, side.extent))
        with suppress(InputError):
            part = fastest_part(ring := FunctionRing(side, prime, -far, far), 0)
            if part and not ring.factors:
                yield (
                    end,
                    Leading(
                        side,
                        part.determinant.numerator(),
                        part.grading.speed.numerator if part.width == 1 else 1,
                    ),
                )


def leading_monomial(terms: Terms) -> Monomial:
    return min(terms, key=_rank)


def first_equations(leading: Leading, prime: Ideal, most: int) -> list[Coefficient]:
    """Some of the equations, and none only if the condition holds.

    They are necessary wherever the leading coefficient of phi is not zero.
    """
    lattice, phi, m = leading.lattice, dict(leading.phi), leading.m
    lead = leading_monomial(phi)
    scale = phi.pop(lead)
    change = lattice.derivative(leading.phi)
    rest = {monomial: (value, 0) for monomial, value in change.items()}  # each is value/scale^power
    waiting = [(_rank(monomial), monomial) for monomial in rest]
    heapify(waiting)
    classes: dict[Monomial, tuple[Coefficient, int]] = {}  # the quotient, up to shifts by m
    equations: list[Coefficient] = []
    while waiting and len(equations) < most:
        monomial = heappop(waiting)[1]
        value, power = rest.pop(monomial)
        if not (value := prime.reduce(value)):
            continue
        if (quotient := divided(monomial, lead)) is None:
            equations.append(value)
            continue
        if equations and prime.size and len(value) > _LONG:
            return equations
        key = shifted(quotient, -(shift_of(quotient[0]) // m) * m) if quotient else ()
        classes[key] = _sum(classes.get(key), value, power + 1, scale)
        for term, factor in phi.items():
            if (key := tuple(sorted(quotient + term))) not in rest:
                heappush(waiting, (_rank(key), key))
            rest[key] = _sum(rest.get(key), -value * factor, power + 1, scale)
    if not waiting:
        equations += filter(None, (prime.reduce(value) for value, _ in classes.values()))
    return equations


def periodic_residual(phi: Function, m: int) -> Function | None:
    """The change of the sum of log(phi) round the shortest ring on which it changes.

    That must be zero, and it is far smaller than the residual of the difference equation.
    """
    ring, change = phi.ring, phi.log_rate()
    left, right = stencil([*ring.radicands.values()])
    for length in range(2, min(ring.high - right - ring.low + 2, _LONGEST_RING)) if not left else ():
        with suppress(ZeroDivisionError):
            if residual := ring.total(
                change.periodic(length, shift) for shift in range(0, length, gcd(m, length))
            ):
                return residual
    return None


def ring_trace(cycle: Operator[Function], length: int) -> tuple[Function, Function]:
    """The trace of the product of a matrix times T^p round a ring, and its rate. The length must be prime to p."""
    ring, p = next(iter(cycle.terms.values())).ring, cycle.reach[1]
    pair = [Operator({(i, j, 0): a for (i, j), a in x.entries().items()}) for x in (cycle, cycle.rate())]
    value, change = Operator({(field, field, 0): ring.one for field in ring.fields}), Operator[Function]({})
    for site in range(0, length * p, p):
        a, rate = (x.mapped(methodcaller("periodic", length, site)) for x in pair)
        value, change = value * a, change * a + value * rate
    first, second = (ring.total(a for (i, j), a in x.entries().items() if i == j) for x in (value, change))
    return first, second


def _rank(monomial: Monomial) -> tuple[float, ...]:
    """Sorts first the highest monomial in lexicographic order, in which the far right weighs most."""
    return (*(-x for x in reversed(monomial)), float("inf"))


def _sum(
    first: tuple[Coefficient, int] | None, value: Coefficient, power: int, scale: Coefficient
) -> tuple[Coefficient, int]:
    if first is None:
        return value, power
    top = max(first[1], power)
    return first[0] * scale ** (top - first[1]) + value * scale ** (top - power), top
