"""The real scales of time and the fields that leave a lattice with the shortest coefficients.

Terms that scale alike form a class, whose weight is a vector of whole numbers. As many classes as the weights have
dimensions can be given the content 1 or -1. Diagonalising their weights shows which roots that takes.
"""

from collections.abc import Hashable, Sequence
from functools import reduce
from itertools import combinations, product
from math import prod
from operator import mul
from typing import NamedTuple

from flint import fmpq, fmpz_mat

from .. import budgets
from ..algebra.ratio import Ratio
from ..algebra.ring import Poly
from ..calculus.monomials import Monomial, Terms
from ..errors import CheckFailed
from ..lattice.lattice import Lattice
from ..lattice.scalings import Root, diagonalised, term_weight, whole_rows
from ..lattice.writing import equation_order
from .freedom import Freedom


def _weight(place: int, monomial: Monomial, size: int, powers: Sequence[Sequence[int]]) -> tuple[int, ...]:
    """The power of each root in the factor that a term gets. Row k of `powers` has their powers in scale number k."""
    weight = term_weight(place, monomial, size, is_rational=len(powers) > 1 + size)
    return tuple(sum(map(mul, weight, column)) for column in zip(*powers, strict=True))


def _factor(weight: Sequence[int], roots: Sequence[Root], one: Ratio) -> Ratio:
    if any(k % root.degree for k, root in zip(weight, roots, strict=True)):
        raise CheckFailed("a scale leaves a root in the simplest form of a lattice")
    pairs = ((root, k) for k, root in zip(weight, roots, strict=True) if k)
    return prod((root.outside**k * root.radicand ** (k // root.degree) for root, k in pairs), start=one)


def scaled_parts(
    parts: list[Terms], size: int, roots: Sequence[Root], powers: Sequence[Sequence[int]]
) -> list[Terms]:
    return [
        {m: _factor(_weight(place, m, size, powers), roots, c) for m, c in part.items()}
        for place, part in enumerate(parts)
    ]


class _Class(NamedTuple):
    """Terms that scale alike. Scales can turn `content` into 1 or -1; `first` has the sign of the leading term."""

    weight: tuple[int, ...]
    content: Ratio
    first: Ratio


class _Choice(NamedTuple):
    """The roots, of these `values` and `degrees`, that make the contents of some classes 1.

    Class number k then has the coefficient results[k], and steps[k] has the powers of the values in that.
    """

    values: list[Ratio]
    degrees: list[int]
    steps: list[list[int]]
    results: list[Ratio]
    change: fmpz_mat  # the powers of the roots in each of the scalings that are allowed


def best_scales(
    parts: list[Terms], size: int, freedom: Freedom, lattice: Lattice
) -> tuple[list[Root], list[list[int]]]:
    """The roots, and their powers in each scale, that leave the shortest coefficients and then the fewest signs."""
    columns = [[scaling[k] for scaling in freedom.scalings] for k in range(1 + len(parts))]
    groups: dict[tuple[int, ...], list[Ratio]] = {}
    for place, part in enumerate(parts):
        # The rate of exp(k*u) has a factor k that the user's equation has not.
        unit = 1 / fmpq((place < size and lattice.field_origins[place].slope) or 1)
        for monomial in sorted(part, key=equation_order, reverse=True):
            groups.setdefault(_weight(place, monomial, size, columns), []).append(part[monomial] * unit)
    classes = [_class_of(weight, values) for weight, values in groups.items() if any(weight)]
    if not classes:
        return [], [[] for _ in columns]
    weights = fmpz_mat([list(x.weight) for x in classes])
    subsets = budgets.CHOICES_OF_SCALES.first(combinations(classes, weights.rank()))
    choices = filter(None, (_choice(chosen, classes) for chosen in subsets))
    for choice in sorted(choices, key=lambda choice: sum(x.size for x in choice.results)):
        if roots := _real_roots(choice, lattice):
            return roots, [row[: len(roots)] for row in whole_rows(fmpz_mat(columns) * choice.change)]
    return best_scales(parts, size, freedom._replace(scalings=freedom.scalings[:-1]), lattice)


def _choice(chosen: Sequence[_Class], classes: Sequence[_Class]) -> _Choice | None:
    """None if the chosen classes depend on one another, or would leave a root in another one."""
    left, degrees, right = diagonalised(fmpz_mat([list(x.weight) for x in chosen]))
    rows = [row[: len(degrees)] for row in whole_rows(fmpz_mat([list(x.weight) for x in classes]) * right)]
    if not all(degrees) or any(k % d for row in rows for k, d in zip(row, degrees, strict=True)):
        return None
    values = [_power_product([x.content for x in chosen], row) ** -1 for row in whole_rows(left)]
    steps = [[k // d for k, d in zip(row, degrees, strict=True)] for row in rows]
    results = [x.first * _power_product(values, row) for x, row in zip(classes, steps, strict=True)]
    return _Choice(values, degrees, steps, results, right)


def _class_of(weight: tuple[int, ...], values: list[Ratio]) -> _Class:
    """A real scale leaves a factor i where it is, so real and imaginary parts count as coefficients."""
    shapes: dict[Hashable, list[Ratio]] = {}
    for part in (part for value in values for part in value.real_parts()):
        shapes.setdefault(part.shape(), []).append(part)
    same = min(shapes.values(), key=lambda same: (same[0] * (1 / same[0].top.leading_coefficient())).size)
    numbers = [value.top.leading_coefficient() for value in same]
    return _Class(weight, same[0] * (abs(reduce(fmpq.gcd, numbers)) / abs(numbers[0])), same[0])


def _power_product(values: Sequence[Ratio], powers: Sequence[int]) -> Ratio:
    first, *others = (value**k for value, k in zip(values, powers, strict=True))
    return prod(others, start=first)


def _real_roots(choice: _Choice, lattice: Lattice) -> list[Root]:
    """A root of each value, or of its negative, that can be real. The earliest classes get positive signs."""
    values, degrees, steps, results, _ = choice
    options = []
    for value, degree in zip(values, degrees, strict=True):
        roots = {sign: Root(*(sign * value).without_powers(degree), degree) for sign in (1, -1)}
        options.append(
            [(sign, x) for sign, x in roots.items() if degree % 2 or not _is_negative(x.radicand, lattice)]
        )

    def minus_signs(signed: Sequence[tuple[int, Root]]) -> list[bool]:
        flips = (prod(sign for (sign, _), k in zip(signed, row, strict=True) if k % 2) for row in steps)
        return [flip * x.top.leading_coefficient() < 0 for flip, x in zip(flips, results, strict=True)]

    return [
        root for _, root in min(budgets.SIGNS_OF_SCALES.first(product(*options)), key=minus_signs, default=())
    ]


def _is_negative(radicand: Ratio, lattice: Lattice) -> bool:
    """Whether a polynomial is plainly never positive: a negative constant, or minus a sum of squares."""
    if lattice.defines_constant(radicand.top):
        return not radicand.prime.extension.is_principal(radicand.top)
    odd = sign_part(radicand)
    return all(number < 0 and not any(k % 2 for k in exponents) for exponents, number in odd.terms())


def sign_part(value: Ratio) -> Poly:
    """The polynomial without square factors that has the same sign."""
    number, pieces = value.factored()
    return prod(
        (piece for piece, power in pieces if power % 2), start=value.bottom**0 * (1 if number > 0 else -1)
    )


def with_either_sign(root: Root, lattice: Lattice) -> list[Root]:
    is_free = root.degree % 2 == 0 and not _is_negative(-root.radicand, lattice)
    return [root, root._replace(radicand=-root.radicand)] if is_free else [root]
