"""The quick kernel: polynomials in the shifted fields, with the shift and the time derivative of a lattice.

The time derivative of p is the sum of dp/dx * dx/dt over its variables x. It is taken with the lattice's `rates`
alone, since a denominator in the parameters only rescales time.

>>> from classifier.lattice.lattice import Lattice
>>> ring = PolynomialRing(Lattice(("u",), (), ({(0, 0): 1},)), Ideal(0))  # du/dt = u^2
>>> u = ring.generator(0)
>>> (u * u).rate().terms
{(0, 0, 0): 2}
"""

from collections.abc import Iterable, Iterator, Sequence

from ..algebra.ideal import Ideal
from ..algebra.ring import Coefficient, Poly
from .interface import Equations
from .monomials import Terms, field_of, partial, powers, product, reduced, shift_of, shifted_terms


class PolynomialRing:
    """The polynomials at the generic point of `prime`. Fields that a relation ties are variables like the others."""

    def __init__(self, equations: Equations, prime: Ideal) -> None:
        self.equations, self.prime = equations, prime
        self.fields = range(len(equations.fields))
        self.zero, self.one = Polynomial(self, {}), Polynomial(self, {(): 1})

    def of(self, terms: Terms) -> "Polynomial":
        return Polynomial(self, terms)

    def constant(self, value: Coefficient) -> "Polynomial":
        return Polynomial(self, {(): value})

    def generator(self, x: int) -> "Polynomial":
        return Polynomial(self, {(x,): 1})

    def rate(self, x: int) -> "Polynomial":
        """The time derivative of a field at a site."""
        return Polynomial(self, self.equations.rates[field_of(x)]).shifted(shift_of(x))

    def total(self, parts: Iterable["Polynomial"]) -> "Polynomial":
        return self.zero.plus(list(parts))

    def parts(self, value: "Polynomial") -> tuple[Terms, Terms]:
        """The numerator and the denominator, which is 1."""
        return value.numerator(), {(): 1}

    def columns(self, values: Sequence["Polynomial"]) -> list[Terms]:
        """Coefficients of which a combination is zero just when that of the values is."""
        return [value.numerator() for value in values]

    def divisors(self) -> Iterator[list[Poly]]:
        """A polynomial is never divided by."""
        return iter(())


class Polynomial:
    """Terms that cancel stay, as zeros, so that an ansatz can follow the supports for all parameter values."""

    __slots__ = ("ring", "terms")

    def __init__(self, ring: PolynomialRing, terms: Terms) -> None:
        self.ring, self.terms = ring, terms

    def __bool__(self) -> bool:
        return any(map(self.ring.prime.reduce, self.terms.values()))

    def __neg__(self) -> "Polynomial":
        return Polynomial(self.ring, {monomial: -value for monomial, value in self.terms.items()})

    def __add__(self, other: "Polynomial") -> "Polynomial":
        return self.plus([other])

    def __sub__(self, other: "Polynomial") -> "Polynomial":
        return self.plus([-other])

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        return Polynomial(self.ring, self.ring.equations.normal(product(self.terms, other.terms)))

    def plus(self, others: Sequence["Polynomial"]) -> "Polynomial":
        terms = dict(self.terms)
        for other in others:
            for monomial, value in other.terms.items():
                terms[monomial] = terms[monomial] + value if monomial in terms else value
        return Polynomial(self.ring, terms)

    def scaled(self, number: Coefficient) -> "Polynomial":
        return Polynomial(self.ring, {monomial: number * value for monomial, value in self.terms.items()})

    def shifted(self, shift: int) -> "Polynomial":
        return Polynomial(self.ring, shifted_terms(self.terms, shift)) if shift else self

    def numerator(self) -> Terms:
        """The terms that are not zero."""
        return reduced(self.terms, self.ring.prime)

    def sites(self) -> set[int]:
        return {x for monomial in self.terms for x in monomial}

    def partial(self, x: int) -> "Polynomial":
        return Polynomial(self.ring, partial(self.terms, x))

    def rate(self) -> "Polynomial":
        """The time derivative along the lattice."""
        return Polynomial(self.ring, self.ring.equations.derivative(self.terms))

    def without_constant(self) -> "Polynomial":
        return Polynomial(self.ring, {monomial: c for monomial, c in self.terms.items() if monomial})


def derivative_along(flow: Sequence[Terms], terms: Terms, known: dict[int, Terms]) -> Terms:
    """The derivative of `terms` when the fields move at the rates in `flow`. `known` keeps the shifted rates."""
    result: Terms = {}
    for monomial, value in terms.items():
        place = 0
        for x, power in powers(monomial):
            if x not in known:
                known[x] = shifted_terms(flow[field_of(x)], shift_of(x))
            rest, factor = monomial[:place] + monomial[place + 1 :], value * power
            place += power
            for term, rate in known[x].items():
                key = tuple(sorted(rest + term))
                result[key] = result[key] + factor * rate if key in result else factor * rate
    return result
