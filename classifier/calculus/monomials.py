"""Polynomials in fields and their shifts.

A variable such as v[n-1] is the integer shift*STRIDE + field. A monomial is a sorted tuple of variables
with repeats, and a polynomial maps monomials to coefficients.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import lru_cache, reduce
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

from ..algebra.ideal import Ideal
from ..algebra.ring import Coefficient, Poly, as_key

STRIDE = 1024

Monomial: TypeAlias = tuple[int, ...]
Terms: TypeAlias = dict[Monomial, Coefficient]


def variable(field: int, shift: int = 0) -> int:
    return shift * STRIDE + field


def field_of(variable: int) -> int:
    return variable % STRIDE


def shift_of(variable: int) -> int:
    return variable // STRIDE


def powers(monomial: Monomial) -> list[tuple[int, int]]:
    """Each distinct variable with its exponent."""
    return [(x, len(list(repeats))) for x, repeats in groupby(monomial)]


def shifted(monomial: Monomial, shift: int) -> Monomial:
    offset = shift * STRIDE
    return tuple([x + offset for x in monomial]) if shift else monomial


def shifted_terms(terms: Terms, shift: int) -> Terms:
    return {shifted(monomial, shift): value for monomial, value in terms.items()}


def main_representative(monomial: Monomial) -> Monomial:
    """The shift of `monomial` in which the lowest site of its first field is n, as in the paper."""
    return shifted(monomial, -shift_of(min(monomial, key=field_of))) if monomial else monomial


def add_into(total: dict[Any, Coefficient], terms: dict[Any, Coefficient], factor: Coefficient = 1) -> None:
    """total += factor*terms. Terms that cancel stay, as zeros."""
    for key, value in terms.items():
        total[key] = total.get(key, 0) + factor * value


def product(left: Terms, right: Terms) -> Terms:
    """Terms that cancel stay, as zeros."""
    result: Terms = {}
    for first, a in left.items():
        for second, b in right.items():
            monomial = tuple(sorted(first + second))
            result[monomial] = result[monomial] + a * b if monomial in result else a * b
    return result


def composed(terms: Terms, image: Callable[[int], Terms]) -> Terms:
    """The polynomial with the image of each variable in its place."""
    total: Terms = {}
    for monomial, value in terms.items():
        add_into(total, reduce(product, map(image, monomial), {(): 1}), value)
    return reduced(total)


def divided(monomial: Monomial, divisor: Monomial) -> Monomial | None:
    rest = list(monomial)
    for x in divisor:
        if x not in rest:
            return None
        rest.remove(x)
    return tuple(rest)


def partial(terms: Terms, x: int) -> Terms:
    """The derivative by one variable."""
    result = {}
    for monomial, value in terms.items():
        if x in monomial:
            place = monomial.index(x)
            result[monomial[:place] + monomial[place + 1 :]] = value * monomial.count(x)
    return result


def variables_of(monomials: Iterable[Monomial]) -> list[int]:
    return sorted({x for monomial in monomials for x in monomial})


def reduced(terms: Terms, prime: Ideal | None = None) -> Terms:
    """The polynomial without the terms that are zero, everywhere or on `prime`."""
    if prime and prime.basis:
        terms = {monomial: prime.reduce(value) for monomial, value in terms.items()}
    return {monomial: value for monomial, value in terms.items() if value}


@lru_cache(maxsize=1 << 16)
def prominence(monomial: Monomial) -> tuple[Any, ...]:
    """Sorts highest the monomials that a person writes first: high degree, high powers, narrow."""
    exponents = tuple(sorted(map(monomial.count, set(monomial)), reverse=True))
    width = shift_of(monomial[-1]) - shift_of(monomial[0]) if monomial else 0
    sites = tuple(sorted([(-field_of(x), -x) for x in monomial], reverse=True))
    return len(monomial), exponents, -width, sites


class Expansion(NamedTuple):
    """A polynomial in the fields, over a denominator in the parameters."""

    terms: Terms
    denominator: Coefficient


def over_one_denominator(values: Sequence[Expansion]) -> tuple[list[Terms], Coefficient]:
    """The numerators, in a fixed order of terms and with whole numbers as `int`, and the denominator."""
    denominator: Any = values[0].denominator
    if not isinstance(denominator, Poly):
        return [
            {m: int(c.p) if c.q == 1 else c for m, c in sorted(value.terms.items())} for value in values
        ], 1
    for value in values:
        denominator = denominator * value.denominator / denominator.gcd(value.denominator)
    scales = [denominator / value.denominator for value in values]
    return [
        {m: c * s for m, c in sorted(v.terms.items())} for v, s in zip(values, scales, strict=True)
    ], denominator


def stretched(terms: Terms, factor: int, divisor: int = 1) -> Terms:
    """The polynomial with u[n + k*factor/divisor] for each u[n + k]."""
    return {
        tuple(sorted(variable(field_of(x), shift_of(x) * factor // divisor) for x in monomial)): value
        for monomial, value in terms.items()
    }


def stencil(rates: Sequence[Sequence[Monomial] | Terms]) -> tuple[int, int]:
    """The lowest and highest shift in the equations, n itself included."""
    shifts = [0, *(shift_of(x) for rate in rates for monomial in rate for x in monomial)]
    return min(shifts), max(shifts)


def terms_key(polynomial: Mapping[Any, Coefficient]) -> Hashable:
    """A key that equal polynomials in the sites share."""
    return frozenset((monomial, as_key(value)) for monomial, value in polynomial.items())
