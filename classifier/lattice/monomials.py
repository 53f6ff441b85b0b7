"""Polynomials in fields and their shifts.

A variable such as v[n-1] is the integer shift*STRIDE + field. A monomial is a sorted tuple of variables
with repeats, and a polynomial maps monomials to coefficients.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import groupby
from typing import Any, TypeAlias

from ..algebra.ideal import Ideal
from ..algebra.ring import Coefficient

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
    """Without the terms that are zero, everywhere or on `prime`."""
    if prime and prime.basis:
        terms = {monomial: prime.reduce(value) for monomial, value in terms.items()}
    return {monomial: value for monomial, value in terms.items() if value}


def telescope(terms: Terms) -> tuple[Terms, Terms]:
    """Write `terms` as J[n] - J[n+1] + rest, with rest made of main representatives. Gives (J, rest).

    J is meaningful only where rest is zero.
    """
    classes: dict[Monomial, dict[int, Coefficient]] = {}
    for monomial, value in terms.items():
        shift = shift_of(monomial[0]) if monomial else 0
        classes.setdefault(shifted(monomial, -shift), {})[shift] = value
    flux, rest = {}, {}
    for monomial, values in classes.items():
        total, last = 0, max(values)
        for shift in range(min(values), last):
            total = total + values.get(shift, 0)
            flux[shifted(monomial, shift)] = total
        if total := total + values[last]:
            rest[main_representative(monomial)] = total
    return flux, rest


@lru_cache(maxsize=1 << 16)
def prominence(monomial: Monomial) -> tuple[Any, ...]:
    """Sorts highest the monomials that a person writes first: high degree, high powers, narrow."""
    exponents = tuple(sorted(map(monomial.count, set(monomial)), reverse=True))
    width = shift_of(monomial[-1]) - shift_of(monomial[0]) if monomial else 0
    sites = tuple(sorted([(-field_of(x), -x) for x in monomial], reverse=True))
    return len(monomial), exponents, -width, sites
