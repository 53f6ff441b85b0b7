"""The linear system for densities with logarithms.

c*log(f) has a polynomial derivative Q when c*f' = f*Q. With Q's coefficients among the unknowns that is
linear, and needs no division by f, whose leading coefficient might vanish for some parameters.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from math import comb
from typing import Any

from ...algebra.elimination import Vector
from ...algebra.nullspace import matrix_of
from ...algebra.ring import Coefficient
from ...calculus.laws import Density, Logarithm
from ...calculus.monomials import Monomial, Terms, divided, product, variables_of
from ...calculus.polynomials import Polynomial, PolynomialRing
from ...calculus.relations import is_normal
from ...calculus.summation import telescope
from ...errors import TooLarge
from ...lattice.lattice import Lattice


class LogSystem:
    """The columns are the terms of each Q, then the `monomials`, and then the logarithms from the last to the first."""

    def __init__(
        self, lattice: Lattice, monomials: Sequence[Monomial], arguments: Sequence[Terms], limit: int
    ) -> None:
        self.monomials, self.arguments = monomials, arguments
        changes = [lattice.derivative(argument) for argument in arguments]
        self.rate_terms = [
            (number, monomial)
            for number, (argument, change) in enumerate(zip(arguments, changes, strict=True))
            for monomial in _quotient_support(lattice, argument, change, limit)
        ]
        columns = []
        for number, monomial in self.rate_terms:
            multiple = lattice.normal(product(arguments[number], {monomial: -1}))
            columns.append(_rows(-1, telescope({monomial: 1})[1]) | _rows(number, multiple))
        columns += [_rows(-1, telescope(lattice.derivative({monomial: 1}))[1]) for monomial in monomials]
        columns += [_rows(number, changes[number]) for number in reversed(range(len(arguments)))]
        self.matrix = matrix_of(columns, len(lattice.parameters))

    def density(self, ring: PolynomialRing, vector: Vector) -> Density[Polynomial]:
        """The density that a solution stands for."""
        part = {m: vector[k] for k, m in enumerate(self.monomials, len(self.rate_terms)) if k in vector}
        logs = []
        for number, argument in enumerate(self.arguments):
            if factor := vector.get(self.matrix.width - 1 - number):
                rate = {
                    m: vector[k]
                    for k, (own, m) in enumerate(self.rate_terms)
                    if own == number and k in vector
                }
                logs.append(Logarithm(ring.constant(factor), ring.of(argument), ring.of(rate)))
        return Density(ring.of(part), logs)


def _rows(group: int, terms: Terms) -> dict[Any, Coefficient]:
    return {(group, monomial): value for monomial, value in terms.items()}


def _quotient_support(lattice: Lattice, argument: Terms, change: Terms, limit: int) -> list[Monomial]:
    """Monomials among which are those of change/argument, whenever that is a polynomial."""
    if len(argument) == 1 and not lattice.relations:
        (divisor,) = argument
        return sorted(
            {quotient for monomial in change if (quotient := divided(monomial, divisor)) is not None}
        )
    # A quotient's degree in a variable, and its total degree, are at most those of the dividend.
    variables = variables_of(change)
    highest = {x: max(monomial.count(x) for monomial in change) for x in variables}
    degree = max((len(monomial) for rate in lattice.rates for monomial in rate), default=0) - 1
    if lattice.relations:
        degree += 1 + max(map(len, argument))
    if degree >= 0 and comb(len(variables) + degree, degree) > limit:
        raise TooLarge(
            f"a logarithm needs more than the limit of {limit:,} building blocks; raise it with --max-blocks"
        )
    return [
        monomial
        for size in range(degree + 1)
        for monomial in combinations_with_replacement(variables, size)
        if all(monomial.count(x) <= highest[x] for x in monomial) and is_normal(monomial, lattice.relations)
    ]
