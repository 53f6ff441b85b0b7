"""The linear system for densities with logarithms, for the search and for `verify` alike.

c*log(f) has a polynomial derivative Q when c*f' = f*Q. With Q's coefficients among the unknowns that is
linear, and needs no division by f, whose leading coefficient might vanish for some parameters.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from math import comb
from typing import Any, NamedTuple

from ...algebra.elimination import Vector
from ...algebra.nullspace import matrix_of
from ...algebra.ring import Coefficient
from ...errors import TooLarge
from ...lattice.lattice import Lattice
from ...lattice.monomials import Monomial, Terms, add_into, divided, product, reduced, telescope, variables_of
from ...lattice.relations import is_normal
from ..laws import Logarithm


class Trial(NamedTuple):
    """One column: a polynomial, plus multiples of the logarithms of numbered arguments."""

    polynomial: Terms
    logs: dict[int, Coefficient]


class LogSystem:
    """The columns are first the terms of each Q, and then the trials."""

    def __init__(
        self, lattice: Lattice, trials: Sequence[Trial], arguments: Sequence[Terms], limit: int
    ) -> None:
        self.trials = trials
        self.arguments = arguments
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
        for polynomial, logs in trials:
            column = _rows(-1, telescope(lattice.derivative(polynomial))[1])
            for number, factor in logs.items():
                add_into(column, _rows(number, changes[number]), factor)
            columns.append(column)
        self.first_trial = len(self.rate_terms)
        self.matrix = matrix_of(columns, len(lattice.parameters))

    def density(self, vector: Vector) -> tuple[Terms, list[Logarithm]]:
        """The polynomial part and the logarithms that a solution stands for."""
        polynomial: Terms = {}
        factors: dict[int, Coefficient] = {}
        rates: dict[int, Terms] = {number: {} for number in range(len(self.arguments))}
        for column, x in vector.items():
            if column < self.first_trial:
                number, monomial = self.rate_terms[column]
                rates[number][monomial] = x
            else:
                add_into(polynomial, self.trials[column - self.first_trial].polynomial, x)
                add_into(factors, self.trials[column - self.first_trial].logs, x)
        logs = [Logarithm(factors[k], self.arguments[k], rates[k]) for k in sorted(factors) if factors[k]]
        return reduced(polynomial), logs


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
