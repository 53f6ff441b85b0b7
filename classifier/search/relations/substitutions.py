"""Substitutions v = V(u[n], u[n+1], ...) that take a lattice with one field to a polynomial one.

Most lattices of the lists lead to one whose leading slope is a product of shifts of v, and V is a product of
shifts of factors of their own slopes. If a is the slope of log(V) by its last site, then phi*a/T^m(a) is a product
of shifts of V. So a guess at the one or two factors that hold the last site gives all of V.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import combinations, combinations_with_replacement, product
from math import comb, prod
from operator import mul
from typing import Any, NamedTuple

from flint import fmpz_poly

from ...algebra.nullspace import matrix_of, nullspace
from ...algebra.ring import Coefficient, leading_number
from ...lattice.functions import Function, Functions, columns_of
from ...lattice.monomials import Terms, shift_of, variable
from ...lattice.sampling import Sample
from ..formal.slopes import slopes_of
from ..rational.forms import factors_of

MOST_MONOMIALS = 350  # among which the new rate is sought
_FACTORS, _TERMS = 8, 40  # that are tried, and the most that one may have
_LINEAR = (
    (-1, 1),
    (1, 1),
    (-1, 0, 1),
    (1, 1, 1),
    (1, 0, 1),
    (1, -2, 1),
)  # the coefficients of u[n], u[n+1], ...


class Substitution(NamedTuple):
    """d(field)/dt = rate/denominator, checked exactly."""

    field: Function
    rate: Terms
    denominator: Coefficient


def substitutions(sample: Sample) -> Iterator[Substitution]:
    """The sample needs a length of MOST_MONOMIALS + 2, and its functions room for four times the lattice's width."""
    home, seen = sample.home, set()
    slopes = slopes_of(home.rate(home.fields[0]))
    for guess in _guesses(home, slopes):
        sites = [shift_of(x) for x in guess.sites()]
        guess = guess.shifted(-min(sites)) if sites else guess
        guess = guess.scaled(1 / guess.top.leading_coefficient())
        if sites and (key := (str(guess.top), *sorted(guess.below.items()))) not in seen:
            seen.add(key)
            if found := _fitted(sample, guess, range(min(0, *slopes), max(0, *slopes) + 1)):
                yield found


def _guesses(home: Functions, slopes: dict[int, Function]) -> Iterator[Function]:
    u, m = home.fields[0], max(slopes)
    sources = [slopes[m], slopes[min(slopes)], home.generator(u), home.rate(u)]
    pool = {str(q.top): q for source in sources for q, _ in factors_of(source) if len(q.top) <= _TERMS}
    factors = [q.shifted(-max(map(shift_of, q.sites()))) for q in list(pool.values())[:_FACTORS]]
    yield from factors
    growths = [q.slope(u) * q.inverse() for q in factors]
    for a in [*growths, *(x + y.scaled(sign) for x, y in combinations(growths, 2) for sign in (-1, 1))]:
        for field in _roots_of(slopes[m] * a * a.shifted(m).inverse()) if a and m > 0 else ():
            yield from (field, field.inverse())
    for numbers in _LINEAR:
        yield home.total(home.generator(variable(u, k)).scaled(c) for k, c in enumerate(numbers) if c)


def _roots_of(value: Function) -> Iterator[Function]:
    """The functions of whose shifts `value` is a product, up to a constant."""
    home, classes = value.home, dict[str, tuple[Function, dict[int, int]]]()
    for poly, power in [*value.top.factor()[1], *((home.factors[f], -k) for f, k in value.below.items())]:
        if sites := home.variables_of(poly):
            ((factor, _),) = factors_of(Function(home, poly, {}))
            classes.setdefault(str(factor.top), (factor, {}))[1][min(map(shift_of, sites))] = int(power)
    if (
        not classes
        or len(classes) > _FACTORS
        or any(len(factor.top) > _TERMS for factor, _ in classes.values())
    ):
        return
    shifts = [shift for _, powers in classes.values() for shift in powers]
    exponents = [
        fmpz_poly([powers.get(k, 0) for k in range(min(shifts), max(shifts) + 1)])
        for _, powers in classes.values()
    ]
    content, pieces = reduce(fmpz_poly.gcd, exponents).factor()
    pieces += [(fmpz_poly([content]), 1)] * (content > 1)
    for chosen in product(*(range(power, -1, -1) for _, power in pieces)):
        divisor = prod((piece**k for (piece, _), k in zip(pieces, chosen, strict=True)), start=fmpz_poly([1]))
        parts = [
            (factor if power > 0 else factor.inverse()).shifted(min(shifts) + k)
            for (factor, _), exponent in zip(classes.values(), exponents, strict=True)
            for k, power in enumerate((exponent // divisor).coeffs())
            for _ in range(abs(power))
        ]
        if len(parts) <= _FACTORS:
            yield reduce(mul, parts)


def _fitted(sample: Sample, field: Function, reach: range) -> Substitution | None:
    """The sample shows which monomials the new rate has, and their coefficients are then found exactly."""
    home = sample.home
    if max(map(shift_of, field.sites())) + reach.stop > home.high:
        return None
    gradients = list(sample.gradients(field, reach))
    change = field.rate()
    if not change:
        return None
    gradients += sample.gradients(change, [0])
    sites = set().union(*gradients)
    if not sample.kernel([[gradient.get(x, 0) for x in sites] for gradient in gradients]):
        return None  # its rate is no function of its shifts
    for degree in (k for k in range(2, 7) if comb(len(reach) + k, k) <= MOST_MONOMIALS):
        monomials = [m for k in range(degree + 1) for m in combinations_with_replacement(reach, k)]
        rows = range(len(monomials) + 2)
        values = {k: sample.value(field, k) for k in range(reach.start, len(rows) + reach.stop)}
        columns: dict[tuple[int, ...], list[Any]] = {(): [sample.field(1)] * len(rows)}
        for m in monomials[1:]:
            columns[m] = [x * values[row + m[-1]] for row, x in enumerate(columns[m[:-1]])]
        for vector in sample.kernel([*columns.values(), [sample.value(change, row) for row in rows]]):
            support = [monomials[k] for k in sorted(vector) if k < len(monomials)]
            products = [reduce(mul, map(field.shifted, m), home.one) for m in support]
            for exact in nullspace(matrix_of(columns_of([*products, -change]), home.prime.size), home.prime):
                scale = leading_number(exact[len(support)])
                rate = {tuple(variable(0, k) for k in m): exact[j] / scale for j, m in enumerate(support)}
                return Substitution(field, dict(sorted(rate.items())), exact[len(support)] / scale)
    return None
