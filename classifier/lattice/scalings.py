"""How the terms of a flow change when time and the fields are scaled. Every matrix of scalings is made from this.

The scales are those of d/dt, of each field, and for a rational flow of the two sides of each fraction, in that order.
The old field is its scale times the new one, and the old d/dt is its scale times the new d/dt.
"""

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpz_mat

from ..algebra.ratio import Ratio
from ..calculus.monomials import Monomial, Terms, field_of
from ..calculus.quotients import Quotient
from .change import ROOT, Change, Radical


def field_degrees(monomial: Monomial, size: int) -> list[int]:
    """The degree of a monomial in each of so many fields."""
    degrees = [0] * size
    for x in monomial:
        degrees[field_of(x)] += 1
    return degrees


def term_weight(place: int, monomial: Monomial, size: int, is_rational: bool = False) -> list[int]:
    """The power of each scale in the factor that a term gets, in part number `place` of a flow with `size` fields.

    >>> term_weight(0, (0, 0, 0), 1)  # u' = u^3
    [-1, 2]
    """
    weight = [0, *field_degrees(monomial, size)]
    if place < size:
        weight[0] -= 1
        weight[1 + place] -= 1
    if is_rational:
        weight += [int(field == place % size) for field in range(size)]
    return weight


def diagonalised(matrix: fmpz_mat) -> tuple[fmpz_mat, list[int], fmpz_mat]:
    """Invertible whole matrices `left` and `right`, with the diagonal of left*matrix*right between them."""
    matrix, left = matrix.hnf(True)
    turned, right = matrix.transpose().hnf(True)
    rows = turned.transpose().tolist()
    if any(x for i, row in enumerate(rows) for j, x in enumerate(row) if i != j):
        more, diagonal, further = diagonalised(turned.transpose())
        return more * left, diagonal, right.transpose() * further
    return left, [int(row[i]) for i, row in enumerate(rows) if i < len(row)], right.transpose()


def whole_rows(matrix: fmpz_mat) -> list[list[int]]:
    return [[*map(int, row)] for row in matrix.tolist()]


class Root(NamedTuple):
    """The number outside*radicand^(1/degree)."""

    outside: Ratio
    radicand: Ratio
    degree: int


def power_product(roots: Sequence[Root], powers: Sequence[int], one: Ratio) -> Terms:
    """The product of these powers of the roots, as one term of a change whose radicals are those of the roots."""
    value, monomial = one, list[int]()
    for number, ((outside, radicand, degree), power) in enumerate(zip(roots, powers, strict=True)):
        if power:
            value *= outside**power * radicand ** (power // degree)
        if radicand.number != 1:
            monomial += [ROOT + number] * (power % degree)
    return {tuple(monomial): value}


def scaling(roots: Sequence[Root], powers: Sequence[Sequence[int]], size: int, one: Ratio) -> Change:
    """The change in which scale number k is the product of the roots to the powers in row k."""
    images = []
    for field in range(size):
        ((monomial, value),) = power_product(roots, [-power for power in powers[1 + field]], one).items()
        images.append(Quotient({(field, *monomial): value}))
    radicals = tuple(Radical(root.radicand, root.degree) for root in roots)
    return Change(tuple(images), one.prime, time=power_product(roots, powers[0], one), radicals=radicals)
