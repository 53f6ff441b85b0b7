"""Factoring a polynomial in the fields, over the rational functions of the parameters."""

from collections.abc import Callable, Sequence
from typing import Any

from ..algebra.ring import Coefficient, Poly, leading_number, ring, terms
from .monomials import Monomial, Terms, product, prominence, variables_of


def joined(value: Terms, size: int, variables: Sequence[int]) -> Poly:
    """As one polynomial, in `size` parameters and then these variables."""
    joint = {}
    for monomial, coefficient in value.items():
        for exponents, number in terms(coefficient):
            joint[(*(exponents or [0] * size), *map(monomial.count, variables))] = number
    return ring(size + len(variables)).from_dict(joint)


def parted(poly: Poly, size: int, variables: Sequence[int]) -> Terms:
    """The inverse of `joined`."""
    value: Terms = {}
    for exponents, number in terms(poly):
        monomial = tuple(
            sorted(x for x, e in zip(variables, exponents[size:], strict=True) for _ in range(e))
        )
        value[monomial] = value.get(monomial, 0) + (
            ring(size).term(number, exponents[:size]) if size else number
        )
    return value


def factored(
    value: Terms, size: int, key: Callable[[Monomial], Any] = prominence
) -> tuple[Coefficient, list[tuple[Terms, int]]]:
    """The factor free of fields, and each irreducible factor with its power, for `size` parameters.

    A factor has coprime whole coefficients, and its highest term by `key` is positive.
    """
    variables = variables_of(value)
    content: Coefficient
    content, pieces = joined(value, size, variables).factor()
    content = ring(size).constant(content) if size else content
    found = []
    for piece, power in pieces:
        factor = parted(piece, size, variables)
        if not any(factor):
            content *= factor[()] ** power
        else:
            sign = -1 if leading_number(factor[max(factor, key=key)]) < 0 else 1
            content *= sign**power
            found.append(({monomial: sign * c for monomial, c in factor.items()}, int(power)))
    return content, sorted(found, key=lambda item: (len(item[0]), sorted(item[0])))


def without_common_factor(top: Terms, bottom: Terms, size: int) -> tuple[Terms, Terms]:
    if not top or not any(bottom):
        return top, bottom
    variables = sorted({*variables_of(top), *variables_of(bottom)})
    above, below = (joined(part, size, variables) for part in (top, bottom))
    shared = above.gcd(below)
    return parted(above / shared, size, variables), parted(below / shared, size, variables)


def exact_quotient(dividend: Terms, irreducible: Terms, size: int) -> Terms | None:
    """None if there is a remainder. The divisor is a factor as `factored` gives them."""
    if not dividend:
        return {}
    content, pieces = factored(dividend, size)
    if all(piece != irreducible for piece, _ in pieces):
        return None
    quotient: Terms = {(): content}
    for piece, power in pieces:
        for _ in range(power - (piece == irreducible)):
            quotient = product(quotient, piece)
    return quotient
