"""Factoring a polynomial in the fields, over the rational functions of the parameters."""

from collections.abc import Callable, Sequence
from typing import Any

from ..algebra.ideal import Ideal
from ..algebra.ring import Coefficient, Poly, integral, leading_number, polynomial_ring, terms
from .monomials import Monomial, Terms, prominence, variables_of


def joined(value: Terms, size: int, variables: Sequence[int]) -> Poly:
    """The terms as one FLINT polynomial, in `size` parameters and then these variables."""
    joint = {}
    for monomial, coefficient in value.items():
        for exponents, number in terms(coefficient):
            joint[(*(exponents or [0] * size), *map(monomial.count, variables))] = number
    return polynomial_ring(size + len(variables)).from_dict(joint)


def parted(poly: Poly, size: int, variables: Sequence[int]) -> Terms:
    """The inverse of `joined`."""
    value: Terms = {}
    for exponents, number in terms(poly):
        monomial = tuple(
            sorted(x for x, e in zip(variables, exponents[size:], strict=True) for _ in range(e))
        )
        value[monomial] = value.get(monomial, 0) + (
            polynomial_ring(size).term(number, exponents[:size]) if size else number
        )
    return value


def factored(
    value: Terms, prime: Ideal, key: Callable[[Monomial], Any] = prominence
) -> tuple[Coefficient, list[tuple[Terms, int]]]:
    """The factor free of fields, and each irreducible factor with its power.

    The factors are taken over the square roots of numbers that `prime` defines. A factor has coprime whole
    coefficients, and its highest term by `key` is positive.
    """
    size, variables = prime.size, variables_of(value)
    unit, pieces = prime.extension.factored(joined(value, size, variables))
    content = parted(unit, size, variables).get((), 0)
    found = []
    for piece, power in pieces:
        factor, scale = parted(integral(piece), size, variables), piece.leading_coefficient()
        content *= (scale / integral(piece).leading_coefficient()) ** power
        if not any(factor):
            content *= factor[()] ** power
        else:
            sign = -1 if leading_number(factor[max(factor, key=key)]) < 0 else 1
            content *= sign**power
            found.append(({monomial: sign * c for monomial, c in factor.items()}, power))
    return content, sorted(found, key=lambda item: (len(item[0]), sorted(item[0])))


def without_common_factor(top: Terms, bottom: Terms, size: int) -> tuple[Terms, Terms]:
    if not top or not any(bottom):
        return top, bottom
    variables = sorted({*variables_of(top), *variables_of(bottom)})
    above, below = (joined(part, size, variables) for part in (top, bottom))
    shared = above.gcd(below)
    return parted(above / shared, size, variables), parted(below / shared, size, variables)
