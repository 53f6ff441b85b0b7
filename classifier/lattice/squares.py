"""Where a polynomial in the fields, with parameters in its coefficients, is a constant times a square.

Its square root is taken term by term, from the leading one down, and what cannot be cancelled gives the equations.
That needs no factoring, and so works on any irreducible set of parameter values.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ..algebra.chart import Chart
from ..algebra.groebner import widened
from ..algebra.ideal import Ideal
from ..algebra.ring import Poly, common_factor, polynomial_ring, substitute
from ..calculus.monomials import Monomial, Terms, add_into, divided, powers, product, reduced, variables_of


class SquareRoot(NamedTuple):
    """The polynomial is lead*(top/bottom)^2 wherever `lead` is not zero and all the `equations` are."""

    lead: Poly
    top: Terms
    bottom: Poly
    equations: list[Poly]


def square_root(value: Terms) -> SquareRoot:
    """The square root of a nonzero polynomial whose coefficients are polynomials in at least one parameter.

    >>> a, b = polynomial_ring(2).gens()
    >>> square_root({(0, 0): a, (0,): 2 * a * b, (): a}).equations
    [-x0^2*x1^2 + x0^2]
    """
    leading = max(value, key=_order)
    lead = value[leading]
    if any(power % 2 for _, power in powers(leading)):
        return SquareRoot(lead, {}, lead, [lead**0])
    context, first = lead.context(), leading[::2]
    inverse = polynomial_ring(context.nvars() + 1).gen(context.nvars())  # one more variable stands for 1/lead
    degrees = {x: max(monomial.count(x) for monomial in value) for x in variables_of(value)}
    root: Terms = {first: inverse**0}
    rest = {monomial: widened(c) * inverse for monomial, c in value.items() if monomial != leading}
    equations = []
    while rest:
        coefficient = rest.pop(monomial := max(rest, key=_order))
        term = divided(monomial, first)
        if term is None or any(2 * power > degrees[x] for x, power in powers(term)):
            equations.append(coefficient)
            continue
        half = coefficient / 2
        others = {m: 2 * c for m, c in root.items() if m != first} | {term: half}
        add_into(rest, product(others, {term: half}), -1)
        root[term], rest = half, reduced(rest)

    def cleared(poly: Poly, degree: int | None = None) -> Poly:
        return substitute(poly, context.nvars(), widened(lead), -(inverse**0), degree).project_to_context(
            context
        )

    degree = max(int(c.degrees()[-1]) for c in root.values())
    top = reduced({monomial: cleared(c, degree) for monomial, c in root.items()})
    shared = common_factor(top.values())
    top = {monomial: c / shared for monomial, c in top.items()}
    return SquareRoot(lead, top, top[first], [poly for c in equations if (poly := cleared(c))])


def root_on(value: Terms, prime: Ideal) -> SquareRoot | None:
    """The square root of a nonzero, reduced polynomial at the generic point of `prime`, if it has one there."""
    root = square_root(value)
    return None if any(map(prime.reduce, root.equations)) else root


def where_square(value: Terms, chart: Chart) -> Iterator[Chart]:
    """Charts that hold just those points of `chart` at which the polynomial is zero, or a constant times a square."""
    if not (value := reduced(dict(zip(value, chart.carry(list(value.values())), strict=True)))):
        yield chart
        return
    lead, _, _, equations = square_root(value)
    yield from chart.where_not_zero(lead).where_zero([chart.prime.reduce(poly) for poly in equations])
    for part in chart.where_zero([lead]):
        yield from where_square(value, part)


def _order(monomial: Monomial) -> tuple[int, Monomial]:
    """Graded lexicographic order, in which the far right weighs most."""
    return len(monomial), monomial[::-1]
